"""Operators on any values. The common cases on plain numbers never get here."""

from __future__ import annotations

from ...diagnostics import Error
from ...ir.arithmetic import ArithmeticFault, IntegerTooLarge, calculate
from ...ir.expr import Expr, Operand, Truth, conjunction, disjunction, exclusive, is_bit, negation
from ...logic.symbolic import as_truth, operate
from ...source import Span
from ..branching.forks import each_case, narrowed
from ..state.code import Primitive
from ..state.machine import Machine
from ..state.values import (
    NIL,
    NUMBER_TYPES,
    Box,
    Choice,
    Cons,
    Dependent,
    Number,
    Qubit,
    Value,
    alternatives,
    describe,
    is_list,
    list_items,
    list_of,
    parts,
    shape,
)
from .inputs import computed, depends_on_inputs, steering

# An operation on unknowns takes about as long as this many calls.
_STEPS_ON_UNKNOWNS = 16
# And copying an item of a list as long as this many.
STEPS_TO_COPY = 2
# Arithmetic on integers of this many bits takes about as long as a call. Time grows with the square of the size.
_BITS_PER_STEP, _BITS_PER_STEP_OF_DIVISION = 4096, 1024
_CONNECTIVES = {"and": conjunction, "or": disjunction, "xor": exclusive}
_ARITHMETIC_HELP = {
    **dict.fromkeys(("/", "//", "%"), "test the divisor with `if` first"),
    "whole": "round it with `floor`, or divide with `//`",
}


def binary(machine: Machine, span: Span, op: str, left: Value, right: Value) -> Value:
    if op in _CONNECTIVES:
        return _CONNECTIVES[op](need_bit(machine, span, op, left), need_bit(machine, span, op, right))
    if op == "::":
        return Cons(left, _need_list(machine, span, op, right))
    if op in ("==", "!=") and not (isinstance(left, Number | Dependent) and isinstance(right, Number | Dependent)):
        for side in (left, right):
            _need_comparable(machine, span, op, side)
        equal = _equal(machine, span, left, right)
        return equal if op == "==" else negation(equal)
    return compute(machine, span, op, left, right)


def compute(machine: Machine, span: Span, op: str, *values: Value) -> Value:
    """`arithmetic`, for numbers that may depend on inputs too."""
    if all(type(value) in NUMBER_TYPES for value in values) or not any(map(depends_on_inputs, values)):
        return arithmetic(machine, span, op, *values)
    for place, value in enumerate(values):
        if type(value) is Choice:
            before, after = values[:place], values[place + 1 :]
            return each_case(machine, value, lambda one: compute(machine, span, op, *before, one, *after), span)  # noqa: B023
    operands = [value if type(value) is Dependent else need_number(machine, span, op, value) for value in values]
    return computed(machine, span, op, operands)


