"""A loop of the circuit as a Markov chain over the branches at its head."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from itertools import takewhile
from typing import TYPE_CHECKING, TypeGuard

from qlambda.compiler.ir.circuit import Reset
from qlambda.compiler.ir.wires import mask_of

from ..chain import Chain, Row
from ..memory import TooLarge
from ..weights import PROBABILITIES, Shots, add_into
from . import effort
from .allowance import ROW_BRANCHES, ROW_EFFORT, Allowance, Budget
from .branches import Exit, Round, partition
from .drift import Drift
from .measuring import update
from .mixtures import Thinning
from .planning.plan import Repeat

if TYPE_CHECKING:
    from .channel import Channel
    from .engine import Engine

# A loop that has met this many states is tried as a linear map, and twice more as the number grows.
_DRIFTING_STATES, _RETRY_GROWTH = 48, 4
# It is its quantum state that drifts if it has met more than this many for each classical one.
_STATES_A_RECORD = 8


class Looping(Chain[Round]):
    """`_stepper` runs a round on any weight. `_solver` finds the chances of one, while that is cheap."""

    def __init__(self, step: Repeat, engine: Engine) -> None:
        super().__init__(engine.weights, engine.rounds)
        self._step = step
        self._budget = engine.budget
        self._stepper = engine.inner(engine.weights, engine.budget)
        self._solver: Engine | None = self._stepper
        self._thinning = Thinning(engine.pool)
        # A round begins by resetting the wires that only an exit needs.
        ops, again, _ = step.source
        carried = self._carried = ~mask_of(
            op.wire for op in takewhile(lambda op: type(op) is Reset, ops) if type(op) is Reset
        )
        self._drift = Drift(ops, carried, carried, again)
        self._channel: Channel | None = None
        self._seen: list[Round] = []
        self._next_try: float = _DRIFTING_STATES
        if isinstance(engine.weights, Shots):
            # The chances of a round are worth having only while it has few outcomes.
            allowance = Allowance(engine.budget.allowance.width, ROW_BRANCHES, ROW_BRANCHES)
            self._solver = engine.inner(PROBABILITIES, Budget(allowance))

    def is_node(self, target: Hashable) -> TypeGuard[Round]:
        return type(target) is Round

    def size(self, node: Round) -> int:
        return node.state.size

    def work(self) -> float:
        return self._budget.effort

    def row(self, node: Round) -> Row | None:
        if self._next_try < math.inf:
            self._seen.append(node)
        return self._chances(node)

    def step(self, node: Round, weight: float) -> Row:
        return self._round(self._stepper, node, weight)

    def after_round(self, waiting: dict[Round, float]) -> Mapping[Hashable, float] | None:
        if len(self._seen) >= self._next_try and not self._covers(waiting):
            self._try_channel([*self._seen, *waiting])
        sampling = isinstance(self.weights, Shots)
        if self._channel is None or not waiting or not self._covers(waiting):
            return None if sampling else self._thinning.nodes(waiting, Round)
        if not sampling:
            return self._channel.solve(waiting)
        moves: Row = {}
        for node, shots in waiting.items():
            self._budget.spend(effort.SOLVE_LOOP)
            add_into(moves, self.weights.spread(shots, self._channel.solve({node: 1.0})))
        return moves

    def _covers(self, waiting: dict[Round, float]) -> bool:
        """A later start may bring classical values that the channel has not met."""
        return self._channel is not None and all(map(self._channel.covers, waiting))

    def _try_channel(self, seen: list[Round]) -> None:
        self._next_try *= _RETRY_GROWTH
        if len(seen) > _STATES_A_RECORD * len({node.record for node in seen}):
            from .channel import channel_of

            self._channel = channel_of(seen, self._chances, self._stepper.pool) or self._channel
        if self._next_try > _RETRY_GROWTH**2 * _DRIFTING_STATES:
            self._seen, self._next_try = [], math.inf

    def _chances(self, node: Round) -> Row | None:
        solver = self._solver
        if solver is None:
            return None
        if solver is self._stepper:
            return self._round(solver, node, 1.0)
        solver.budget.renew(ROW_EFFORT)
        try:
            row = self._round(solver, node, 1.0)
        except TooLarge:
            self._solver = None
            return None
        self._budget.spend(solver.budget.effort)
        return row

    def _round(self, engine: Engine, node: Round, weight: float) -> Row:
        engine.stopped, gaps_before, engine.budget.gaps = {}, engine.budget.gaps, 0.0
        again, out = partition(engine.steps(self._step.body, {node.state: {node.record: weight}}), self._step.again)
        row: Row = {**engine.stopped}  # type: ignore[dict-item]
        if not isinstance(engine.weights, Shots):
            onward = [(state, sum(records.values()) / weight) for state, records in again.items()]
            for stop, share in self._drift.entries(node.state, engine.budget.gaps / weight, onward).items():
                row[stop] = row.get(stop, 0) + weight * share
        engine.budget.gaps = gaps_before
        for state, records in update(self._step.back, again).items():
            kept = state._replace(ones=state.ones & self._carried)
            rounds: Row = {Round(record, kept): share for record, share in records.items()}
            add_into(row, rounds)
        for state, records in out.items():
            row.update({Exit(state, record): share for record, share in records.items()})
        return row
