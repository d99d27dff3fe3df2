"""Ctrl-C, and the exit statuses that stand for signals."""

from __future__ import annotations

import contextlib
import signal
from collections.abc import Iterator

INTERRUPTED = 130
PIPE_CLOSED = 141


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