def arithmetic(machine: Machine, span: Span, op: str, *values: Value) -> Operand:
    spelling = "-" if op == "neg" else op
    operands = tuple([x if isinstance(x, Number) else need_number(machine, span, spelling, x) for x in values])
    plain = tuple([x for x in operands if not isinstance(x, Expr)])
    if len(plain) < len(operands):
        machine.work.add_surplus(_STEPS_ON_UNKNOWNS)
        result, faults = operate(op, operands)
        if faults != 0:
            title = "division by zero" if op in ("/", "//", "%") else f"`{op}` has no value here"
            title = "expected a whole number" if op == "whole" else title
            hint = _ARITHMETIC_HELP.get(op, "test the operands with `if` first")
            machine.fault_when(faults, machine.fault(span, f"{title}, for some outcomes", hint))
        return result
    try:
        number = calculate(op, plain, machine.limits.integer_bits)
    except IntegerTooLarge as fault:
        raise machine.over_limit(span, str(fault)) from None
    except ArithmeticFault as fault:
        raise machine.fault(span, str(fault), _ARITHMETIC_HELP.get(op, "check the operands")) from None
    bits = max([x.bit_length() for x in (number, *operands) if type(x) is int], default=0)
    if bits > _BITS_PER_STEP:
        unit = _BITS_PER_STEP_OF_DIVISION if op in ("//", "%", "gcd") else _BITS_PER_STEP
        machine.work.charge(bits // _BITS_PER_STEP + (bits // unit) ** 2)
    return number


def need_number(machine: Machine, span: Span, user: str, value: Value) -> Operand:
    def check(found: Value) -> Value:
        if type(found) is Dependent:
            raise steering(machine, span, f"`{user}`", found)
        if not isinstance(found, Number):
            raise machine.fault(span, f"`{user}` needs a number, but found {describe(found)}", _mend(found))
        return found

    number = each_case(machine, value, check, span)
    assert isinstance(number, Number)
    return number


def need_bit(machine: Machine, span: Span, user: str, value: Value) -> Truth:
    if is_bit(value):
        return value

    def check(found: Value) -> Value:
        if is_bit(found):
            return found
        if type(found) is Dependent:
            raise steering(machine, span, f"`{user}`", found)
        hint = "a bit is the integer 0 or 1: compare, as in `n != 0`" if isinstance(found, Number) else _mend(found)
        if not isinstance(found, Expr):
            raise machine.fault(span, f"`{user}` needs a bit, but found {describe(found)}", hint)
        error = machine.fault(span, f"`{user}` needs a bit, but for some outcomes this is another number", hint)
        machine.fault_when(negation(as_truth(operate("isbit", (found,))[0])), error)
        return operate("==", (found, 1))[0]

    bit = each_case(machine, value, check, span)
    assert isinstance(bit, int | Expr)
    return bit


def _mend(found: Value) -> str:
    if type(found) is Qubit:
        return "measure it first, with `meas`"
    if type(found) is Box:
        return "a box opens only through a `!` variable: bind it as `!x`"
    if is_list(found):
        return "`++` joins lists, `map` works on each item, and `to_int` reads bits as a number"
    return "take a tuple apart with `let (a, b) = ...`" if isinstance(found, tuple) else "it may lack an argument"


def _need_list(machine: Machine, span: Span, op: str, value: Value) -> Value:
    def refuse(found: Value) -> Error:
        hint = "write `x :: rest` for one item and a list, and `xs ++ ys` for two lists"
        return machine.fault(span, f"`{op}` needs a list, but found {describe(found)}", hint)

    return value if is_list(value) else narrowed(machine, value, is_list, refuse)


def _append(machine: Machine, span: Span, left: Value, right: Value) -> Value:
    right = _need_list(machine, span, "++", right)
    items, rest = list_items(_need_list(machine, span, "++", left))
    machine.work.charge(STEPS_TO_COPY * len(items))
    if type(rest) is Choice:
        right = each_case(machine, rest, lambda option: _append(machine, span, option, right), span)
    return list_of(items, right)


APPEND = Primitive("++", 2, _append)


def _need_comparable(machine: Machine, span: Span, op: str, value: Value) -> None:
    pending: list[tuple[Truth, Value]] = [(1, value)]
    while pending:
        guard, value = pending.pop()
        machine.work.charge(1)
        if type(value) is Choice:
            pending += [(conjunction(guard, when), option) for when, option in value.alternatives]
        elif isinstance(value, tuple | Cons):
            pending += [(guard, part) for part in parts(value)]
        elif not isinstance(value, Number) and value is not NIL:
            machine.refuse_when(guard, _not_comparable(machine, span, op, value))


def _not_comparable(machine: Machine, span: Span, op: str, found: Value) -> Error:
    title = f"`{op}` compares numbers, and tuples and lists of them, but found {describe(found)}"
    return machine.fault(span, title, _mend(found))


def _equal(machine: Machine, span: Span, left: Value, right: Value) -> Truth:
    equal: Truth = 0
    for left_when, one in alternatives(left):
        for right_when, other in alternatives(right):
            if shape(one) != shape(other):
                continue
            same = conjunction(left_when, right_when)
            if isinstance(one, Number):
                same = conjunction(same, as_truth(arithmetic(machine, span, "==", one, other)))
            for first, second in zip(parts(one), parts(other), strict=True):
                same = conjunction(same, _equal(machine, span, first, second))
            equal = disjunction(equal, same)
    return equal
