"""Measurements and resets on branches.

A factor whose wires all die in one row of measurements is not collapsed a wire at a time. Its readings are drawn in one
go, and wait in the record above its fields. Or, for the probabilities of an array, the weight of each record becomes an
array over the readings to come, so that merging records adds arrays.
"""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING, Any

from qlambda.compiler.tolerances import IMPOSSIBLE

from ..weights import Probabilities, Shots
from . import effort
from .allowance import Budget
from .amplitudes.factor import Factor, Pieces
from .amplitudes.sparse import Sparse
from .amplitudes.state import FactorPool, State
from .branches import Branches, gather, merged, partition
from .planning.plan import Measurement, Measurements
from .planning.records import Records, Update

if TYPE_CHECKING:
    from .amplitudes.dense import Dense

_FEW_RECORDS, _MANY_RECORDS = 8, 20_000


def update(step: Update, branches: Branches) -> Branches:
    changes = step.known_changes() if _FEW_RECORDS < sum(map(len, branches.values())) < _MANY_RECORDS else {}
    return {state: step.apply(records, changes) for state, records in branches.items()}


class Measuring:
    """One row of measurements. Bit `top + w` of a record holds the reading of wire w while it waits."""

    def __init__(
        self, measurements: Measurements, top: int, weights: Probabilities, pool: FactorPool, budget: Budget
    ) -> None:
        self._measurements, self._top, self._weights, self._pool, self._budget = (
            measurements,
            top,
            weights,
            pool,
            budget,
        )

    def run(self, branches: Branches) -> Branches:
        active, idle = partition(branches, self._measurements.guard)
        if idle:
            for step in self._measurements.steps:
                idle = update(step, idle) if isinstance(step, Update) else idle
        if not isinstance(self._weights, Shots):
            self._read_arrays(active, idle)
        return merged(self._steps(active, ()), idle) if active else idle

    def _steps(self, branches: Branches, in_arrays: tuple[int, ...]) -> Branches:
        for step in self._measurements.steps:
            if isinstance(step, Update):
                branches = update(step, branches)
                continue
            if step.wire in in_arrays and step.offset is not None:
                branches = {state: _halve(records, step.offset) for state, records in branches.items()}
            else:
                branches = self._measure(step, branches)
            self._budget.count(branches, self._top)
        return branches

    def _measure(self, measurement: Measurement, branches: Branches) -> Branches:
        wire, offset, clear = measurement
        place, waiting = 1 << wire, self._top + wire
        written = 0 if offset is None else 1 << offset
        result: Branches = {}
        collapses: dict[Factor, _Collapse] = {}
        while branches:
            state, records = branches.popitem()
            factor = state.factor_of(wire) if state.factors else None
            if factor is not None and (factor.mask == place or factor.mask & ~self._measurements.cleared):
                if factor not in collapses:
                    # A large factor is let go as soon as its branch is done.
                    collapses = collapses if isinstance(factor, Sparse) else {}
                    collapses[factor] = _Collapse(factor, wire, self._pool, self._budget)
                rest = state.without(factor)
                for bit, share in enumerate(self._split(records, collapses[factor].chances, written)):
                    if share:
                        (ones, factors), gap = collapses[factor].pieces(bit)
                        if gap:
                            self._budget.gaps += gap * _total(share)
                        gather(result, rest.with_pieces((ones if clear else ones | bit << wire, factors)), share)
                continue
            if factor is not None:
                state, records = state.without(factor), self._draw(factor, records)
            if state.ones & place:
                state = State(state.ones ^ place, state.factors) if clear else state
                records = {record | written: weight for record, weight in records.items()} if written else records
            elif written:
                move = 1 << waiting | written
                records = {record ^ move if record >> waiting & 1 else record: w for record, w in records.items()}
            gather(result, state, records)
        return result

    def _split(self, records: Records, chances: tuple[float, float], written: int) -> tuple[Records, Records]:
        zero, one = chances
        if not isinstance(self._weights, Shots):
            return (
                {record: weight * zero for record, weight in records.items()} if zero else {},
                {record | written: weight * one for record, weight in records.items()} if one else {},
            )
        zeros: Records = {}
        ones: Records = {}
        for record, weight in records.items():
            to_zero, to_one = self._weights.split(weight, zero, one)
            if to_zero:
                zeros[record] = to_zero
            if to_one:
                ones[record | written] = to_one
        return zeros, ones

    def _draw(self, factor: Factor, records: Records) -> Records:
        """The records with the readings of all the factor's recorded wires."""
        recorded, weights = factor.mask & self._measurements.recorded, self._weights
        if not recorded:
            return records
        most = min(factor.support, 1 << recorded.bit_count())
        count = sum(min(int(w), most) for w in records.values()) if isinstance(weights, Shots) else most * len(records)
        self._budget.expect(count, self._top + recorded.bit_length())
        if isinstance(factor, Sparse):
            chances = {index << self._top: p for index, p in factor.marginal(recorded).items() if p >= IMPOSSIBLE}
            return {
                r | index: n for r, weight in records.items() for index, n in weights.spread(weight, chances).items()
            }

        from .amplitudes.dense import SHOT_AMPLITUDES, Dense, indices_of

        assert isinstance(factor, Dense)
        drawn: Records = {}
        if isinstance(weights, Shots) and SHOT_AMPLITUDES * sum(records.values()) <= factor.support:
            self._budget.spend(effort.DRAW + factor.support / effort.DRAW_RATE)
            shots, draw = (
                [r for r, weight in records.items() for _ in range(int(weight))],
                Random(weights.seed()).random,
            )
            for record, index in zip(shots, factor.drawn([draw() for _ in shots]), strict=True):
                record |= (index & recorded) << self._top
                drawn[record] = drawn.get(record, 0) + 1
            return drawn
        wires = [wire for wire in factor.wires if recorded >> wire & 1]
        array = self._marginal(factor, wires)
        for record, weight in records.items():
            places, shares = weights.spread_array(weight, array)
            drawn.update(zip([record | i << self._top for i in indices_of(places, wires)], shares, strict=True))
        return drawn

    def _marginal(self, factor: Dense, wires: list[int]) -> Any:
        self._budget.require(2 * factor.size, f"measuring {len(factor.wires)} entangled qubits")
        self._budget.spend(factor.support / effort.MARGINAL_RATE)
        return factor.marginal(wires)

    def _read_arrays(self, branches: Branches, result: Branches) -> None:
        """Moves to `result`, measured, each branch with an array whose wires all die here."""
        groups: dict[tuple[State, tuple[int, ...], int], list[tuple[Any, float]]] = {}
        for state in list(branches):
            arrays = [
                f for f in state.factors if not isinstance(f, Sparse) and not f.mask & ~self._measurements.cleared
            ]
            factor = max(arrays, key=lambda array: array.support, default=None)
            if factor is not None and (recorded := factor.mask & self._measurements.recorded):
                wires = tuple(
                    s.wire for s in self._measurements.steps if isinstance(s, Measurement) and recorded >> s.wire & 1
                )
                for record, weight in branches.pop(state).items():
                    groups.setdefault((state.without(factor), wires, record), []).append((factor, weight))
        for (state, wires, record), members in groups.items():
            chances = sum(weight * self._marginal(factor, list(wires)) for factor, weight in members)
            for after, records in self._steps({state: {record: chances}}, wires).items():
                gather(result, after, _as_numbers(records))
            self._budget.count(result, self._top)


