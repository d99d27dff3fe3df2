"""Runs a plan over weighted branches."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple, TypeGuard

from qlambda.compiler.ir.readout import Stop
from qlambda.runtime.chain import Chain, Row
from qlambda.runtime.exact.allowance import ROW_BRANCHES, ROW_EFFORT, Allowance, Budget
from qlambda.runtime.exact.branches import Branches, gather, partition
from qlambda.runtime.exact.factor import Pieces
from qlambda.runtime.exact.measuring import Measuring, update
from qlambda.runtime.exact.mixtures import Thinning
from qlambda.runtime.exact.plan import Gates, Plan, Repeat, Step
from qlambda.runtime.exact.records import Update
from qlambda.runtime.exact.state import State, Store
from qlambda.runtime.exact.unitary import apply_run
from qlambda.runtime.weights import PROBABILITIES, Probabilities, Shots, add_into
from qlambda.targets.memory import TooLarge, available_bytes

# Shots go on in batches once their states take this much, since holding them all would gain nothing.
_BATCH_BYTES = 64 * 2**20
_BATCH_STATES = 8


class Engine:
    """For one run of one plan. `stopped` gathers the weight that loops do not give back."""

    def __init__(self, weights: Probabilities, store: Store, budget: Budget, rounds: int) -> None:
        self.weights, self.store, self.budget, self.rounds = weights, store, budget, rounds
        self.stopped: dict[Stop, float] = {}
        self.top = 0
        self._loops: dict[int, _Loop] = {}
        self._thinning = Thinning(store)

    def run(
        self, plan: Plan, state: State, weight: float, progress: Callable[[float], None] | None = None
    ) -> Iterator[Branches]:
        """The branches at the end, in one batch or more. `progress` is told the fraction done."""
        self.top = plan.fields.top
        batches: list[tuple[int, Branches]] = [(0, {state: {0: weight}})]
        done = 0.0
        while batches:
            start, branches = batches.pop()
            share = _weight_of(branches) / weight
            for index in range(start, len(plan.steps)):
                later: Branches = {}
                branches = self._step(plan.steps[index], branches, later if isinstance(self.weights, Shots) else None)
                if later:
                    batches.append((index, later))
                    share -= _weight_of(later) / weight
                if progress:
                    progress(done + share * (index + 1) / len(plan.steps))
            done += share
            yield branches

    def steps(self, steps: list[Step], branches: Branches) -> Branches:
        for step in steps:
            branches = self._step(step, branches, None)
        return branches

    def _step(self, step: Step, branches: Branches, later: Branches | None) -> Branches:
        self.budget.spend(1 + len(branches))
        if isinstance(step, Update):
            return update(step, branches)
        if isinstance(step, Gates):
            return self._gates(step, branches, later)
        if isinstance(step, Repeat):
            branches = self._repeat(step, branches)
        else:
            branches = Measuring(step, self.top, self.weights, self.store, self.budget).run(branches)
        return branches if isinstance(self.weights, Shots) else self._thinning.branches(branches)

    def _gates(self, step: Gates, branches: Branches, later: Branches | None) -> Branches:
        """If there is a `later`, the branches that this batch has no room for are left in it."""
        active, result = partition(branches, step.guard)
        mask = step.run.mask
        done: dict[State, Pieces] = {}
        made = 0
        while active:
            if (
                later is not None
                and made > _BATCH_BYTES
                and (len(done) >= _BATCH_STATES or 8 * made > available_bytes())
            ):
                later.update(active)
                break
            state, records = active.popitem()
            given = state.within(mask)
            if given not in done:
                done[given] = self.store.shared(apply_run(step.run, given.ones, list(given.factors), self.budget))
                made += sum([factor.size for factor in done[given][1]])
            gather(result, state.outside(mask).with_pieces(done[given]), records)
        return result

    def _repeat(self, step: Repeat, branches: Branches) -> Branches:
        if id(step) not in self._loops:
            self._loops[id(step)] = _Loop(step, self)
        starts: dict[int, Row] = {}
        for state, records in branches.items():
            for record, weight in records.items():
                starts.setdefault(record & step.passengers, {})[_Round(record & ~step.passengers, state)] = weight
        result: Branches = {}
        for passengers, start in starts.items():
            for target, weight in self._loops[id(step)].settle(start).items():
                if isinstance(target, _Exit):
                    gather(result, target.state, {target.record | passengers: weight})
                elif isinstance(target, Stop):
                    add_into(self.stopped, {target: weight})
        self.budget.count(result, self.top)
        return result


def _weight_of(branches: Branches) -> float:
    return sum([sum(records.values()) for records in branches.values()])


class _Round(NamedTuple):
    """A branch at the head of a loop."""

    record: int
    state: State


class _Exit(NamedTuple):
    state: State
    record: int


class _Loop(Chain[_Round]):
    def __init__(self, step: Repeat, engine: Engine) -> None:
        super().__init__(engine.weights, engine.rounds)
        self._step = step
        self._budget = engine.budget
        self._stepper = self._engine(engine, engine.weights, engine.budget)
        self._solver: Engine | None = self._stepper
        self._thinning = Thinning(engine.store)
        if isinstance(engine.weights, Shots):
            # The chances of a round are worth having only while it has few outcomes.
            allowance = Allowance(engine.budget.allowance.width, ROW_BRANCHES, ROW_BRANCHES)
            self._solver = self._engine(engine, PROBABILITIES, Budget(allowance))

    @staticmethod
    def _engine(outer: Engine, weights: Probabilities, budget: Budget) -> Engine:
        inner = Engine(weights, outer.store, budget, outer.rounds)
        inner.top = outer.top
        return inner

    def is_node(self, target: Hashable) -> TypeGuard[_Round]:
        return type(target) is _Round

    def size(self, node: _Round) -> int:
        return node.state.size

    def row(self, node: _Round) -> Row | None:
        solver = self._solver
        if solver is None or solver is self._stepper:
            return solver and self._round(solver, node, 1.0)
        solver.budget.renew(ROW_EFFORT)
        try:
            row = self._round(solver, node, 1.0)
        except TooLarge:
            self._solver = None
            return None
        self._budget.spend(solver.budget.effort)
        return row

    def step(self, node: _Round, weight: float) -> Row:
        return self._round(self._stepper, node, weight)

    def after_round(self, waiting: dict[_Round, float]) -> dict[_Round, float]:
        return waiting if isinstance(self.weights, Shots) else self._thinning.nodes(waiting, _Round)

    def _round(self, engine: Engine, node: _Round, weight: float) -> Row:
        engine.stopped = {}
        again, out = partition(engine.steps(self._step.body, {node.state: {node.record: weight}}), self._step.again)
        row: Row = {**engine.stopped}  # type: ignore[dict-item]
        for state, records in update(self._step.back, again).items():
            row.update({_Round(record, state): share for record, share in records.items()})
        for state, records in out.items():
            row.update({_Exit(state, record): share for record, share in records.items()})
        return row
