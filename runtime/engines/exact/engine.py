"""Runs a plan over weighted branches."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from qlambda.compiler.ir.readout import Stop

from ..chain import Row
from ..memory import available_bytes
from ..weights import Probabilities, Shots, add_into
from . import effort
from .allowance import Budget
from .amplitudes.factor import Pieces
from .amplitudes.state import FactorPool, State
from .branches import Branches, Exit, Round, gather, partition
from .looping import Looping
from .measuring import Measuring, update
from .mixtures import Thinning
from .planning.plan import Gates, Plan, Repeat, Step
from .planning.records import Update
from .unitary import apply_run

# Shots go on in batches once their states take this much, since holding them all would gain nothing.
_BATCH_BYTES = 64 * 2**20
_BATCH_STATES = 8
_CACHED_BYTES = 2**20


class Engine:
    """For one run of one plan. `stopped` gathers the weight that loops do not give back."""

    def __init__(self, weights: Probabilities, pool: FactorPool, budget: Budget, rounds: int) -> None:
        self.weights, self.pool, self.budget, self.rounds = weights, pool, budget, rounds
        self.stopped: dict[Stop, float] = {}
        self.top = 0
        self._loops: dict[int, Looping] = {}
        self._thinning = Thinning(pool)

    def run(
        self, plan: Plan, state: State, weight: float, progress: Callable[[float], None] | None = None
    ) -> Iterator[Branches]:
        """The branches at the end, in one batch or more. `progress` is told the fraction done."""
        self.top = plan.fields.top
        steps = plan.steps
        last = max([index for index, step in enumerate(steps) if isinstance(step, Gates | Repeat)], default=0)
        batches: list[tuple[int, Branches]] = [(0, {state: {0: weight}})]
        done = 0.0
        while batches:
            start, branches = batches.pop()
            share = _weight_of(branches) / weight
            for index in range(start, len(steps)):
                step = steps[index]
                if isinstance(step, Gates) and isinstance(self.weights, Shots):
                    branches, later = self._gates(step, branches, _last_is_full if index == last else _is_full)
                    if later:
                        batches.append((index, later))
                        share -= _weight_of(later) / weight
                else:
                    branches = self.steps([step], branches)
                if progress:
                    progress(done + share * (index + 1) / len(steps))
            done += share
            yield branches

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
        active, result = partition(branches, step.guard)
        mask = step.run.mask
        done: dict[State, tuple[Pieces, float]] = {}
        made = 0
        while active and not (is_full and is_full(len(done), made)):
            state, records = active.popitem()
            given = state.within(mask)
            if given not in done:
                pieces = self.pool.shared(apply_run(step.run, given.ones, list(given.factors), self.budget))
                done[given] = pieces, self.pool.gap
                made += sum([factor.size for factor in pieces[1]])
            pieces, gap = done[given]
            if gap:
                self.budget.gaps += gap * sum(records.values())
            gather(result, state.outside(mask).with_pieces(pieces), records)
        return result, active

    def _repeat(self, step: Repeat, branches: Branches) -> Branches:
        if id(step) not in self._loops:
            self._loops[id(step)] = Looping(step, self)
        starts: dict[int, Row] = {}
        for state, records in branches.items():
            for record, weight in records.items():
                starts.setdefault(record & step.passengers, {})[Round(record & ~step.passengers, state)] = weight
        result: Branches = {}
        for passengers, start in starts.items():
            for target, weight in self._loops[id(step)].settle(start).items():
                if isinstance(target, Exit):
                    gather(result, target.state, {target.record | passengers: weight})
                elif isinstance(target, Stop):
                    add_into(self.stopped, {target: weight})
            self.budget.gaps += self._loops[id(step)].drift
        self.budget.count(result, self.top)
        return result


def _is_full(states: int, size: int) -> bool:
    """Branches in different batches cannot merge, so a batch holds a few states even if they are large."""
    return size > _BATCH_BYTES and (states >= _BATCH_STATES or _BATCH_STATES * size > available_bytes())


def _last_is_full(states: int, size: int) -> bool:
    """After the last gates there is nothing to gain from merging."""
    return size > _CACHED_BYTES


def _weight_of(branches: Branches) -> float:
    return sum([sum(records.values()) for records in branches.values()])
