"""How many rounds a recursion gets on a device, where the user did not say."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.ir.circuit import Circuit, If
from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.analysis.effects import Effects, needs_at_end
from qlambda.compiler.staging.segment import unrollings

from ..request import Stage, Staged
from .legality import Illegal

_Fitted = TypeVar("_Fitted")

# The rounds that are compared. Where there are many, one more or less makes little difference.
_ROUNDS = (1, 2, 3, 4, 5, 6, 8, 11, 16)
# The search ends once so many in a row have done no better.
_PATIENCE = 2
# Learning what the shots hold at a cut means staging the program again. Past this many cuts, that is not tried.
_MOST_CUTS = 16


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


def keeps_a_qubit_waiting(circuit: Circuit) -> bool:
    """Whether a qubit outlives a conditional that measures, as the state that a retry has made outlives its rounds."""
    effects, used = Effects(), 0
    with deep_recursion():
        after = effects.needs_after(circuit.ops, needs_at_end(circuit))
    for at, op in enumerate(circuit.ops):
        used |= effects.of(op).touches
        if type(op) is If and effects.of(op).collapses and after[at].live & used:
            return True
    return False


def rounds_that_pay(stage: Stage, success: Callable[[Staged], float | None]) -> int | None:
    """Those at which a shot is likeliest to end well. `success` gives that chance, or None if it cannot tell.

    A further round finishes more shots, but every shot waits for it, and its live qubits decay meanwhile.
    """
    best, chosen, misses = 0.0, None, 0
    for rounds in _ROUNDS:
        try:
            chance = success(stage(rounds))
        except Illegal:
            break
        if chance is None:
            return None
        if chance > best:
            best, chosen, misses = chance, rounds, 0
        elif best and (misses := misses + 1) == _PATIENCE:
            break
    return chosen


class Cuts:
    """What the shots that run out of rounds would need in order to go on in a further job.

    `bits` are those that the rest of the program reads, or None if that is not known. At the `final` stops a qubit is
    alive, at least for some outcomes.
    """

    def __init__(self, staged: Staged) -> None:
        stops = [stop for _, stop in staged.segment.circuit.readout.stops if stop.kind == "unrolled"]
        read: set[int] = set()
        self.final: set[Stop] = set()
        self.bits: set[int] | None = read if len(stops) <= _MOST_CUTS else None

        def read_bit(index: int) -> int:
            read.add(index)
            return 0

        for stop in stops[:_MOST_CUTS]:
            try:
                if staged.stager.resume_unrolled(staged.segment, stop, read_bit) is None:
                    self.final.add(stop)
            except Error:
                self.bits = None
        if len(self.final) == _MOST_CUTS:
            self.final.update(stops)
