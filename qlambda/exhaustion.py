"""Running out of memory or stack, as an error that a user can act on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from qlambda.compiler.diagnostics import Error

# What Python 3.11 says when a call finds no memory for its frame.
_NO_ROOM_FOR_A_FRAME = ("error return without exception set", "returned NULL without setting an exception")


@contextmanager
def exhaustion_as_error() -> Iterator[None]:
    try:
        yield
    except (MemoryError, SystemError) as fault:
        if isinstance(fault, SystemError) and not str(fault).endswith(_NO_ROOM_FOR_A_FRAME):
            raise
        _release_frames(fault)
        raise Error(
            "ran out of memory", help="try smaller arguments, or lower --max-operations or --max-depth to stop sooner"
        ) from None
    except RecursionError as fault:
        _release_frames(fault)
        raise Error(
            "the program, or a value that it builds, is nested too deeply",
            help="look for a recursion that never ends, or raise --max-depth",
        ) from None


def _release_frames(fault: BaseException) -> None:
    """The traceback keeps alive all that filled the memory, and reporting needs a little of it back."""
    entry = fault.__traceback__
    while entry is not None:
        try:  # noqa: SIM105 (a context manager would itself need memory)
            entry.tb_frame.clear()
        except (RuntimeError, MemoryError):
            pass
        entry = entry.tb_next
