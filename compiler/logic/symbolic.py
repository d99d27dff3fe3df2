"""Arithmetic on outcomes: builds expressions, with bounds on their values."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..ir.arithmetic import ArithmeticFault, Numeric, calculate
from ..ir.expr import Expr, Operand, Truth, conjunction, either, exclusive, is_bit, negation, same_number

COMPARISONS = frozenset(("==", "!=", "<", "<=", ">", ">="))
_TO_INTEGER = ("floor", "ceil", "round")
# Bounds past this size are dropped, so that working them out stays cheap.
_BOUND_BITS = 2**18
_SAFE_FLOAT = 1e300


class Range(NamedTuple):
    low: Numeric
    high: Numeric
    integer: bool

    @property
    def bounded(self) -> bool:
        return -math.inf < self.low <= self.high < math.inf

    @property
    def reach(self) -> Numeric:
        return max(abs(self.low), abs(self.high))


def range_of(operand: Operand) -> Range:
    if isinstance(operand, Expr):
        return Range(operand.low, operand.high, operand.integer)
    if isinstance(operand, float) and not math.isfinite(operand):
        return Range(-math.inf, math.inf, False)
    return Range(operand, operand, isinstance(operand, int))


def as_truth(operand: Operand) -> Truth:
    """An operand that is known to be a bit."""
    return operand if isinstance(operand, Expr) else int(operand)


def select(condition: Truth, one: Operand, zero: Operand) -> Operand:
    if not isinstance(condition, Expr):
        return one if condition else zero
    if one is zero or same_number(one, zero):
        return one
    if is_bit(one) and is_bit(zero):
        return either(condition, as_truth(one), as_truth(zero))
    first, second = range_of(one), range_of(zero)
    if first.integer and second.integer:
        # `if b then n + 1 else n` is `n + b`, and a plain sum can be taken in any order.
        (base, more), (other_base, other_more) = _offset(one, zero), _offset(zero, one)
        if base is other_base and isinstance(base, Expr):
            return operate("+", (base, select(condition, more, other_more)))[0]
    low, high = min(first.low, second.low), max(first.high, second.high)
    return Expr("select", (condition, one, zero), low, high, first.integer and second.integer)


def _offset(number: Operand, other: Operand) -> tuple[Operand, int]:
    """The number as a base and a constant added to it. It is its own base if the other is built on it."""
    if isinstance(number, Expr) and number.op in ("+", "-") and number not in getattr(other, "operands", ()):
        left, right = number.operands
        if isinstance(right, int):
            return left, right if number.op == "+" else -right
        if isinstance(left, int) and number.op == "+":
            return right, left
    return number, 0


def operate(op: str, operands: tuple[Operand, ...]) -> tuple[Operand, Truth]:
    """The result, where some operand is an `Expr`, and the bit that is 1 where the operation has no value."""
    simpler = _on_two_values(op, operands)
    if simpler is None and len(operands) == 2:
        simpler = _identity(op, *operands)
    if simpler is not None:
        return simpler, 0
    ranges = [range_of(operand) for operand in operands]
    if op in (*_TO_INTEGER, "whole") and ranges[0].integer:
        return operands[0], 0
    if op in COMPARISONS or op == "isbit":
        decided = _compare(op, *ranges) if op in COMPARISONS else None
        return Expr(op, operands) if decided is None else decided, 0
    bounds, safe = _bounds(op, ranges)
    if bounds.integer and safe and bounds.low == bounds.high:
        return bounds.low, 0
    result = Expr(op, operands, *bounds)
    if safe:
        return result, 0
    if op in ("//", "%") and bounds.integer and isinstance(operands[1], Expr):
        return result, as_truth(operate("==", (operands[1], 0))[0])
    return result, Expr("faults", (result,))


def _on_two_values(op: str, operands: tuple[Operand, ...]) -> Operand | None:
    """An operation on constants and one operand with just two values is a choice between two constants."""
    unknowns = [operand for operand in operands if isinstance(operand, Expr)]
    unknown = unknowns[0]
    choice: tuple[Operand, ...] = (unknown, 1, 0) if is_bit(unknown) else unknown.operands * (unknown.op == "select")
    if not choice or any(other is not unknown for other in unknowns):
        return None
    results = []
    for value in choice[1:]:
        if isinstance(value, Expr):
            return None
        try:
            results.append(calculate(op, tuple([value if isinstance(x, Expr) else x for x in operands]), _BOUND_BITS))
        except ArithmeticFault:
            return None
    return select(as_truth(choice[0]), *results)


def _identity(op: str, left: Operand, right: Operand) -> Operand | None:
    if is_bit(left) and is_bit(right) and op in ("==", "!=", "*"):
        one, other = as_truth(left), as_truth(right)
        if op == "*":
            return conjunction(one, other)
        return exclusive(one, other) if op == "!=" else negation(exclusive(one, other))
    bounds = range_of(left)
    if not (bounds.integer and range_of(right).integer):
        return None
    if (op in ("+", "-") and same_number(right, 0)) or (op in ("*", "//", "^") and same_number(right, 1)):
        return left
    if (op == "+" and same_number(left, 0)) or (op == "*" and same_number(left, 1)):
        return right
    if op == "%" and isinstance(right, int) and bounds.low >= 0 and bounds.high < right:
        return left
    return None


def _compare(op: str, left: Range, right: Range) -> int | None:
    if not (left.integer and right.integer):
        return None
    if op in ("==", "!="):
        return int(op == "!=") if left.high < right.low or right.high < left.low else None
    extremes = {calculate(op, (left.low, right.high)), calculate(op, (left.high, right.low))}
    return int(extremes.pop()) if len(extremes) == 1 else None


def _bounds(op: str, ranges: list[Range]) -> tuple[Range, bool]:
    """The result's range, and whether it always has a value. If not, the range includes the 0 given instead."""
    first, last = ranges[0], ranges[-1]
    integer = op in (*_TO_INTEGER, "gcd", "whole") or (
        first.integer
        and last.integer
        and (op in ("+", "-", "*", "//", "%", "neg", "abs") or (op == "^" and last.low >= 0))
    )
    nonzero = last.low > 0 or last.high < 0
    if op == "%" and last.bounded and (integer or (first.reach < _SAFE_FLOAT and last.reach < _SAFE_FLOAT)):
        return Range(min(0, last.low + integer), max(0, last.high - integer), integer), nonzero
    if first.bounded and last.bounded:
        if op == "//" and integer and not nonzero:
            return Range(0 if first.low >= 0 and last.low >= 0 else -first.reach, first.reach, True), False
        if op == "gcd" and first.integer and last.integer:
            return Range(0, max(first.reach, last.reach), True), True
        if op in ("sin", "cos") and first.reach < _SAFE_FLOAT:
            return Range(-1, 1, False), True
        if op in ("tan", "atan2") and max(first.reach, last.reach) < _SAFE_FLOAT:
            reach = math.pi if op == "atan2" else _SAFE_FLOAT
            return Range(-reach, reach, False), True
        extremes = _extremes(op, first, last, nonzero)
        # Between corners that are integers there may lie floats, which overflow.
        if extremes and (integer or max(map(abs, extremes)) < _SAFE_FLOAT):
            return Range(min(extremes), max(extremes), integer), True
    always = op in ("neg", "abs") or (integer and op in ("+", "-")) or (integer and op == "//" and nonzero)
    return Range(-math.inf, math.inf, integer), always


def _extremes(op: str, first: Range, last: Range, nonzero: bool) -> list[Numeric]:
    """Values among which the least and greatest lie, or none if that is not known or some operands may fault."""
    points = [first.low, first.high, *([0] if first.low < 0 < first.high else [])]
    if op in ("neg", "abs", *_TO_INTEGER, "sqrt", "exp", "log", "asin", "acos", "atan"):
        return _values(op, [(point,) for point in points])
    whole_power = last.integer and last.low >= 0 and (first.low >= 0 or last.low == last.high)
    if op in ("+", "-", "*") or (op in ("/", "//") and nonzero) or (op == "^" and (whole_power or first.low > 0)):
        mixed_and_huge = not (first.integer and last.integer) and max(first.reach, last.reach) > _SAFE_FLOAT
        if mixed_and_huge and op != "/":
            return []
        return _values(op, [(point, other) for point in points for other in (last.low, last.high)])
    return []


def _values(op: str, corners: list[tuple[Numeric, ...]]) -> list[Numeric]:
    try:
        return [calculate(op, corner, _BOUND_BITS) for corner in corners]
    except ArithmeticFault:
        return []
