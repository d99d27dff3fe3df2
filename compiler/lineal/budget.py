"""The bound on the work spent on one Lineal term."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from ..diagnostics import Error
from ..limits import Limits, deep_recursion
from ..source import Span
from .scalars import ScalarFault

Outcome = TypeVar("Outcome")


class Unfinished(Exception):
    """No normal form was reached."""


class Diverges(Unfinished):
    """The normal form of a term depends on itself, so there is none."""


class OutOfSteps(Unfinished):
    pass


class Budget:
    """One step is about the work of adding one summand to a vector, so that steps bound time and memory alike."""

    __slots__ = ("left",)

    def __init__(self, steps: int) -> None:
        self.left = steps

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise OutOfSteps


def bounded(work: Callable[[], Outcome], name: str, span: Span, limits: Limits) -> Outcome:
    """Runs a reduction, and turns each way that it can fail to end into an error at the definition."""
    with deep_recursion(limits):
        try:
            return work()
        except Diverges:
            reason, hint = ": its reduction comes back to where it was", "`qlambda trace` shows the steps"
        except OutOfSteps:
            reason, hint = f" within {limits.steps:,} steps", "if it is only large, raise --max-steps"
        except RecursionError:
            reason, hint = f" within a depth of {limits.depth:,}", "if it is only deep, raise --max-depth"
        except ScalarFault as fault:
            reason, hint = f" within the limits: {fault}", "keep the amplitudes normalised"
    # Raised out here, so that the error does not hold on to the frames of a deep recursion.
    raise Error(f"`{name}` has no normal form{reason}", span, help=hint)