def _halve(records: dict[int, Any], offset: int) -> Records:
    """Reads the most significant wire of weights that are arrays."""
    halves = {}
    for record, chances in records.items():
        middle = len(chances) // 2
        halves[record], halves[record | 1 << offset] = chances[:middle], chances[middle:]
    return {record: chances for record, chances in halves.items() if chances[0] or chances.any()}


def _total(records: dict[int, Any]) -> float:
    total = sum(records.values())
    return total if isinstance(total, float | int) else float(total.sum())


def _as_numbers(records: dict[int, Any]) -> Records:
    return {record: chances.item() for record, chances in records.items()}


class _Collapse:
    """One measurement of one factor, which several states may share. Each outcome is worked out when first needed."""

    def __init__(self, factor: Factor, wire: int, pool: FactorPool, budget: Budget) -> None:
        self._factor, self._wire, self._pool, self._budget = factor, wire, pool, budget
        self._raw = factor.chances(wire)
        zero, one = (chance if chance >= IMPOSSIBLE else 0.0 for chance in self._raw)
        self.chances = zero / (zero + one), one / (zero + one)
        self._pieces: dict[int, tuple[Pieces, float]] = {}

    def pieces(self, bit: int) -> tuple[Pieces, float]:
        """With how far sharing them has moved them."""
        if bit not in self._pieces:
            factor = self._factor
            self._budget.require(factor.size, "the next branch of a measurement")
            self._budget.spend(effort.of_collapsing(factor))
            self._pieces[bit] = self._pool.shared(factor.collapse(self._wire, bit, self._raw[bit])), self._pool.gap
        return self._pieces[bit]
