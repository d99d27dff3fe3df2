"""The command line as a process: its signals, streams, garbage collector and exit."""

from __future__ import annotations

import atexit
import contextlib
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from typing import NoReturn

INTERRUPTED = 130
PIPE_CLOSED = 141

# Compiling makes many objects and few cycles, so the default of 700 spends its time rescanning them.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main() -> NoReturn:
    prepare()
    statuses: list[int] = []
    atexit.register(_skip_teardown, statuses)

    from qlambda.cli import execute

    status = execute(sys.argv[1:])
    if status == INTERRUPTED:
        leave(status)  # Without joining threads that are still simulating.
    statuses.append(status)
    sys.exit(status)


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Makes Ctrl-C a `KeyboardInterrupt`, for work that has to tidy up or say what it leaves behind."""
    if signal.getsignal(signal.SIGINT) is not signal.SIG_DFL:
        yield
        return

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # A second Ctrl-C cuts the tidying short.
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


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
