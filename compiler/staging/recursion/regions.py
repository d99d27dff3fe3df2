"""A region stages one call whose arms come to further calls of the same kind, and takes those calls over."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import cached_property

from ...source import Span
from ..branching.forks import Flow, carry_on
from ..state.code import Code, Region
from ..state.lessons import Approach, Treatment
from ..state.machine import Machine
from ..state.values import Choice, Frame, Pending, Progress, Value, parts

# How far a recursion may go before it is taken to be unbounded: rounds beyond what its arguments suggest, the most that
# a number suggests, regions inside one another, and calls that wait for others.
ROUNDS, _MOST_COUNTED, _MOST_NESTED, MOST_CALLS = 100, 20_000, 1_000, 2_500
# And the effort of trying, which is worth less where feedback can take over. Each item of its arguments adds some.
_EFFORT_WITH_FEEDBACK, _EFFORT, _EFFORT_AN_ITEM = 200_000, 1_500_000, 100
# A recursion that has had no more rounds than this has not shown what further ones cost.
_FIRST_ROUNDS = 2


class Retry(Exception):
    """The call that `region` stages must be staged again, in this way."""

    def __init__(self, region: Recursion, approach: Approach) -> None:
        self.region = region
        self.approach = approach


class Recursion(Region):
    """`chain` is the region of which its call is a tail call, and `around` the innermost region that it stands in.

    A call that a region cannot take over, and that is part of its recursion, gets one `within` it. They share a `root`.
    `rounds` counts the rounds on the way here, and `taken` those of each function.
    """

    def __init__(
        self,
        machine: Machine,
        call: Pending,
        span: Span,
        approach: Approach,
        chain: Region | None,
    ) -> None:
        around = machine.scope.region
        self.machine = machine
        self.call = call
        self.span = span
        self.approach = approach
        self.chain = chain if isinstance(chain, Recursion) else None
        self.around = around if isinstance(around, Recursion) else None
        self.root = self
        self.depth = self.rounds = self.calls = self.begun = 0
        self.taken: Counter[Code] = Counter()
        self._rounds_at_start = 0
        self.forks_at_round = machine.scope.forks
        self._call_site = machine.call_site
        self._effort_before = machine.effort

    @property
    def treatment(self) -> Treatment:
        return self.approach.treatments[0]

    @property
    def in_first_round(self) -> bool:
        return self.rounds <= self._rounds_at_start + 1

    def within(self, call: Pending, span: Span, chain: Region | None) -> Recursion:
        inner = type(self)(self.machine, call, span, self.approach, chain)
        inner.root, inner.depth, inner.taken = self.root, self.depth + 1, self.taken
        inner.rounds = inner._rounds_at_start = self.rounds
        self.root.calls += 1
        inner.check_depth()
        return inner

    def count_round(self, calls: list[Pending]) -> None:
        self.rounds += 1
        self.root.begun = max(self.root.begun, self.rounds)
        self.taken = self.taken + Counter([call.code for call in calls])

    def run(self) -> Value:
        with self.machine.scope.inside(self):
            return self.stage()

    def stage(self) -> Value:
        raise NotImplementedError

    def takes(self, code: Code) -> bool:
        return code in self.approach.family

    def ends_round(self, frame: Frame) -> bool:
        """Whether a tail call is the start of another round."""
        return self.machine.scope.forks > self.forks_at_round

    def tail_call(self, call: Pending) -> Value:
        """What the round gives in place of making the call."""
        raise NotImplementedError

    def inner_call(self, call: Pending) -> None:
        """Meets a call that is not a tail call, after a fork. If this returns, that call gets a region of its own."""

    def round(self, work: Callable[[], Progress], apart: bool, has_forked: bool = False) -> Value:
        machine = self.machine
        self.forks_at_round, machine.call_site = machine.scope.forks - has_forked, self._call_site
        return machine.complete(carry_on(machine, work, Flow(None, self, apart)))

    def begin(self, call: Pending) -> Progress:
        self.machine.work.charge(call.code.cost)
        return call.code.run(call.code.restore(call.held))

    def give_up(self, *ruled_out: Treatment) -> Retry:
        root = self.root
        if root.approach.narrower:
            return Retry(root, root.approach.narrower)
        left = tuple([each for each in root.approach.treatments[1:] if each not in ruled_out])
        return Retry(root, root.approach._replace(treatments=left))

    def give_up_for_good(self) -> Retry:
        return self.give_up(Treatment.LOOP, Treatment.BOUNDED, Treatment.STATE_MACHINE)

    def too_costly(self) -> bool:
        root, options = self.root, self.machine.options
        # Unrolling would stage that many rounds anyway.
        least = _FIRST_ROUNDS if options.feedback else min(options.unroll, ROUNDS)
        excess = self.machine.effort - root._effort_before - (_EFFORT_WITH_FEEDBACK if options.feedback else _EFFORT)
        return self.rounds > least and excess > 0 and excess > _EFFORT_AN_ITEM * root.items

    def check_depth(self) -> None:
        too_deep = self.depth > ROUNDS and self.depth > min(self.root.rounds_suggested, _MOST_NESTED)
        if too_deep or self.root.calls > MOST_CALLS or self.too_costly():
            raise self.give_up_for_good()

    @property
    def items(self) -> int:
        return self._size[0] + len(self.approach.family)

    @property
    def rounds_suggested(self) -> int:
        """A recursion that ends by itself mostly uses up a list, counts down, or runs out of states."""
        return ROUNDS + self.items + min(self._size[1], _MOST_COUNTED)

    @cached_property
    def _size(self) -> tuple[int, int]:
        """The parts of the call's arguments, and the sum of the small integers among them."""
        items, counted, pending, seen = 0, 0, list(self.call.held), set[int]()
        while pending:
            value = pending.pop()
            items += 1
            if type(value) is int:
                counted += abs(value) if abs(value) < _MOST_COUNTED else 0
            elif id(value) not in seen:
                seen.add(id(value))
                pending += [option for _, option in value.alternatives] if type(value) is Choice else parts(value)
        return items, counted
