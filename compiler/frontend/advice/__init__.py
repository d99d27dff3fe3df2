"""What to write instead. Fixes are proposed freely, and only those that pass the checks again are offered."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ...diagnostics import Error

if TYPE_CHECKING:
    from ..outline import Outline


@contextmanager
def advising() -> Iterator[None]:
    """Advises on an error as it passes. Until there is one, nothing more is imported."""
    try:
        yield
    except Error as error:
        try_to_advise(error)
        raise


def try_to_advise(error: Error, outline: Outline | None = None) -> None:
    """The error matters more than the advice on it, so a failure to advise shows only under `QLAMBDA_DEBUG`."""
    from .adviser import advise

    try:
        advise(error, outline)
    except Exception:
        if os.environ.get("QLAMBDA_DEBUG"):
            raise
