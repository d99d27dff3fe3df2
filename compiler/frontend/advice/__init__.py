"""What to write instead. Fixes are proposed freely, and only those that pass the checks again are offered."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager

from ...diagnostics import Error


@contextmanager
def advising() -> Iterator[None]:
    """Advises on an error as it passes. Until there is one, nothing more is imported."""
    try:
        yield
    except Error as error:
        from .adviser import advise

        try:
            advise(error)
        except Exception:
            # The error matters more than the advice on it.
            if os.environ.get("QLAMBDA_DEBUG"):
                raise
        raise
