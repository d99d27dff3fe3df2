"""Takes a batch of shots through a program.

The groups at the earliest step always go first. So shots that part at a conditional or a loop meet again where it ends,
and there become one group again if their states allow it.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping
from random import Random

import numpy as np
import stim

from qlambda.targets.columns import LOGIC, Array

from .costs import FEW_GROUPS, FEW_SHOTS, tableau_bytes
from .groups import Frames, Group, Parsed, Tableau, Tableaus
from .program import ONES, Again, Compute, Copy, Program, Run, Skip

# Shots with a tableau each go to the end by themselves once they hold this much.
_TABLEAUS_BYTES = 2**26
# A loop is given up early if no shot has left it for this many rounds, and for this many times the work of the limit.
_FAIR_ROUNDS, _STUCK_SHOTS = 1000, 10


class Batch:
    """`table` has the bits of each shot. `stuck` counts the shots that a loop did not let go, by its rounds.

    It `is_crowded` once many groups have met that could not become one.
    """

    def __init__(self, program: Program, parsed: Mapping[int, Parsed], shots: int, seed: int, rounds: int) -> None:
        self._steps, self._parsed, self._rounds = program.steps, parsed, rounds
        self._qubits, self._seeds = program.qubits, Random(seed)
        self.table = np.zeros((program.rows, shots), bool)
        self.table[ONES] = True
        self.stuck: dict[int, int] = {}
        self.is_crowded = False
        self._all = np.arange(shots)
        self._meetings = {step.target for step in self._steps if type(step) is Skip}
        self._meetings.update([at + 1 for at, step in enumerate(self._steps) if type(step) is Again])
        # By the depth of a loop, the rounds that each shot has had. By its step, the work since a shot last left it.
        self._repeats: dict[int, Array] = {}
        self._idle: dict[int, tuple[int, int]] = {}

    def start(self, has_frames: bool) -> Group:
        """All the shots, in |0>."""
        zeros = stim.Tableau(self._qubits)
        if not has_frames:
            return Tableaus(self._all, [Tableau(zeros, self._seeds) for _ in self._all])
        return Frames(self._all, Tableau(zeros, self._seeds), self._seeds)

    def finished(self, group: Group, start: int = 0) -> Iterator[Group]:
        """The shots that come to the end."""
        waiting = {start: [group]}
        while waiting:
            at = min(waiting)
            groups = waiting.pop(at)
            if at in self._meetings and len(groups) > 1:
                groups = yield from self._met(groups, at)
            if at == len(self._steps):
                yield from groups
                continue
            for group in groups:
                for target, part in self._advance(group, at):
                    waiting.setdefault(target, []).append(part)

    def _met(self, groups: list[Group], at: int) -> Generator[Group, None, list[Group]]:
        """Gives the groups that go on from here together, and yields those that it took to the end."""
        shared = sorted([group for group in groups if type(group) is Frames], key=lambda group: -len(group.shots))
        shared[1:] = [group for group in shared[1:] if not shared[0].absorb(group)]
        self.is_crowded |= len(shared) > FEW_GROUPS
        singles = [group for group in groups if type(group) is Tableaus]
        kept: list[Group] = []
        held = sum([len(group.shots) for group in singles])
        for group in shared:
            if len(shared) <= FEW_GROUPS or len(group.shots) >= FEW_SHOTS:
                kept.append(group)
                continue
            singles.append(group.separated())
            held += len(group.shots)
            if held * tableau_bytes(self._qubits) > _TABLEAUS_BYTES:
                yield from self.finished(_joined(singles), at)
                singles, held = [], 0
        return kept + [_joined(singles)] if singles else kept

    def _advance(self, group: Group, at: int) -> list[tuple[int, Group]]:
        """Takes steps until the shots may part, or may meet others."""
        table, steps = self.table, self._steps
        shots = slice(None) if group.shots is self._all else group.shots
        while True:
            step = steps[at]
            if type(step) is Run:
                outcomes = group.run(self._parsed[at], table[_cells(step.loads, shots)])
                table[_cells(step.stores, shots)] = outcomes
            elif type(step) is Compute:
                table[step.row, shots] = LOGIC[step.connective](*[table[row, shots] for row in step.operands])
            elif type(step) is Copy:
                table[_cells(step.rows, shots)] = table[_cells(step.sources, shots)]
            elif type(step) is Skip:
                return _parted(group, table[step.row, shots], at + 1, step.target)
            elif type(step) is Again:
                return self._again(group, table[step.row, shots], at, step)
            at += 1
            if at in self._meetings or at == len(steps):
                return [(at, group)]

    def _again(self, group: Group, stays: Array, at: int, step: Again) -> list[tuple[int, Group]]:
        if step.depth not in self._repeats:
            self._repeats[step.depth] = np.zeros(len(self._all), np.int64)
        repeats = self._repeats[step.depth]
        repeats[group.shots] = counts = (repeats[group.shots] + 1) * stays
        rounds, parts = int(counts.max()), _parted(group, stays, step.target, at + 1)
        since, work = self._idle.get(at, (0, 0))
        work += len(group.shots) if type(group) is Tableaus else 1
        self._idle[at] = (since, work) if stays.all() else (rounds, 0)
        looks_stuck = stays.all() and rounds - since >= _FAIR_ROUNDS and work > _STUCK_SHOTS * self._rounds
        if rounds >= self._rounds or looks_stuck:
            self.stuck[rounds] = self.stuck.get(rounds, 0) + len(parts.pop(0)[1].shots)
        return parts


def _cells(rows: list[int], shots: Array | slice) -> tuple[Array, Array | slice]:
    indices = np.array(rows, np.intp)
    return (indices, shots) if isinstance(shots, slice) else (indices[:, None], shots)


def _parted(group: Group, holds: Array, one: int, zero: int) -> list[tuple[int, Group]]:
    if holds.all():
        return [(one, group)]
    return [(one, group.part(holds)), (zero, group.part(~holds))] if holds.any() else [(zero, group)]


def _joined(groups: list[Tableaus]) -> Tableaus:
    shots = np.concatenate([group.shots for group in groups])
    return Tableaus(shots, [tableau for group in groups for tableau in group.tableaus])
