"""One measured process."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness.programs import ROOT

_LAUNCHER = str(Path(__file__).with_name("launch.py"))
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS", "QULACS_NUM_THREADS")
# Everybody gets one thread, cached byte code and buffered output, and nobody reports home.
_ENVIRONMENT = (
    {name: value for name, value in os.environ.items() if name not in ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED")}
    | {"QSHARP_PYTHON_TELEMETRY": "none", "QDK_PYTHON_TELEMETRY": "none"}
    | dict.fromkeys(_THREADS, "1")
)


class Failure(Exception):
    """A contender crashed, or gave a wrong answer."""


class Sample(NamedTuple):
    """`seconds` are the CPU's, in user and system mode. There is no `output` if the process was stopped."""

    seconds: float
    megabytes: float
    output: bytes | None


def measure(command, timeout=0):
    """Stops the process after `timeout` seconds on the clock. With 0 it has no limit."""
    with tempfile.TemporaryDirectory() as folder:
        report, output = Path(folder, "report"), Path(folder, "output")
        with output.open("wb") as stream:
            launched = [sys.executable, "-S", _LAUNCHER, str(timeout), str(report), *command]
            done = subprocess.run(
                launched, stdin=subprocess.DEVNULL, stdout=stream, stderr=subprocess.PIPE, cwd=ROOT, env=_ENVIRONMENT
            )
        status, is_late, seconds, megabytes = map(float, report.read_text().split())
        if status and is_late:
            return Sample(seconds, megabytes, None)
        if status:
            raise Failure(f"`{' '.join(command[1:])}` failed:\n{done.stderr.decode(errors='replace')[-1500:]}")
        return Sample(seconds, megabytes, output.read_bytes())
