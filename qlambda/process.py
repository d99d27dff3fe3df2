"""The command line as a process."""

from __future__ import annotations

import atexit
import sys
from typing import NoReturn

from .commands.common.interrupts import INTERRUPTED
from .commands.common.lifetime import leave, prepare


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


def _skip_teardown(statuses: list[int]) -> None:
    """Runs last of the exit handlers. Freeing every module one by one can take longer than the command did."""
    for status in statuses:
        leave(status)
