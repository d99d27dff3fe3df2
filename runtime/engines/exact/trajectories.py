"""Shots whose states have stopped merging, as the rows of an array, so that each step is a few operations on them all.

A row is a state with one record and some shots. A measurement splits a row only if its shots disagree.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from qlambda.compiler.ir.wires import mask_of, wires_of

from . import effort
from .allowance import Budget
from .amplitudes.actions import Action, Run
from .amplitudes.dense import Array, array_of, pieces_of_array
from .amplitudes.fusion import matrix_of
from .amplitudes.planes import Planes, planes_of
from .amplitudes.rows import Rows
from .amplitudes.schedule import Group
from .amplitudes.state import FactorPool, State
from .amplitudes.tensors import Tensor, joined
from .branches import Branches, gather
from .planning.plan import Gates, Measurement, Measurements, Step
from .planning.records import Update

# The most amplitudes, and the most rows, that go through the steps together.
_BATCH_AMPLITUDES, _BATCH_ROWS = 2**18, 2**13
_MOST_AT_ONCE = 4
_CACHED_READINGS = 16


class _Batch:
    """`loose` has, for each wire that is entangled with no other, its two amplitudes in each row.

    `sources` says from which row each has split, since it was last set.
    """

    def __init__(self, rows: Rows, loose: dict[int, Array], records: list[int], shots: Array, sources: Array) -> None:
        self.rows, self.loose, self.records, self.shots, self.sources = rows, loose, records, shots, sources

    def chosen(self, numbers: Array) -> _Batch:
        loose = {wire: pairs.take(numbers, axis=0) for wire, pairs in self.loose.items()}
        records = [self.records[number] for number in numbers.tolist()]
        return _Batch(self.rows.chosen(numbers), loose, records, self.shots[numbers], self.sources[numbers])

    def active(self, guard: int | None) -> Array | None:
        """None stands for every row."""
        if guard is None:
            return None
        active = np.array([record >> guard & 1 for record in self.records], bool)
        return None if active.all() else active


class Trajectories:
    """For steps with no loop among them."""

    def __init__(self, steps: Sequence[Step], seed: int, pool: FactorPool, budget: Budget) -> None:
        self._steps, self._pool, self._budget = steps, pool, budget
        self._generator = np.random.default_rng(seed)
        self._needs: dict[tuple[Run, tuple[int, ...], frozenset[int]], tuple[set[int], list[Action], list[Action]]] = {}

    def run(self, branches: Branches) -> Iterator[Branches]:
        """The branches after the steps, a batch at a time."""
        pending = [(0, self._batch(branches))]
        while pending:
            start, batch = pending.pop()
            for index in range(start, len(self._steps)):
                step = self._steps[index]
                while len(batch.records) > self._most_rows(step, batch):
                    later, first = np.array_split(np.arange(len(batch.records)), 2)
                    pending.append((index, batch.chosen(later)))
                    batch = batch.chosen(first)
                batch = self._after(step, batch)
            yield self._branches(batch)

    def _most_rows(self, step: Step, batch: _Batch) -> int:
        if not isinstance(step, Gates):
            return len(batch.records)
        wires = set(batch.rows.inner).union(*[self._sorted(run, batch)[0] for _, run in step.parts])
        return max(min(_BATCH_AMPLITUDES >> len(wires), _BATCH_ROWS), 1)

    def _after(self, step: Step, batch: _Batch) -> _Batch:
        if isinstance(step, Gates):
            for guard, run in step.parts:
                if (active := batch.active(guard)) is None or active.any():
                    self._gates(run, batch, active)
            return batch
        if isinstance(step, Measurements) and step.guard is None:
            wires = {each.wire for each in step.steps if isinstance(each, Measurement)}.intersection(batch.rows.inner)
            if 1 < len(wires) <= _MOST_AT_ONCE < len(batch.rows.inner):
                return self._at_once(step, tuple(sorted(wires, reverse=True)), batch)
        return self._one_by_one(step, batch)

    def _at_once(self, step: Measurements, wires: tuple[int, ...], batch: _Batch) -> _Batch:
        """Measures a small state that has the same chances on these wires, and then collapses each row in one go."""
        rows = batch.rows
        inner, array = rows.inner, rows.array
        chances = _chances(array, len(inner), tuple(map(inner.index, wires)))
        self._budget.spend(effort.ROWS_MEASURED + array.size / effort.ROWS_MEASURED_RATE)
        rows.inner, rows.array, batch.sources = wires, np.sqrt(chances), np.arange(len(array))
        steps = [
            each._replace(clear=False) if isinstance(each, Measurement) and each.wire in wires else each
            for each in step.steps
        ]
        batch = self._one_by_one(step._replace(steps=steps), batch)
        rows, outer = batch.rows, batch.rows.outer
        slots = [outer.bits[wire].view(np.uint8) if wire in wires else slice(None) for wire in inner]
        kept = array.reshape(-1, *[2] * len(inner))[(batch.sources, *slots)].reshape(len(batch.sources), -1)
        rows.inner = tuple([wire for wire in inner if wire not in wires])
        rows.array = np.multiply(kept, chances[batch.sources, outer.places(wires)][:, None] ** -0.5, order="C")
        for wire in wires_of(step.cleared & mask_of(wires)):
            del outer.bits[wire]
        return batch

    def _one_by_one(self, step: Step, batch: _Batch) -> _Batch:
        for each in step.steps if isinstance(step, Measurements) else [step]:
            self._budget.spend(effort.STEP + len(batch.records) * effort.ROW)
            if isinstance(each, Update):
                batch.records = each.on_each(batch.records)
            elif isinstance(step, Measurements) and isinstance(each, Measurement):
                batch = self._measure(each, step.guard, batch)
        return batch

    def _sorted(self, run: Run, batch: _Batch) -> tuple[set[int], list[Action], list[Action]]:
        """The wires that must be inner ones for the run, its gates on the rows, and its gates on loose wires."""
        key = run, batch.rows.inner, frozenset(batch.loose)
        if key not in self._needs:
            joined_wires = {wire for action in run.actions if len(action.wires) > 1 for wire in action.wires}
            mixed = {wire for action in run.actions if not action.operator.monomial for wire in action.targets}
            loose = mixed.union(batch.loose).difference(joined_wires, batch.rows.inner)
            inner, count = {*batch.rows.inner, *(mixed - loose), *joined_wires.intersection(batch.loose)}, -1
            while count < len(inner):
                count = len(inner)
                for action in run.actions:
                    if not action.operator.diagonal and not inner.isdisjoint(action.wires):
                        inner.update(action.targets)
            on_rows = [action for action in run.actions if action.targets and action.targets[0] not in loose]
            on_loose = [action for action in run.actions if action.targets and action.targets[0] in loose]
            self._needs[key] = inner, on_rows, on_loose
        return self._needs[key]

    def _gates(self, run: Run, batch: _Batch, active: Array | None) -> None:
        inner, on_rows, on_loose = self._sorted(run, batch)
        rows, count = batch.rows, len(batch.records)
        self._budget.spend(effort.PASS * (1 + len(on_loose)) + len(on_rows) + count * effort.ROW)
        for operator, _, (wire,) in on_loose:
            pairs = batch.loose[wire] if wire in batch.loose else np.eye(2)[rows.outer.pop(wire).view(np.uint8)]
            turned = pairs @ matrix_of(operator).T
            batch.loose[wire] = turned if active is None else np.where(active[:, None], turned, pairs)
        for wire in inner.intersection(batch.loose):
            rows.include((wire,), batch.loose.pop(wire))
        if len(inner) > len(rows.inner):
            rows.gather(inner, np.arange(count))
            self._budget.spend(effort.of_gathering(0, rows.array.size))
        rows.act(on_rows, active)

    def _measure(self, measurement: Measurement, guard: int | None, batch: _Batch) -> _Batch:
        wire, offset, clear = measurement
        active = batch.active(guard)
        if active is not None and not active.any():
            return batch
        if wire in batch.loose or wire in batch.rows.inner:
            batch, bits = self._collapsed(wire, clear, batch, active)
        else:
            plane = batch.rows.outer.plane(wire)
            bits = plane if active is None else plane & active
            batch.rows.outer.bits[wire] = plane ^ bits if clear else plane
        if offset is not None:
            batch.records = [record | bit << offset for record, bit in zip(batch.records, bits.tolist(), strict=True)]
        return batch

    def _collapsed(self, wire: int, clear: bool, batch: _Batch, active: Array | None) -> tuple[_Batch, Array]:
        """With the bit that each row gave, which is 0 if it is not active."""
        count = len(batch.records)
        numbers = np.arange(count) if active is None else np.flatnonzero(active)
        halves = _halves(wire, batch)
        above, below = (size.bit_length() - 1 for size in (halves.shape[1], halves.shape[3]))
        chances = _chances(halves if active is None else halves.take(numbers, axis=0), above + 1 + below, (above,))
        self._budget.spend(effort.ROWS_MEASURED + len(numbers) * halves[0].size / effort.ROWS_MEASURED_RATE)
        ones = self._generator.binomial(batch.shots[numbers], chances[:, 1] / chances.sum(axis=1))
        bits = ones == batch.shots[numbers]
        if len(split := np.flatnonzero((ones > 0) & ~bits)):
            batch = batch.chosen(np.concatenate([np.arange(count), numbers[split]]))
            batch.shots[numbers[split]] -= ones[split]
            batch.shots[count:] = ones[split]
            numbers = np.concatenate([numbers, np.arange(count, count + len(split))])
            bits, chances = np.concatenate([bits, np.ones(len(split), bool)]), np.concatenate([chances, chances[split]])
            halves = _halves(wire, batch)
        sides = bits.view(np.uint8)
        kept = np.ascontiguousarray(halves[numbers, :, sides])
        kept *= (np.where(bits, chances[:, 1], chances[:, 0]) ** -0.5)[:, None, None]
        rows = batch.rows
        if active is not None:
            halves[numbers] = 0
            halves[numbers, :, 0 if clear else sides] = kept
            return batch, np.bincount(numbers[bits], minlength=len(halves)).astype(bool)
        if batch.loose.pop(wire, None) is None:
            rows.inner, rows.array = (
                tuple([other for other in rows.inner if other != wire]),
                kept.reshape(len(kept), -1),
            )
        if not clear:
            rows.outer.bits[wire] = bits
        return batch, bits

    def _batch(self, branches: Branches) -> _Batch:
        mask = mask_of({wire for state in branches for factor in state.factors for wire in wires_of(factor.mask)})
        self._budget.spend(effort.STATE_TO_ROW * len(branches))
        states = [state for state, records in branches.items() for _ in records]
        vectors = {state: _vector(state, mask) for state in branches}
        ever = mask_of({wire for state in branches for wire in wires_of(state.ones)})
        planes = {wire: np.array([state.ones >> wire & 1 for state in states], bool) for wire in wires_of(ever & ~mask)}
        array = np.array([vectors[state] for state in states])
        rows = Rows(Planes(len(states), 0, planes), tuple(wires_of(mask)), array, self._spend)
        shots = np.array([weight for records in branches.values() for weight in records.values()], np.int64)
        records = [record for records in branches.values() for record in records]
        branches.clear()
        return _Batch(rows, {}, records, shots, np.arange(len(shots)))

    def _spend(self, groups: Sequence[Group], amplitudes: int) -> None:
        self._budget.spend(effort.of_passes(groups, amplitudes, False))

    def _branches(self, batch: _Batch) -> Branches:
        rows, branches = batch.rows, Branches()
        rows.outer.drop_constants()
        ones = [rows.outer.ones] * len(batch.records)
        for wire, plane in rows.outer.bits.items():
            ones = [bits | bit << wire for bits, bit in zip(ones, plane.tolist(), strict=True)]
        arrays = [(rows.inner, rows.array)] * bool(rows.inner) + [((wire,), each) for wire, each in batch.loose.items()]
        self._budget.spend(len(ones) * (effort.RECORD + effort.STATE_TO_ROW * len(arrays)))
        for number, (bits, record, shots) in enumerate(zip(ones, batch.records, batch.shots.tolist(), strict=True)):
            state = State(bits)
            for wires, array in arrays:
                state = state.with_pieces(self._pool.shared(pieces_of_array(wires, array[number].copy())))
            gather(branches, state, {record: shots})
        return branches


def _vector(state: State, mask: int) -> Array:
    parts = [Tensor(*array_of(factor)) for factor in state.factors]
    known = wires_of(mask ^ sum([factor.mask for factor in state.factors]))
    parts += [Tensor([wire], np.eye(2)[state.ones >> wire & 1]) for wire in known]
    return joined(parts).vector if parts else np.ones(1)


def _halves(wire: int, batch: _Batch) -> Array:
    """A view whose axes are the rows, the wires above this one, this wire, and those below."""
    if wire in batch.loose:
        return batch.loose[wire].reshape(-1, 1, 2, 1)
    return batch.rows.array.reshape(len(batch.records), 1 << batch.rows.inner.index(wire), 2, -1)


def _chances(array: Array, width: int, axes: tuple[int, ...]) -> Array:
    """For each row, of each reading of the wires at these places among so many."""
    parts = array.view(np.float64).reshape(len(array), -1)
    return np.square(parts) @ _readings(width, axes, parts.shape[1] >> width)


@lru_cache(maxsize=_CACHED_READINGS)
def _readings(width: int, axes: tuple[int, ...], parts: int) -> Array:
    """For each of the parts of each amplitude, a 1 under its reading."""
    planes = Planes(1 << width, 0, planes_of(np.arange(1 << width), range(width)))
    return np.repeat(np.eye(1 << len(axes))[planes.places(axes)], parts, axis=0)
