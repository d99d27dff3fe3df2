"""When to stop waiting."""

from __future__ import annotations

import time
from typing import Any

from qlambda.compiler.diagnostics import QUOTED_VALUE, UsageError


def check_timeout(seconds: Any) -> None:
    if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
        raise UsageError(f"timeout must be a number of seconds above 0, not {seconds!r:.{QUOTED_VALUE}}")


def deadline_after(seconds: float | None) -> float | None:
    """A value of `time.monotonic`, or None for never."""
    check_timeout(seconds)
    return None if seconds is None or seconds == float("inf") else time.monotonic() + seconds
