"""Stages both ways of a branch on outcomes, and joins them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ...diagnostics import Error
from ...ir.circuit import If, Op
from ...ir.expr import Expr, Truth, negation
from ...ir.readout import Stop
from ...source import Span
from ..state.machine import Machine
from ..state.signals import Halt
from ..state.traversal import wire_mask
from ..state.values import Choice, Value
from ..state.wires import Snapshot
from .joining import Join

if TYPE_CHECKING:
    from ..evaluation.sites import Site
    from ..recursion.rounds import Recursion

# A fork takes about as long as this many calls.
_FORK_STEPS = 16
# What is left for other arms, at the least, after one has run into the step limit.
_LEAST_ALLOWANCE = 50_000

Case: TypeAlias = tuple[Truth, Callable[[], Value]]


class Arm(NamedTuple):
    """`value` is None if no shot comes out of it."""

    ops: list[Op]
    value: Value
    wires: Snapshot


def fork(
    machine: Machine, cases: Sequence[Case], span: Span, site: Site | None = None, chain: Recursion | None = None
) -> Value:
    """The cases exclude each other, and the last stands for all else. If just one is possible, it may give a call."""
    for index, (condition, work) in enumerate(cases[:-1]):
        known = machine.decide(condition)
        if known:
            return work()
        if known is None:
            rest = partial(fork, machine, cases[index + 1 :], span, None, chain) if cases[index + 2 :] else cases[-1][1]
            return _split(machine, condition, work, rest, span, site, chain)
    return cases[-1][1]()


def each_case(
    machine: Machine,
    value: Value,
    use: Callable[[Value], Value],
    span: Span,
    site: Site | None = None,
    chain: Recursion | None = None,
) -> Value:
    """Opens a choice. Any other value is used as it is."""
    if type(value) is not Choice:
        return use(value)

    def opened(option: Value) -> Value:
        if value.wires:
            machine.wires.release(value.wires & ~wire_mask(option))
        return use(option)

    return fork(machine, [(when, partial(opened, option)) for when, option in value.alternatives], span, site, chain)


def only_case(machine: Machine, value: Value, kind: type, refuse: Callable[[Value], Error]) -> Value:
    """A look at the one alternative of that kind, which leaves the choice whole. Any other must be impossible."""
    found = None
    for when, option in value.alternatives if type(value) is Choice else ((1, value),):
        if type(option) is kind:
            found = option
        elif machine.decide(when) is not False:
            raise refuse(option)
    if found is None:
        raise refuse(value)
    return found


def _split(
    machine: Machine,
    condition: Truth,
    one: Callable[[], Value],
    zero: Callable[[], Value],
    span: Span,
    site: Site | None,
    chain: Recursion | None,
) -> Value:
    opened = site is not None and site.open()
    start, path = machine.wires.snapshot(), machine.path
    machine.steps += _FORK_STEPS
    machine.forks += 1
    machine.enclosed += 1
    try:
        machine.path = path.within(condition)
        first = stage_arm(machine, one, chain)
        machine.wires.restore(start)
        machine.path = path.within(negation(condition))
        second = stage_arm(machine, zero, chain)
    finally:
        machine.path = path
        machine.forks -= 1
        machine.enclosed -= 1
        if opened and site is not None:
            machine.open_sites.discard(site)
    joined = join_arms(machine, condition, first, second, span)
    machine.ops += joined.ops
    if joined.value is None:
        raise Halt(None)
    if first.value is None or second.value is None:
        machine.path = path.knowing(condition if second.value is None else negation(condition))
    return joined.value


def stage_arm(machine: Machine, work: Callable[[], Value], chain: Recursion | None = None) -> Arm:
    """Stages under the machine's path, into a list of its own, and records the stop if the work halts."""
    outer, reached, call_site = machine.ops, machine.path.reached, machine.call_site
    stops, steps, elsewhere = len(machine.stops), machine.steps, machine.ops_elsewhere
    ops: list[Op] = []
    machine.ops, machine.ops_elsewhere = ops, elsewhere + len(outer)
    value = stop = None
    try:
        value = work()
        if type(value) is list:
            value = machine.finish(value, chain)
    except Halt as halt:
        value, stop = None, halt.stop
    except RecursionError:
        value, stop = None, Stop("limit", f"recursion passed a depth of {machine.limits.depth:,} (--max-depth)")
    finally:
        machine.ops, machine.call_site = outer, call_site
        machine.ops_elsewhere -= len(outer)
    if stop is not None:
        if stop.kind == "limit":
            del machine.stops[stops:]
            _refund(machine, steps)
        # The operations matter only if an earlier stop reads their bits, or the shot may go on from them.
        if len(machine.stops) == stops and stop.kind != "unrolled":
            ops, machine.ops_elsewhere = [], elsewhere
        machine.stops.append((reached, stop))
    machine.ops_elsewhere += len(ops)
    return Arm(ops, value, machine.wires.snapshot())


def _refund(machine: Machine, steps: int) -> None:
    """An endless arm must not starve the others. Each such arm halves the allowance, so that many cannot hang."""
    if machine.steps - steps > machine.allowance // 2:
        machine.allowance = max(machine.allowance // 2, min(_LEAST_ALLOWANCE, machine.limits.steps))
        machine.step_limit = machine.steps + machine.allowance


def join_arms(machine: Machine, condition: Truth, first: Arm, second: Arm, span: Span) -> Arm:
    """One arm that does as `first` where the condition holds, and as `second` elsewhere. It sets the free wires."""
    wires = machine.wires
    wires.restore(second.wires)
    value = second.value
    if first.value is not None:
        free, clean = wires.free, wires.clean
        wires.restore(first.wires)
        value = first.value
        if second.value is not None:
            wires.clean &= clean
            if value is not second.value:
                value = _join_values(machine, condition, first, second, free, span)
    ops = guarded(machine, condition, first.ops, second.ops, span)
    return Arm(ops, value, wires.snapshot())


def _join_values(machine: Machine, condition: Truth, first: Arm, second: Arm, free_in_second: int, span: Span) -> Value:
    wires = machine.wires
    free_in_first, size = wires.free, wires.size
    wires.free &= free_in_second
    join = Join(condition, lambda: machine.take_wire(span)[0])
    value = join.values(first.value, second.value)
    wires.free = free_in_first | ((1 << wires.size) - (1 << size) if wires.size > size else 0)
    if join.made_choice:
        wires.free = (wires.free | wire_mask(first.value)) & ~wire_mask(value)
    wires.clean = 0 if join.moves else wires.clean & wires.free
    for guard, gates in join.moves:
        second.ops.extend(guarded(machine, guard, list(gates), [], span))
    return value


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
