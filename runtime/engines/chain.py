"""Where the weight of a recursion ends up: a Markov chain, explored only as far as the weight goes.

A node is a state of the recursion, and its row gives the chance of each next node or exit. A node whose row is known
is eliminated: whatever reaches it later jumps straight to where it would next leave the eliminated nodes. So a cycle
costs one visit however rarely it is left, and one that cannot be left is found. Elimination only adds, multiplies and
divides positive numbers, which keeps tiny chances accurate.
"""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Generic, TypeAlias, TypeGuard, TypeVar

from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.limits import DEFAULT_LIMITS
from qlambda.compiler.tolerances import ACCURACY, CHEAP_REMAINDER, DEAR_REMAINDER, SAME

from .weights import Probabilities, Shots, add_into

Node = TypeVar("Node", bound=Hashable)
Row: TypeAlias = dict[Hashable, float]

NEVER = Stop("never", "a recursion goes round a cycle that it cannot leave")

_KEPT_BYTES = 256 * 2**20
_NODE_BYTES = 1_000
# Shots step through a node whose elimination would give it a longer row than this.
_LONGEST_ROW = 64
# Probabilities are followed down to rounding while that takes few nodes, and else to a tenth of ACCURACY.
_FEW_NODES = 512
_SECONDS_A_ROUND = 4e-4
_PATIENT_SECONDS = 3.0
# As shares of the limit on rounds.
_IDLE_STATES, _IDLE_ROUNDS, _TAIL_STATES = 0.15, 0.002, 0.5
# A node waits for a later round if the heaviest has more than this many times its probability.
_WEIGHT_SPREAD = 1024
# A visit to a node whose row is kept counts as this share of one.
_KNOWN_VISIT = 0.05
# The tail is the last of so many parts of the shots. It may cost this many times all the others, beyond its own share.
_TAIL_PARTS, _TAIL_TO_OTHERS = 10, 2
# The rate of shrinking is judged each time that the work has grown by this factor.
_LOOK_AGAIN = 1.5


class Chain(ABC, Generic[Node]):
    """A subclass says what the nodes are. Any other target of a row is an exit."""

    def __init__(self, weights: Probabilities, rounds: int) -> None:
        self.weights = weights
        self._rounds = rounds
        self._eliminated: dict[Hashable, Row] = {}
        self._rows: dict[Hashable, Row] = {}
        self._kept_bytes = 0

    @abstractmethod
    def is_node(self, target: Hashable) -> TypeGuard[Node]: ...

    @abstractmethod
    def size(self, node: Node) -> int:
        """The bytes that keeping it holds on to."""

    @abstractmethod
    def row(self, node: Node) -> Row | None:
        """None if it is better to `step`."""

    @abstractmethod
    def step(self, node: Node, weight: float) -> Row:
        """Where this weight goes in one round."""

    def after_round(self, waiting: dict[Node, float]) -> Mapping[Hashable, float] | None:
        """Nodes and exits that mean the same as the waiting nodes and should replace them, if there are any."""
        return None

    def settle(self, start: Mapping[Hashable, float]) -> Row:
        """The weight of each exit. What never leaves goes to `NEVER`, and what is given up to a `limit` stop."""
        waiting: dict[Node, float] = {}
        exits: Row = {}
        self._deliver(start, waiting, exits)
        sampling = isinstance(self.weights, Shots)
        watch = (_ShotWatch if sampling else _ProbabilityWatch)(self._rounds, len(waiting))
        for _ in range(self._rounds):
            if not waiting:
                return exits
            least = 0 if sampling else max(waiting.values()) / _WEIGHT_SPREAD
            if watch.gives_up(math.fsum(waiting.values())):
                reason = watch.reason()
                break
            for node in [node for node, weight in waiting.items() if weight >= least]:
                watch.visits += _KNOWN_VISIT if node in self._rows else 1
                self._deliver(self._leave(node, waiting.pop(node)), waiting, exits)
            if (instead := self.after_round(waiting)) is not None:
                waiting = {}
                self._deliver(instead, waiting, exits)
        else:
            reason = f"a recursion was still going after {self._rounds:,} rounds (--max-rounds)"
        if waiting:
            stop = Stop("limit", reason)
            exits[stop] = exits.get(stop, 0) + sum(waiting.values())
        return exits

    def _deliver(self, moves: Mapping[Hashable, float], waiting: dict[Node, float], exits: Row) -> None:
        for target, weight in moves.items():
            if not weight:
                continue
            if target in self._eliminated:
                self._deliver(self.weights.spread(weight, self._current(target)), waiting, exits)
            elif self.is_node(target):
                waiting[target] = waiting.get(target, 0) + weight
            else:
                exits[target] = exits.get(target, 0) + weight

    def _leave(self, node: Node, weight: float) -> Row:
        if node in self._rows:
            return self.weights.spread(weight, self._rows[node])
        row = self.row(node) if self._kept_bytes < _KEPT_BYTES else None
        if row is None:
            return self.step(node, weight)
        self._kept_bytes += _NODE_BYTES + self.size(node)
        onward: Row = {}
        for target, chance in row.items():
            add_into(onward, self._current(target) if target in self._eliminated else {target: 1.0}, chance)
        if len(onward) > _LONGEST_ROW and isinstance(self.weights, Shots):
            self._rows[node] = row
            return self.weights.spread(weight, row)
        onward.pop(node, None)
        total = math.fsum(onward.values())
        self._eliminated[node] = (
            {target: chance / total for target, chance in onward.items()} if total else {NEVER: 1.0}
        )
        return {node: weight}

    def _current(self, node: Hashable) -> Row:
        """An eliminated node's row, brought up to date with the nodes that were eliminated after it."""
        rows = self._eliminated
        pending = [node]
        current = set()
        while pending:
            if pending[-1] in current:
                pending.pop()
                continue
            later = [target for target in rows[pending[-1]] if target in rows]
            if stale := [target for target in later if target not in current]:
                pending += stale
                continue
            current.add(pending[-1])
            row = rows[pending.pop()]
            for target in later:
                add_into(row, rows[target], row.pop(target))
        return rows[node]


