"""Runs a plan over weighted branches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from operator import or_
from typing import TypeAlias

from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.tolerances import ACCURACY

from ..memory import available_bytes
from ..weights import Probabilities, Shots, add_into
from . import effort
from .allowance import Budget
from .amplitudes.actions import Run
from .amplitudes.factor import Pieces
from .amplitudes.state import FactorPool, State
from .branches import Branches, Exit, Round, by_reading, gather
from .looping import Looping
from .measuring import Measuring, update
from .mixtures import Thinning
from .planning.plan import Gates, Plan, Repeat, Step
from .planning.records import Records, Update
from .unitary import apply_run

# Shots go on in batches once their states take this much, since holding them all would gain nothing.
_BATCH_BYTES = 64 * 2**20
_BATCH_STATES = 8
_CACHED_BYTES = 2**20
# So many states on so few wires become the rows of an array, unless a row for each shot costs this many times more.
_FEWEST_ROWS, _WIDEST_ROWS, _ROWS_DEARER = 12, 14, 2
# States with more amplitudes than this have needed NumPy already.
_ARRAY_AMPLITUDES = 128

# The branches at the head of a loop, by the fields and the state that only pass through it.
_Starts: TypeAlias = dict[tuple[int, State], dict[Round, float]]


class Engine:
    """For one run of one plan. `stopped` gathers the weight that loops do not give back."""

    def __init__(self, weights: Probabilities, pool: FactorPool, budget: Budget, rounds: int) -> None:
        self.weights, self.pool, self.budget, self.rounds = weights, pool, budget, rounds
        self.stopped: dict[Stop, float] = {}
        self.top = 0
        self._loops: dict[int, Looping] = {}
        self._thinning = Thinning(pool)
        self._wires_ahead: list[tuple[int, int]] = []

    def run(
        self, plan: Plan, state: State, weight: float, progress: Callable[[float], None] | None = None
    ) -> Iterator[Branches]:
        """The branches at the end, in one batch or more. `progress` is told the fraction done."""
        self.top = plan.fields.top
        steps = plan.steps
        last = max([index for index, step in enumerate(steps) if isinstance(step, Gates | Repeat)], default=0)
        sampling = isinstance(self.weights, Shots)
        # Each gives some branches, with the index of the step at which they stand.
        pending: list[Iterator[tuple[int, Branches]]] = [iter([(0, {state: {0: weight}})])]
        done = 0.0
        while pending:
            if (batch := next(pending[-1], None)) is None:
                pending.pop()
                continue
            start, branches = batch
            del batch
            share = _weight_of(branches) / weight
            for index in range(start, len(steps)):
                step = steps[index]
                if isinstance(step, Gates) and sampling:
                    if len(branches) >= _FEWEST_ROWS and (rows := self._as_rows(steps, index, branches)):
                        pending.append(rows)
                        break
                    branches, later = self._gates(step, branches, _last_is_full if index == last else _is_full)
                    if later:
                        pending.append(iter([(index, later)]))
                        share -= _weight_of(later) / weight
                else:
                    branches = self.steps([step], branches)
                if progress:
                    progress(done + share * (index + 1) / len(steps))
            else:
                done += share
                if progress and start == len(steps):
                    progress(done)
                yield branches

    def _as_rows(self, steps: list[Step], start: int, branches: Branches) -> Iterator[tuple[int, Branches]] | None:
        """The branches at the next loop or the end, if the rows of an array are the quicker way there.

        Rows never merge, so that is asked of as many as there are shots.
        """
        end, touched = self._ahead(steps)[start]
        factors = [factor for state in branches for factor in state.factors]
        width = reduce(or_, {factor.mask for factor in factors}, touched).bit_count()
        if width > _WIDEST_ROWS:
            return None
        amplitudes = sum([factor.support for factor in factors])
        as_branches = effort.BRANCH * len(branches) + amplitudes / effort.ROW_RATE
        as_rows = _weight_of(branches) * (effort.ROW + 2**width / effort.ROW_RATE)
        loading = 0 if amplitudes > _ARRAY_AMPLITUDES * len(branches) else effort.LOAD_NUMPY
        if as_rows > _ROWS_DEARER * as_branches or as_branches * (end - start) < loading:
            return None

        from .trajectories import Trajectories

        assert isinstance(self.weights, Shots)
        trajectories = Trajectories(steps[start:end], self.weights.seed(), self.pool, self.budget)
        return ((end, each) for each in trajectories.run(branches))

    def _ahead(self, steps: list[Step]) -> list[tuple[int, int]]:
        """For each step, the index of the next loop or of the end, and the mask of the wires of the gates before it."""
        if not self._wires_ahead:
            end, touched = len(steps), 0
            for index, step in reversed(list(enumerate(steps))):
                if isinstance(step, Repeat):
                    end, touched = index, 0
                elif isinstance(step, Gates) and touched.bit_count() <= _WIDEST_ROWS:
                    touched = reduce(or_, [run.mask for _, run in step.parts], touched)
                self._wires_ahead.append((end, touched))
            self._wires_ahead.reverse()
        return self._wires_ahead

    def inner(self, weights: Probabilities, budget: Budget) -> Engine:
        """An engine for the body of a loop."""
        engine = Engine(weights, self.pool, budget, self.rounds)
        engine.top = self.top
        return engine

    def steps(self, steps: list[Step], branches: Branches) -> Branches:
        for step in steps:
            if isinstance(step, Update):
                self.budget.spend(2 + len(branches))
                branches = update(step, branches)
            elif isinstance(step, Gates):
                branches, _ = self._gates(step, branches, None)
            else:
                if isinstance(step, Repeat):
                    branches = self._repeat(step, branches)
                else:
                    branches = Measuring(step, self.top, self.weights, self.pool, self.budget).run(branches)
                if not isinstance(self.weights, Shots):
                    branches = self._thinning.branches(branches)
        return branches

    def _gates(
        self, step: Gates, branches: Branches, is_full: Callable[[int, int], bool] | None
    ) -> tuple[Branches, Branches]:
        """The branches after the gates, and those that must wait because the states and bytes made fill a batch."""
        self.budget.spend(effort.STEP + effort.STATE * len(branches))
        guards = step.guards
        result: Branches = {}
        waiting: list[tuple[State, Run, Records]] = []
        while branches:
            state, records = branches.popitem()
            for reading, share in by_reading(records, guards).items() if guards else ((0, records),):
                if (run := step.run_for(reading)).actions:
                    waiting.append((state, run, share))
                else:
                    gather(result, state, share)
        waiting.reverse()
        done: dict[tuple[State, Run], tuple[Pieces, float]] = {}
        made = 0
        while waiting and not (is_full and is_full(len(done), made)):
            state, run, records = waiting.pop()
            given, rest = state.split(run.mask)
            if (known := done.get((given, run))) is None:
                pieces = self.pool.shared(apply_run(run, given.ones, list(given.factors), self.budget))
                known = done[given, run] = pieces, self.pool.gap
                made += sum([factor.size for factor in pieces[1]])
            if known[1]:
                self.budget.gaps += known[1] * sum(records.values())
            gather(result, rest.with_pieces(known[0]), records)
        for state, _, records in waiting:
            gather(branches, state, records)
        return result, branches

    def _repeat(self, step: Repeat, branches: Branches) -> Branches:
        """What a loop does not touch waits outside it, so that branches which differ only in that share its rounds."""
        if id(step) not in self._loops:
            self._loops[id(step)] = Looping(step, self)
        loop = self._loops[id(step)]
        starts: _Starts = {}
        for state, records in branches.items():
            inside, outside = state.split(step.wires)
            for record, weight in records.items():
                start = starts.setdefault((record & step.passengers, outside), {})
                start[Round(record & ~step.passengers, inside)] = weight
        result: Branches = {}
        while starts:
            (passengers, outside), start = starts.popitem()
            for target, weight in loop.settle(start).items():
                if isinstance(target, Exit):
                    gather(result, outside.beside(target.state), {target.record | passengers: weight})
                elif isinstance(target, Stop):
                    add_into(self.stopped, {target: weight})
                    if target.kind == "limit" and weight > ACCURACY * sum(start.values()):
                        # Giving up is dear, and must not be done again for each.
                        starts = _with_nothing_outside(starts)
            self.budget.gaps += loop.drift
        self.budget.count(result, self.top)
        return result


def _with_nothing_outside(starts: _Starts) -> _Starts:
    whole: _Starts = {}
    for (passengers, outside), start in starts.items():
        into = whole.setdefault((passengers, State()), {})
        into.update({Round(record, outside.beside(state)): weight for (record, state), weight in start.items()})
    return whole


def _is_full(states: int, size: int) -> bool:
    """Branches in different batches cannot merge, so a batch holds a few states even if they are large."""
    return size > _BATCH_BYTES and (states >= _BATCH_STATES or _BATCH_STATES * size > available_bytes())


def _last_is_full(states: int, size: int) -> bool:
    """After the last gates there is nothing to gain from merging."""
    return size > _CACHED_BYTES


def _weight_of(branches: Branches) -> float:
    return sum([sum(records.values()) for records in branches.values()])
