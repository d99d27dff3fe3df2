"""The command line as a process: its signals, streams, garbage collector and exit."""

from __future__ import annotations

import atexit
import contextlib
import gc
import io
import os
import signal
import sys
from typing import NoReturn

from .commands.common.interrupts import INTERRUPTED

# Compiling makes many objects and few cycles, so the default of 700 spends its time rescanning them.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main() -> NoReturn:
    prepare()
    statuses: list[int] = []
    atexit.register(_skip_teardown, statuses)

    from .cli import execute

    status = execute(sys.argv[1:])
    if status == INTERRUPTED:
        leave(status)  # Without joining threads that are still simulating.
    statuses.append(status)
    sys.exit(status)


def prepare() -> None:
    # A Python handler would wait for Aer, NumPy or the transpiler to return. The system's own ends us at once.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _skip_teardown(statuses: list[int]) -> None:
    """Runs last of the exit handlers. Freeing every module one by one can take longer than the command did."""
    for status in statuses:
        leave(status)


def leave(status: int) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError, ValueError):
            stream.flush()
    os._exit(status)
