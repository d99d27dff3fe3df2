"""Fits a recursion to a device by unrolling it less."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from qlambda.compiler.staging.segment import unrollings

from ..request import Stage, Staged
from .legality import Illegal

_Fitted = TypeVar("_Fitted")


def most_rounds_that_fit(asked: int | None, stage: Stage, fit: Callable[[Staged], _Fitted]) -> _Fitted:
    """Tries the rounds that were asked for, or else the default and its halves, while `fit` raises `Illegal`."""
    *more, fewest = unrollings(asked)
    for rounds in more:
        staged = stage(rounds)
        try:
            return fit(staged)
        except Illegal:
            if not staged.segment.circuit.readout.is_unrolled:
                raise
    return fit(stage(fewest))
