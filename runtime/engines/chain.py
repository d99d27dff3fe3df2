"""Where the weight of a recursion ends up: a Markov chain, explored only as far as the weight goes.

A node is a state of the recursion, and its row gives the chance of each next node or exit. A node whose row is known
is eliminated: whatever reaches it later jumps straight to where it would next leave the eliminated nodes. So a cycle
costs one visit however rarely it is left, and one that cannot be left is found. Elimination only adds, multiplies and
divides positive numbers, which keeps tiny chances accurate.

Quantum states that are nearly equal count as one, so a cycle may be false: the true state drifts a little each time
round. Beside its chances a row may hold that distance, under `DRIFT`. Elimination multiplies it by the times that the
cycle is gone round, and the weight whose fate could depend on it goes to `DOUBTFUL`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from contextvars import ContextVar
from typing import Any, Generic, TypeAlias, TypeGuard, TypeVar

from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.limits import DEFAULT_LIMITS
from qlambda.compiler.tolerances import ACCURACY, CHEAP_REMAINDER, DEAR_REMAINDER, SAME

from .weights import Probabilities, Shots, add_into

Node = TypeVar("Node", bound=Hashable)
Row: TypeAlias = dict[Hashable, float]

NEVER = Stop("never", "a recursion goes round a cycle that it cannot leave")
DOUBTFUL = Stop(
    "limit", "a recursion runs so long that changes too small to tell from rounding could decide its result"
)
DRIFT = Stop("limit", "no exit, but how far rounding and merging may have moved the state")

_KEPT_BYTES = 256 * 2**20
_NODE_BYTES = 1_000
# Shots step through a node whose elimination would give it a longer row than this.
_LONGEST_ROW = 64
# Probabilities are followed down to rounding while that takes few nodes, and else to a tenth of ACCURACY.
_FEW_NODES = 512
# Work is counted in units of about a microsecond. So many equal a visit to a node, and this many an entry of a row.
_WORK_A_VISIT, _WORK_AN_ENTRY = 400, 0.2
# As shares of the limit on rounds.
_IDLE_STATES, _IDLE_ROUNDS, _TAIL_STATES, _PATIENCE = 0.15, 0.002, 0.5, 0.075
# A node waits for a later round if the heaviest has more than this many times its probability.
_WEIGHT_SPREAD = 1024
# A visit to a node whose row is kept counts as this share of one.
_KNOWN_VISIT = 0.05
# The tail is the last of so many parts of the shots. It may cost this many times all the others, beyond its own share.
_TAIL_PARTS, _TAIL_TO_OTHERS = 10, 2
# The rate of shrinking is judged each time that the work has grown by this factor.
_LOOK_AGAIN = 1.5

_work = ContextVar("work", default=0)


def count_work(microseconds: float) -> None:
    """Tells the chain that is being followed of work done for it: an estimate, never read off a clock."""
    _work.set(_work.get() + int(microseconds))


def doubtful_share(drift: float) -> float:
    """What must be taken off every probability, for the rest to be sure, of a state that may be this far off.

    An amplitude a is then at least a - drift, and its square at least (1 - share) * a^2 - ACCURACY.
    """
    return 0.0 if drift < ACCURACY else min(drift**2 / ACCURACY, 1.0)


def further_doubt(drift: float, doubted: float) -> float:
    """The share of the sure weight that is doubtful too, if `doubted` of the whole has been set aside already."""
    share = doubtful_share(drift)
    return min(1.0, (share - doubted) / (1 - doubted)) if doubted < share else 0.0


def _doubted(row: Row, share: float) -> Row:
    if not share:
        return row
    sure = {target: weight * (1 - share) for target, weight in row.items() if share < 1 - SAME}
    whole = math.fsum([weight for target, weight in row.items() if target is not DRIFT])
    sure[DOUBTFUL] = sure.get(DOUBTFUL, 0) + (whole * share if sure else whole)
    return sure


class Chain(ABC, Generic[Node]):
    """A subclass says what the nodes are. Any other target of a row is an exit."""

    def __init__(self, weights: Probabilities, rounds: int) -> None:
        self.weights = weights
        self._rounds = rounds
        self._eliminated: dict[Hashable, Row] = {}
        self._rows: dict[Hashable, Row] = {}
        self._kept_bytes = 0
        self._entries = 0
        # The weight that the last `settle` moved, times how far its states may have drifted.
        self.drift = 0.0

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

    def is_spoilt(self, exits: Row) -> bool:
        """Whether these exits make the rest pointless to follow."""
        return False

    def work(self) -> float:
        """A count that grows with the work of finding rows."""
        return _work.get()

    def settle(self, start: Mapping[Any, float]) -> Row:
        """The weight of each exit. What never leaves goes to `NEVER`, and what is given up to a `limit` stop."""
        waiting: dict[Node, float] = {}
        exits: Row = {}
        self._deliver(start, waiting, exits)
        sampling = isinstance(self.weights, Shots)
        watch = (_ShotWatch if sampling else _ProbabilityWatch)(self._rounds, len(waiting))
        work, entries = self.work(), self._entries
        reason = f"a recursion was still going after {self._rounds:,} rounds (--max-rounds)"
        for _ in range(self._rounds):
            if not waiting or self.is_spoilt(exits):
                break
            least = 0 if sampling else max(waiting.values()) / _WEIGHT_SPREAD
            watch.work = self.work() - work + _WORK_AN_ENTRY * (self._entries - entries)
            self._entries += len(waiting)
            if watch.gives_up(math.fsum(waiting.values())):
                reason = watch.reason()
                break
            for node in [node for node, weight in waiting.items() if weight >= least]:
                watch.visits += _KNOWN_VISIT if node in self._rows else 1
                self._deliver(self._leave(node, waiting.pop(node)), waiting, exits)
            if (instead := self.after_round(waiting)) is not None:
                waiting = {}
                self._deliver(instead, waiting, exits)
        if waiting:
            stop = Stop("limit", reason)
            exits[stop] = exits.get(stop, 0) + sum(waiting.values())
        self.drift = exits.pop(DRIFT, 0.0)
        if self.drift:
            whole = math.fsum(exits.values())
            exits = _doubted(exits, further_doubt(self.drift / whole, exits.get(DOUBTFUL, 0) / whole))
        return exits

    def _spread(self, weight: float, row: Row) -> Row:
        self._entries += len(row)
        if DRIFT in row and isinstance(self.weights, Shots):
            row = {target: chance for target, chance in row.items() if target is not DRIFT}
        return self.weights.spread(weight, row)

    def _deliver(self, moves: Mapping[Hashable, float], waiting: dict[Node, float], exits: Row) -> None:
        for target, weight in moves.items():
            if not weight:
                continue
            if target in self._eliminated:
                self._deliver(self._spread(weight, self._current(target)), waiting, exits)
            elif self.is_node(target):
                waiting[target] = waiting.get(target, 0) + weight
            else:
                exits[target] = exits.get(target, 0) + weight

    def _leave(self, node: Node, weight: float) -> Row:
        if node in self._rows:
            return self._spread(weight, self._rows[node])
        row = self.row(node) if self._kept_bytes < _KEPT_BYTES else None
        if row is None:
            return self.step(node, weight)
        self._kept_bytes += _NODE_BYTES + self.size(node)
        onward: Row = {}
        for target, chance in row.items():
            add_into(onward, self._current(target) if target in self._eliminated else {target: 1.0}, chance)
        if len(onward) > _LONGEST_ROW and isinstance(self.weights, Shots):
            self._rows[node] = row
            return self._spread(weight, row)
        self._entries += len(onward)
        onward.pop(node, None)
        self._eliminated[node] = _leaving(onward)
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
            self._entries += len(rows[pending[-1]])
            later = [target for target in rows[pending[-1]] if target in rows]
            if stale := [target for target in later if target not in current]:
                pending += stale
                continue
            current.add(pending[-1])
            row = rows[pending.pop()]
            for target in later:
                self._entries += len(rows[target])
                add_into(row, rows[target], row.pop(target))
        return rows[node]


def _leaving(onward: Row) -> Row:
    """Where a node leads in the end, given where it leads when it does not come straight back."""
    drift = onward.pop(DRIFT, 0.0)
    total = math.fsum(onward.values())
    if not total:
        return {NEVER: 1.0}
    row = {target: chance / total for target, chance in onward.items()}
    if not drift:
        return row
    row[DRIFT] = min(drift / total, 1.0)
    return _doubted(row, further_doubt(row[DRIFT], doubtful_share(drift)))


class _ShotWatch:
    """Gives up when no shot has finished for both many states and many rounds. Many states alone may be many shots.

    It also gives up on the last tenth of the shots if they cost far more than all the others did.
    """

    def __init__(self, rounds: int, starts: int) -> None:
        self.visits = self.work = 0.0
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
        self._spent = 0.0

    def gives_up(self, left: float) -> bool:
        self._whole = self._whole or left
        if left < self._whole * (CHEAP_REMAINDER if self.visits < _FEW_NODES else DEAR_REMAINDER):
            return True
        spent = max(self.visits, self.work / _WORK_A_VISIT) / self._most
        if spent < min(1, _LOOK_AGAIN * self._spent):
            return False
        # If it goes on shrinking as it did since the last look.
        rate = min(left / self._left, 1) if self._spent else 0
        hopeless = left * rate ** (max(1 - spent, 0) / max(spent - self._spent, SAME)) > ACCURACY
        self._left, self._spent = left, spent
        return spent >= 1 or (hopeless and spent > _PATIENCE)

    def reason(self) -> str:
        return "a recursion converges too slowly, or not at all, to be followed further (--max-rounds allows more work)"
