"""One measured process."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness.programs import ROOT

_LAUNCHER = str(Path(__file__).with_name("launch.py"))
# Everybody gets cached byte code and buffered output, as on a user's machine, and nobody reports home.
_ENVIRONMENT = {
    name: value for name, value in os.environ.items() if name not in ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED")
} | {"QSHARP_PYTHON_TELEMETRY": "none", "QDK_PYTHON_TELEMETRY": "none"}


class Failure(Exception):
    """A contender crashed, or gave a wrong answer."""


class Sample(NamedTuple):
    seconds: float
    megabytes: float
    output: bytes


def measure(command, timeout=0):
    """None if it is still running after `timeout` seconds. With 0 it has no limit."""
    with tempfile.TemporaryDirectory() as folder:
        report, output = Path(folder, "report"), Path(folder, "output")
        with output.open("wb") as stream:
            launched = [sys.executable, "-S", _LAUNCHER, str(timeout), str(report), *command]
            done = subprocess.run(
                launched, stdin=subprocess.DEVNULL, stdout=stream, stderr=subprocess.PIPE, cwd=ROOT, env=_ENVIRONMENT
            )
        status, seconds, megabytes = map(float, report.read_text().split())
        if status and timeout and seconds >= timeout:
            return None
        if status:
            raise Failure(f"`{' '.join(command[1:])}` failed:\n{done.stderr.decode(errors='replace')[-1500:]}")
        return Sample(seconds, megabytes, output.read_bytes())