class _ShotWatch:
    """Gives up when no shot has finished for both many states and many rounds. Many states alone may be many shots.

    It also gives up on the last tenth of the shots if they cost far more than all the others did.
    """

    def __init__(self, rounds: int, starts: int) -> None:
        self.visits = 0.0
        self._most = max(rounds, DEFAULT_LIMITS.rounds) + starts
        self._left = math.inf
        self._whole = self._visits_at_finish = self._visits_before_tail = 0.0
        self._idle_rounds = 0

    def gives_up(self, left: float) -> bool:
        self._whole = self._whole or left
        self._idle_rounds += 1
        if left < self._left:
            self._left, self._visits_at_finish, self._idle_rounds = left, self.visits, 0
        idle = self.visits - self._visits_at_finish
        if idle > self._most * _IDLE_STATES and self._idle_rounds > self._most * _IDLE_ROUNDS:
            return True
        if left > self._whole / _TAIL_PARTS:
            self._visits_before_tail = self.visits
            return False
        return self.visits > self._most * _TAIL_STATES + _TAIL_TO_OTHERS * self._visits_before_tail

    def reason(self) -> str:
        return f"a recursion was still going after {int(self.visits):,} states (--max-rounds)"


class _ProbabilityWatch(_ShotWatch):
    """Gives up when what is left is negligible, or shrinks too slowly to become so with the work allowed."""

    def __init__(self, rounds: int, starts: int) -> None:
        super().__init__(rounds, starts)
        self._start = time.process_time()
        self._spent = 0.0

    def gives_up(self, left: float) -> bool:
        self._whole = self._whole or left
        if left < self._whole * (CHEAP_REMAINDER if self.visits < _FEW_NODES else DEAR_REMAINDER):
            return True
        seconds = time.process_time() - self._start
        spent = max(self.visits, seconds / _SECONDS_A_ROUND) / self._most
        if spent < min(1, _LOOK_AGAIN * self._spent):
            return False
        # If it goes on shrinking as it did since the last look.
        rate = min(left / self._left, 1) if self._spent else 0
        hopeless = left * rate ** (max(1 - spent, 0) / max(spent - self._spent, SAME)) > ACCURACY
        self._left, self._spent = left, spent
        return spent >= 1 or (hopeless and seconds > _PATIENT_SECONDS * self._most / DEFAULT_LIMITS.rounds)

    def reason(self) -> str:
        return "a recursion converges too slowly, or not at all, to be followed further (--max-rounds allows more work)"
