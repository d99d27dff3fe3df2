"""The places in a program where outcomes can steer it. Each can open a fork, or be a frontier."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from ...ir.expr import Expr, negation
from ...source import Span
from ..branching.forks import fork, open_choice
from ..branching.resuming import concluded, flow_at
from ..operations.operators import need_bit
from ..recursion.calls import DROPPED, merge_calls_of
from ..state.code import Code, Function, Live, Region, suspended
from ..state.divergence import NEVER_ENDS
from ..state.machine import Machine
from ..state.signals import Frontier, Halt, NeedsOutcomes, Restart
from ..state.traversal import unknowns
from ..state.values import NIL, Box, Choice, Cons, Frame, Progress, Value, describe
from .blocks import Block

# Past this many recursions, one attempt drops each arm that recurses and goes on, to find all the others.
_FOUND_ONE_BY_ONE = 4
# Up to here, staging the work twice is cheaper than the tests and swaps that merging it may take.
_MOST_DOUBLINGS = 2


class Site(Code):
    """`owner` is the function that it stands in, if it has a place in the source."""

    def __init__(self, owner: Function | None, span: Span) -> None:
        self.owner = owner
        self.span = span

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        if machine.scope.enclosed or not (machine.options.feedback and machine.tape.bits):
            return self.stage(machine, frame, chain)
        if self not in machine.lessons.frontiers or not self.depends_on_outcomes(frame):
            start = machine.save()
            try:
                return self.stage(machine, frame, chain)
            except NeedsOutcomes as need:
                if not self.depends_on_outcomes(frame):
                    raise
                if need.lasting:
                    machine.lessons.frontiers.add(self)
            machine.restore(start)
        raise Frontier(suspended(frame), machine.call_site)

    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        raise NotImplementedError

    def depends_on_outcomes(self, frame: Frame) -> bool:
        return bool(unknowns(tuple(frame[1:])))

    def open(self, machine: Machine, value: Value, use: Callable[[Value], Progress], chain: Region | None) -> Progress:
        flow = flow_at(machine, self.span, self, chain)
        return concluded(machine, open_choice(machine, value, use, self.span, flow), self.span, chain)

    def before_fork(self, machine: Machine) -> Code:
        """Meeting a fork again inside one of its own arms is a recursion on outcomes."""
        lessons, scope, owner = machine.lessons, machine.scope, self.owner
        if self in scope.open_sites and owner and owner not in lessons.kin:
            merge_calls_of(machine, [owner])
            if len(lessons.kin) <= _FOUND_ONE_BY_ONE or scope.region or scope.gates_only:
                raise Restart
            lessons.skipped.add(owner)
            raise Halt(NEVER_ENDS)
        if machine.is_dearer_than_shots():
            raise NeedsOutcomes(machine.place(self.span), "this takes too long with outcomes unknown", lasting=False)
        return self

    def after_fork(self, machine: Machine, doublings: int) -> None:
        """Where forks double, their functions' calls must merge. The rest of the attempt finds all such functions."""
        doubling, lessons, owner = machine.doubling, machine.lessons, self.owner
        doubling.note(self, doublings)
        if doublings <= _MOST_DOUBLINGS or owner is None:
            return
        owners = [place.owner if isinstance(place, Site) else place for place in doubling.in_both]
        # One that recurses needs a treatment of its own.
        inner = {
            one for one in owners if isinstance(one, Function) and (one not in lessons.kin or one in lessons.skipped)
        }
        if inner - {owner} or owner not in lessons.kin:
            merge_calls_of(machine, inner | {owner})
            lessons.skipped |= inner | {owner}
            for function in inner | {owner}:
                doubling.note(function, DROPPED)


class BranchSite(Site):
    """An `if`, `meas(...)` or `match`. Its frame holds the subject and the function's own frame."""

    is_branch = True

    def __init__(self, owner: Function, span: Span, blocks: tuple[Block, Block], extent: tuple[int, int, int]) -> None:
        super().__init__(owner, span)
        self.blocks = blocks
        self.arms = blocks[0].runner(), blocks[1].runner()
        self._function = owner
        self._extent = extent

    @cached_property
    def _live(self) -> Live:
        return Live(self._function, self._function.live_slots(*self._extent))

    def capture(self, frame: Frame) -> tuple[Value, ...]:
        return (frame[1], *self._live.capture(frame[2]))

    def restore(self, held: tuple[Value, ...]) -> Frame:
        return [self, held[0], self._live.restore(held[1:])]

    def depends_on_outcomes(self, frame: Frame) -> bool:
        return type(frame[1]) in (Expr, Choice)


class IfSite(BranchSite):
    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        (one, zero), outer, span = self.arms, frame[2], self.span
        condition = need_bit(machine, span, "if", frame[1])
        cases = ((condition, lambda: one(outer)), (negation(condition), lambda: zero(outer)))
        return concluded(machine, fork(machine, cases, span, flow_at(machine, span, self, chain)), span, chain)


class MatchSite(BranchSite):
    """The second arm finds the head and the tail in the first two slots of its extent."""

    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        (empty, nonempty), outer, slot = self.arms, frame[2], self._extent[2]

        def select_arm(subject: Value) -> Progress:
            if subject is NIL:
                return empty(outer)
            if type(subject) is not Cons:
                is_tuple = isinstance(subject, tuple)
                hint = "take a tuple apart with `let (a, b) = ...`" if is_tuple else "write a list as `[a, b]`"
                raise machine.fault(self.span, f"`match` needs a list, but found {describe(subject)}", hint)
            outer[slot], outer[slot + 1] = subject.head, subject.tail
            return nonempty(outer)

        return self.open(machine, frame[1], select_arm, chain)


class ForceSite(Site):
    """A use of a `!` variable that holds a choice, some of which may be boxes."""

    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        value: Value = frame[1]
        if type(value) is Choice and all(type(option) is not Box for _, option in value.alternatives):
            return value
        return self.open(machine, value, force, chain)


def force(value: Value) -> Progress:
    """The call that opens a box. Plain data is its own value."""
    if type(value) is Box:
        return [value.code, *value.code.blank, *value.held]
    return value
