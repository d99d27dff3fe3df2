"""Stages both ways of a branch on outcomes, and joins them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

from ...diagnostics import Error
from ...ir.expr import Truth, negation
from ...source import Span
from ..state.code import Code, Region
from ..state.machine import Machine
from ..state.signals import Halt, Suspension, Unwinding
from ..state.traversal import choice, same_values, wire_mask
from ..state.values import NOTHING_WAITS, Choice, Frame, Paused, Pending, Progress, Value, Waiting, alternatives
from .arms import Stretch, join_arms, stage_stretch

# A fork takes about as long as this many calls.
_FORK_STEPS = 16

_Kind = TypeVar("_Kind")
Case: TypeAlias = tuple[Truth, Callable[[], Progress]]


class Apart(Unwinding):
    """A branch has left its qubits on different wires in different cases, and the work that waits may undo that.

    Whoever cannot carry `cases` on takes the call that `retreat` gives, which goes back and swaps.
    """

    cases: Choice

    def retreat(self) -> Frame:
        raise NotImplementedError


class ForkSite(Protocol):
    def before_fork(self, machine: Machine) -> Code:
        """Gives the code that stands for this place while its arms are staged."""

    def after_fork(self, machine: Machine, doublings: int) -> None:
        """`doublings` counts the forks, from this one inwards, whose two arms both came to the next."""


class Flow(NamedTuple):
    """How a fork stands in the program. Its arms' tail calls are those of `chain`.

    With `apart`, the fork may give a value that `joining.is_apart`.
    """

    site: ForkSite | None = None
    chain: Region | None = None
    apart: bool = False


_BY_ITSELF = Flow()


def fork(machine: Machine, cases: Sequence[Case], span: Span, flow: Flow = _BY_ITSELF) -> Progress:
    """The cases exclude each other, and the last stands for all else. A call that they all end in is left to make."""
    return _fork_from(machine, cases, 0, span, flow)


def _fork_from(machine: Machine, cases: Sequence[Case], first: int, span: Span, flow: Flow) -> Progress:
    for index in range(first, len(cases) - 1):
        condition, work = cases[index]
        known = machine.known.decide(condition)
        if known:
            return work()
        if known is None:
            rest = cases[-1][1]
            if index + 2 < len(cases):
                rest = lambda: _fork_from(machine, cases, index + 1, span, flow._replace(site=None))  # noqa: B023, E731
            return _split(machine, condition, work, rest, span, flow)
    return cases[-1][1]()


def open_choice(
    machine: Machine, value: Value, use: Callable[[Value], Progress], span: Span, flow: Flow = _BY_ITSELF
) -> Progress:
    """Any other value is used as it is."""
    if type(value) is not Choice:
        return use(value)

    def opening(option: Value) -> Callable[[], Progress]:
        def opened() -> Progress:
            if value.wires:
                machine.wires.release(value.wires & ~wire_mask(option))
            return use(option)

        return opened

    return fork(machine, [(when, opening(option)) for when, option in value.alternatives], span, flow)


def each_case(machine: Machine, value: Value, use: Callable[[Value], Value], span: Span, apart: bool = False) -> Value:
    """`open_choice`, for work that makes no tail call."""
    return machine.complete(open_choice(machine, value, use, span, Flow(apart=apart)))


def narrowed(
    machine: Machine, value: Value, allows: Callable[[Value], bool], refuse: Callable[[Value], Error]
) -> Value:
    """The value with only the alternatives that are allowed. The shots that have any other meet a fault."""
    options = alternatives(value)
    allowed = [option for option in options if allows(option[1])]
    if len(allowed) == len(options):
        return value
    for when, option in options:
        if not allows(option):
            machine.refuse_when(when, refuse(option))
    if not allowed:
        raise refuse(value)
    rest = choice(allowed)
    machine.wires.release(wire_mask(value) & ~wire_mask(rest))
    return rest


def only_case(machine: Machine, value: Value, kind: type[_Kind], refuse: Callable[[Value], Error]) -> _Kind:
    """A look at the one alternative of that kind, which leaves the choice whole. Any other is a fault."""
    for when, option in alternatives(value):
        if not isinstance(option, kind):
            machine.refuse_when(when, refuse(option))
    for _, option in alternatives(value):
        if isinstance(option, kind):
            return option
    raise refuse(value)


def carry_on(machine: Machine, work: Callable[[], Progress], flow: Flow, until_call: bool = False) -> Progress:
    """Does the work and the calls that it ends in, and catches what unwinds. Only `until_call` can leave a call."""
    while True:
        try:
            progress = work()
            if not until_call:
                return machine.complete(progress, flow.chain)
            while isinstance(progress, list) and progress[0].is_branch:
                progress = progress[0].enter(machine, progress, flow.chain)
            return progress
        except Suspension as paused:
            return Paused(None, (paused.state, as_waiting(paused.waiting))) if paused.waiting else paused.state
        except Apart as apart:
            if flow.apart:
                return apart.cases
            work = apart.retreat


def as_waiting(frames: Sequence[Pending]) -> Waiting:
    """The frames come innermost first."""
    waiting = NOTHING_WAITS
    for frame in reversed(frames):
        waiting = Waiting(frame.code, (waiting, *frame.held))
    return waiting


def _split(
    machine: Machine,
    condition: Truth,
    one: Callable[[], Progress],
    zero: Callable[[], Progress],
    span: Span,
    flow: Flow,
) -> Progress:
    site, work = flow.site, machine.work
    work.add_surplus(_FORK_STEPS)
    start = machine.save()
    arms = [_OpenArm(machine, flow), _OpenArm(machine, flow)]
    with machine.scope.fork(site.before_fork(machine) if site else None):
        for arm, holds, begin in zip(arms, (condition, negation(condition)), (one, zero), strict=True):
            machine.known.enter_arm(holds)
            arm.stage(begin, until_call=True)
            machine.restore(start, keep_tape=True)
        shared = _shared_call(arms[0].stretch.progress, arms[1].stretch.progress)
        for arm in () if shared else arms:
            arm.make_call()
    machine.restore(start, keep_tape=True)
    work.overlap(min(arms[0].plain_steps, arms[1].plain_steps))
    doublings = machine.doubling.join(arms[0].met, arms[1].met, keep=machine.scope.forks > 0)
    if site:
        site.after_fork(machine, doublings)
    first, second = arms[0].stretch.as_arm(), arms[1].stretch.as_arm()
    joined = join_arms(machine, condition, first, second, span, flow.apart)
    machine.tape.ops += joined.ops
    if joined.value is None:
        raise Halt(None)
    if first.value is None or second.value is None:
        machine.known.learn(condition if second.value is None else negation(condition))
    if shared:
        machine.call_site = arms[0].stretch.end.call_site
        return shared
    return joined.value


class _OpenArm:
    """An arm is staged up to the call that it ends in, and makes that call only if the other arm's is different."""

    stretch: Stretch

    def __init__(self, machine: Machine, flow: Flow) -> None:
        self._machine = machine
        self._flow = flow
        self.met: dict[Code, int] = {}
        self.plain_steps = 0

    def stage(self, work: Callable[[], Progress], until_call: bool) -> None:
        machine = self._machine
        before, outer = machine.work.plain, machine.doubling.exchange(self.met)
        try:
            self.stretch = stage_stretch(machine, lambda: carry_on(machine, work, self._flow, until_call))
        finally:
            self.met = machine.doubling.exchange(outer)
        self.plain_steps += machine.work.plain - before

    def make_call(self) -> None:
        ops, call, end = self.stretch
        if isinstance(call, list):
            self._machine.restore(end, keep_tape=True)
            self.stage(lambda: call, until_call=False)
            self.stretch.ops[:0] = ops


def _shared_call(first: Progress | None, second: Progress | None) -> Frame | None:
    if isinstance(first, list) and isinstance(second, list) and first[0].does_as(second[0]):
        return first if same_values(first[0].capture(first), second[0].capture(second)) else None
    return None
