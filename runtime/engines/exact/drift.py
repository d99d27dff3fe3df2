"""How far one round of a recursion may move a state without it showing.

The gap between two states that merge can be measured. A change below rounding cannot, so the gates are read instead:
it takes an angle that is not plain, on a wire that is carried to the next round or on one entangled with it.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from operator import or_
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Assign, Block, Gate, If, Loop, Measure, Reset, every_op
from qlambda.compiler.ir.expr import Expr, literal
from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.ir.wires import mask_of
from qlambda.compiler.tolerances import (
    IMPOSSIBLE,
    LEAST_PLAIN_ANGLE,
    NEGLIGIBLE,
    PLAIN_PARTS,
    QUARTER_TURN,
    UNSEEN_DRIFT,
)

from ..chain import DOUBTFUL, DRIFT
from .amplitudes.state import State

# Runs that go on weigh as the root of their probability, so they drift for twice the mean number of rounds.
_ROOT_WEIGHT = 2


class _Marks(NamedTuple):
    """Masks of wires, since each was last measured or reset.

    The state of a `turned` wire may be inexact, unless it is a basis state. That of a `moved` one may be even then.
    A `joined` wire may be entangled. A `stirred` one has met a gate that mixes basis states, or follows one that has.
    An `old` one may hold some of the state with which the round began.
    """

    turned: int = 0
    moved: int = 0
    joined: int = 0
    stirred: int = 0
    old: int = 0


class Drift:
    """For a round with these operations, which takes a state on the wires of one mask and hands one on by another.

    `again` is the condition on which another round follows, where that is known.
    """

    def __init__(self, ops: Block, inputs: int, outputs: int, again: Expr | None = None) -> None:
        self._ops, self._inputs, self._outputs = ops, inputs, outputs
        self._again = None if again is None else literal(again)
        angles = {angle for op in every_op(ops) if type(op) is Gate for angle in op.angles}
        self._unplain = {angle for angle in angles if not _is_plain(angle)}
        # The amplitudes that turns make which are too faint for a measurement to see.
        self._faint = sum(map(_faint_amplitude, self._unplain))
        self._marks: dict[int, _Marks] = {}

    def entries(self, start: State, gaps: float, onward: Iterable[tuple[State, float]]) -> dict[Stop, float]:
        """What a row gains, given the gaps that merging closed, and the chance of each state that goes on."""
        inexact = self._inexact(start, onward) if self._unplain and self._inputs else 0
        drift = inexact * (UNSEEN_DRIFT + self._faint) + (gaps if inexact or gaps > NEGLIGIBLE else 0)
        unseen = self._faint and max(self._faint**2, sys.float_info.min)
        return {stop: weight for stop, weight in ((DRIFT, _ROOT_WEIGHT * drift), (DOUBTFUL, unseen)) if weight}

    def _inexact(self, start: State, onward: Iterable[tuple[State, float]]) -> float:
        joined = sum([factor.mask for factor in start.factors if factor.mask.bit_count() > 1])
        if joined not in self._marks:
            self._marks[joined] = self._after(self._ops, _Marks(0, 0, joined, joined, self._inputs))
        marks = self._marks[joined]
        if not marks.old & self._outputs:
            return 0
        turned, moved = marks.turned & self._outputs, marks.moved & self._outputs
        return sum([chance for state, chance in onward if moved or any(f.mask & turned for f in state.factors)])

    def _after(self, ops: Block, marks: _Marks) -> _Marks:
        for place, op in enumerate(ops):
            if type(op) is Gate:
                marks = _after_gate(op, self._unplain.isdisjoint(op.angles), marks)
            elif type(op) is Measure or type(op) is Reset:
                marks = _after_measuring(1 << op.wire, marks)
            elif type(op) is If:
                arms = [self._after(arm, marks) for arm in self._arms(op, ops, place)]
                marks = _Marks._make(map(or_, arms[0], arms[-1]))
            elif type(op) is Loop:
                marks = self._after(op.body, marks)
        return marks

    def _arms(self, op: If, block: Block, place: int) -> list[Block]:
        """Those after which another round may come."""
        tested = literal(op.condition)
        if block is self._ops and tested and self._again and tested[0] == self._again[0]:
            later = every_op(block[place:])
            if not any(isinstance(each, Measure | Assign) and each.bit == tested[0] for each in later):
                return [op.then if tested == self._again else op.otherwise]
        return [op.then, op.otherwise]


def _after_gate(gate: Gate, is_plain: bool, marks: _Marks) -> _Marks:
    turned, moved, joined, stirred, old = marks
    kind, mask = gate.kind.root, mask_of(gate.wires)
    targets = 0 if kind.is_diagonal else mask_of(gate.wires[-kind.arity :])
    joined |= mask if len(gate.wires) > 1 else 0
    stirred |= targets if mask & stirred or not kind.keeps_basis_states else 0
    if mask & turned or not is_plain:
        turned |= mask
        moved |= targets if mask & moved or not kind.keeps_basis_states else 0
    return _Marks(turned, moved, joined, stirred, old | mask if old & mask else old)


def _after_measuring(place: int, marks: _Marks) -> _Marks:
    turned, moved, joined, stirred, old = marks
    if place & joined & turned:
        turned, moved = turned | joined, moved | joined & stirred
    if place & joined & old:
        old |= joined
    return _Marks._make([mask & ~place for mask in (turned, moved, joined, stirred, old)])


def _is_plain(angle: float) -> bool:
    off = abs(math.remainder(angle, math.pi / 2))
    is_whole = abs(math.remainder(angle, math.tau / PLAIN_PARTS)) <= QUARTER_TURN * abs(angle)
    return is_whole and (off <= QUARTER_TURN * abs(angle) or off > LEAST_PLAIN_ANGLE)


def _faint_amplitude(angle: float) -> float:
    off = abs(math.remainder(angle, math.pi / 2))
    return off / 2 if off > QUARTER_TURN * abs(angle) and (off / 2) ** 2 < IMPOSSIBLE else 0.0
