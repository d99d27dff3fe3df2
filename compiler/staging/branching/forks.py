"""Stages both ways of a branch on outcomes, and joins them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias, TypeVar

from ...diagnostics import Error
from ...ir.circuit import If, Op
from ...ir.expr import Expr, Truth, negation
from ...ir.readout import Stop
from ...source import Span
from ..state.code import Code, Region
from ..state.machine import Machine
from ..state.signals import Halt
from ..state.traversal import wire_mask
from ..state.values import Choice, Progress, Value
from ..state.wires import FreeWires
from .joining import Join

# A fork takes about as long as this many calls.
_FORK_STEPS = 16

_Kind = TypeVar("_Kind")
Case: TypeAlias = tuple[Truth, Callable[[], Progress]]


class Arm(NamedTuple):
    """`value` is None if no shot comes out of it."""

    ops: list[Op]
    value: Value | None
    wires: FreeWires


def fork(
    machine: Machine, cases: Sequence[Case], span: Span, site: Code | None = None, chain: Region | None = None
) -> Progress:
    """The cases exclude each other, and the last stands for all else. If just one is possible, it may give a call."""
    for index, (condition, work) in enumerate(cases[:-1]):
        known = machine.known.decide(condition)
        if known:
            return work()
        if known is None:
            rest = partial(fork, machine, cases[index + 1 :], span, None, chain) if cases[index + 2 :] else cases[-1][1]
            return _split(machine, condition, work, rest, span, site, chain)
    return cases[-1][1]()


def open_choice(
    machine: Machine,
    value: Value,
    use: Callable[[Value], Progress],
    span: Span,
    site: Code | None = None,
    chain: Region | None = None,
) -> Progress:
    """Any other value is used as it is."""
    if type(value) is not Choice:
        return use(value)

    def opened(option: Value) -> Progress:
        if value.wires:
            machine.wires.release(value.wires & ~wire_mask(option))
        return use(option)

    return fork(machine, [(when, partial(opened, option)) for when, option in value.alternatives], span, site, chain)


def each_case(machine: Machine, value: Value, use: Callable[[Value], Progress], span: Span) -> Value:
    """`open_choice`, away from any site."""
    return machine.complete(open_choice(machine, value, use, span))


def only_case(machine: Machine, value: Value, kind: type[_Kind], refuse: Callable[[Value], Error]) -> _Kind:
    """A look at the one alternative of that kind, which leaves the choice whole. Any other must be impossible."""
    found = None
    for when, option in value.alternatives if type(value) is Choice else ((1, value),):
        if isinstance(option, kind):
            found = option
        elif machine.known.decide(when) is not False:
            raise refuse(option)
    if found is None:
        raise refuse(value)
    return found


def _split(
    machine: Machine,
    condition: Truth,
    one: Callable[[], Progress],
    zero: Callable[[], Progress],
    span: Span,
    site: Code | None,
    chain: Region | None,
) -> Value:
    if site is not None:
        site.before_fork()
    start = machine.save()
    machine.work.steps += _FORK_STEPS
    with machine.scope.fork(site):
        machine.known.enter_arm(condition)
        first = stage_arm(machine, one, chain)
        machine.restore(start, keep_tape=True)
        machine.known.enter_arm(negation(condition))
        second = stage_arm(machine, zero, chain)
        machine.restore(start, keep_tape=True)
    joined = join_arms(machine, condition, first, second, span)
    machine.tape.ops += joined.ops
    if joined.value is None:
        raise Halt(None)
    if first.value is None or second.value is None:
        machine.known.learn(condition if second.value is None else negation(condition))
    return joined.value


def stage_arm(machine: Machine, work: Callable[[], Progress], chain: Region | None = None) -> Arm:
    """Stages under the machine's path, and cuts that off the tape. It records the stop if the work halts."""
    tape, reached = machine.tape, machine.known.path.reached
    mark, steps = tape.mark(), machine.work.steps
    value = stop = None
    try:
        value = machine.complete(work(), chain)
    except Halt as halt:
        stop = halt.stop
    except RecursionError:
        stop = Stop("limit", f"recursion passed a depth of {machine.limits.depth:,} (--max-depth)")
    if stop is not None:
        if stop.kind == "limit":
            tape.cut_stops(mark)
            machine.work.refund(steps)
        # The operations matter only if an earlier stop reads their bits, or the shot may go on from them.
        if len(tape.stops) == mark.stops and stop.kind != "unrolled":
            tape.drop_ops(mark)
        tape.stops.append((reached, stop))
    return Arm(tape.cut_body(mark), value, machine.wires.snapshot())


def join_arms(machine: Machine, condition: Truth, first: Arm, second: Arm, span: Span) -> Arm:
    """One arm that does as `first` where the condition holds, and as `second` elsewhere. It sets the free wires."""
    wires, one, zero = machine.wires, first.value, second.value
    wires.restore(second.wires if one is None else first.wires)
    value = zero if one is None else one
    if one is not None and zero is not None:
        # A spare wire must be free in both arms. What only the second arm holds is free again once it has moved.
        only_in_second = wires.narrow_to(second.wires)
        join = Join(condition, lambda: machine.take_wire(span)[0])
        value = join.values(one, zero)
        wires.release(only_in_second)
        if join.made_choice:
            wires.release(wire_mask(one))
            wires.claim(wire_mask(value))
        if join.moves:
            wires.dirty()
        for guard, gates in join.moves:
            second.ops.extend(guarded(machine, guard, list(gates), [], span))
    return Arm(guarded(machine, condition, first.ops, second.ops, span), value, wires.snapshot())


def guarded(machine: Machine, truth: Truth, then: list[Op], otherwise: list[Op], span: Span) -> list[Op]:
    """The operations under a test. The bit is lowered only if some operation depends on it."""
    if not then and not otherwise:
        return []
    condition = truth if isinstance(truth, Expr) and truth.is_condition else machine.condition(truth, span)
    if not then:
        condition, then, otherwise = negation(condition), otherwise, then
    if not isinstance(condition, Expr):
        return then if condition else otherwise
    return [If(condition, tuple(then), tuple(otherwise), machine.place(span))]
