"""What the source calls. Each takes the steps that the closures would, and gives None or a frame where it cannot."""

from __future__ import annotations

from ...operations.gates import emit_plain_gate
from ...operations.operators import STEPS_TO_COPY
from ...state.machine import Machine
from ...state.values import (
    NIL,
    Closure,
    GateValue,
    Partial,
    Progress,
    Value,
    is_list,
    list_items,
    list_of,
)
from ...state.work import Work
from ..application import ApplySite
from .text import CHECKED_BITS


def power(base: int | float, exponent: int | float) -> int | float | None:
    if type(base) is int and type(exponent) is int and abs(base).bit_length() * abs(exponent) > CHECKED_BITS:
        return 1 << exponent if base == 2 and 0 < exponent < CHECKED_BITS else None
    try:
        result: int | float | complex = base**exponent
    except ArithmeticError:
        return None
    return None if isinstance(result, complex) else result


def items_of_list(value: Value) -> tuple[Value, ...] | None:
    items, rest = list_items(value)
    return tuple(items) if rest is NIL else None


def append(work: Work, left: Value, right: Value) -> Value | None:
    items, rest = list_items(left)
    if rest is not NIL or not is_list(right):
        return None
    work.charge(ApplySite.cost + STEPS_TO_COPY * len(items))
    return list_of(items, right)


def call(machine: Machine, site: ApplySite, function: Value, arguments: tuple[Value, ...]) -> Progress:
    """An application of anything but a function that takes just these arguments."""
    if type(function) is GateValue and len(arguments) == 1:
        if emit_plain_gate(machine, function.code, function.held, arguments[0]):
            machine.work.steps += site.cost
            return arguments[0]
    elif type(function) is Closure and len(arguments) < function.code.arity:
        machine.work.steps += site.cost
        return Partial(None, (function, *arguments))
    elif type(function) is Partial and type(closure := function.held[0]) is Closure:
        code = closure.code
        if len(function.held) + len(arguments) - 1 == code.arity:
            machine.work.steps += 2 * site.cost
            machine.call_site = machine.place(site.span)
            return [code, *function.held[1:], *arguments, *code.blank, *closure.held]
    return [site, function, *arguments]
