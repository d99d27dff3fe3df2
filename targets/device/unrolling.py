"""Fits a recursion to a device by unrolling it less."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.staging.segment import unrollings

from .legality import Illegal

_Fitted = TypeVar("_Fitted")


def most_rounds_that_fit(asked: int | None, stage: Callable[[int], tuple[Circuit, Callable[[], _Fitted]]]) -> _Fitted:
    """Tries the rounds that were asked for, or else the default and its halves, while fewer could help.

    `stage` gives the circuit for so many rounds, and a function that fits it to the device or raises `Illegal`.
    """
    *more, fewest = unrollings(asked)
    for rounds in more:
        circuit, fit = stage(rounds)
        try:
            return fit()
        except Illegal:
            if not circuit.readout.is_unrolled:
                raise
    return stage(fewest)[1]()
