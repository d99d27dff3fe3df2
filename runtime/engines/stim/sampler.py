"""One program from one state on Stim."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from random import Random

import numpy as np
import stim

from qlambda.compiler.ir.circuit import Gate, Measure, Reset
from qlambda.compiler.ir.expr import Expr
from qlambda.targets.columns import Array, ColumnReader
from qlambda.targets.stim.lines import Lines

from ..aer.stabilizers import masks_of, normal_form, paulis_from_rows
from ..aer.states import Prepared
from ..exact.amplitudes.state import State
from ..protocol import Ending, Endings, Stopped, loop_limit
from .batch import Batch
from .costs import batch_shots
from .groups import Frames, Group, Parsed, Tableau, Tableaus
from .program import Program, Run

_PILOT_ROUNDS = 100


class Loaded:
    """A program in Stim's own form, for any state. It `is_whole` if it takes no state in and gives none out."""

    def __init__(self, program: Program, roots: list[Expr], is_whole: bool) -> None:
        self.program, self.reader, self._is_whole = program, ColumnReader(roots), is_whole

    @cached_property
    def parsed(self) -> dict[int, Parsed]:
        program = self.program
        parsed = {at: Parsed(step) for at, step in enumerate(program.steps) if type(step) is Run}
        if self._is_whole and not (program.size.forks or program.size.loops):
            # Any outcomes will do for a reference, so one serves every batch.
            reference = Tableau(stim.Tableau(program.qubits), Random(0))
            for each in parsed.values():
                each.expected = reference.expected(each)
        return parsed


class StimSampler:
    def __init__(self, loaded: Loaded, arrival: Sequence[Gate | Reset], has_outputs: bool, rounds: int) -> None:
        self._loaded, self._arrival, self._has_outputs, self._rounds = loaded, arrival, has_outputs, rounds
        self.label = "stim", ""
        self.batch = batch_shots(loaded.program)

    def sample(self, shots: int, seed: int) -> Endings:
        program = self._loaded.program
        batch, group = self._started(shots, seed, self._rounds)
        states: dict[Prepared, int] = {}
        # For each shot that comes to the end, the number of its state.
        ends = np.full(shots, -1)
        for finished in batch.finished(group):
            ends[finished.shots] = [states.setdefault(each, len(states)) for each in self._states(finished)]
        rows, numbers = self._loaded.reader.distinct(lambda bit: batch.table[program.bit_rows[bit]], shots)
        stops: Endings = [Stopped(loop_limit(rounds), count) for rounds, count in batch.stuck.items()]
        if not self._has_outputs:
            counts, nothing = np.bincount(numbers[ends >= 0]).tolist(), State()
            return [*[Ending(row, nothing, count) for row, count in zip(rows, counts, strict=False) if count], *stops]
        pairs, listed = Counter(zip(numbers.tolist(), ends.tolist(), strict=True)), list(states)
        return [*[Ending(rows[row], listed[end], count) for (row, end), count in pairs.items() if end >= 0], *stops]

    def paths_meet(self, shots: int) -> bool:
        """Whether so many shots, which are thrown away, stay in few groups."""
        batch, group = self._started(shots, 0, min(self._rounds, _PILOT_ROUNDS))
        return not any(batch.is_crowded for _ in batch.finished(group)) and not batch.stuck

    def _started(self, shots: int, seed: int, rounds: int) -> tuple[Batch, Group]:
        batch = Batch(self._loaded.program, self._loaded.parsed, shots, seed, rounds)
        group = batch.start(has_frames=shots > 1)
        if self._arrival:
            _run(group, self._arrival)
        return batch, group

    def _states(self, group: Group) -> Iterator[Prepared]:
        """One for each shot, or one for all if there are no outputs."""
        if not self._has_outputs:
            yield Prepared(())
        elif isinstance(group, Frames):
            yield from _states_like(group.reference, group)
        else:
            for at, tableau in enumerate(group.tableaus):
                yield from _states_like(tableau, Tableaus(group.shots[at : at + 1], [tableau]))


def _states_like(reference: Tableau, group: Group) -> list[Prepared]:
    """Undoes a preparation of the reference, so that a measurement shows how each shot's state differs from it."""
    _, _, xs, zs, _, signs = reference.generators().to_numpy()
    form = normal_form(paulis_from_rows(xs, zs, signs))
    undoing = [gate.inverse() for gate in reversed(form.gates())]
    masks = masks_of(_run(group, [*undoing, *[Measure(wire, wire) for wire in range(len(signs))]]).T)
    states = {mask: Prepared(tuple(form.after(mask).gates())) for mask in set(masks)}
    return [states[mask] for mask in masks]


def _run(group: Group, ops: Sequence[Gate | Measure | Reset]) -> Array:
    lines = Lines(0)
    lines.write(ops)
    run = Run("\n".join(lines.lines), lines.count, [], list(range(lines.count)), [])
    return group.run(Parsed(run), np.zeros((0, len(group.shots)), bool))
