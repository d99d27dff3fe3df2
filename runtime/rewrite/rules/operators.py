"""Operators and numeric functions on values. The compiler has its own, so that each can check the other."""

from __future__ import annotations

import builtins
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from ..calculus import Calculus
from ..faults import Fault, LimitReached, describe
from ..terms import LISTS, Term, is_bit

_LOGIC: dict[str, Callable[..., int]] = {
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "not": operator.not_,
}
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_RING = {"+": operator.add, "-": operator.sub, "*": operator.mul, "//": operator.floordiv, "%": operator.mod}

# Arithmetic costs the square of an integer's length in runs of this many bits, in steps.
_BITS_A_STEP = 4096
# Any larger exponent passes every limit too, and may not fit a float.
_HUGE_EXPONENT = 2**64


def operate(name: str, operands: Sequence[Term], calculus: Calculus) -> int | float:
    if name in ("==", "!="):
        _require(
            name, [*calculus.leaves(operands[0]), *calculus.leaves(operands[1])], "numbers, or tuples and lists of them"
        )
        return int(_equal(operands[0], operands[1]) == (name == "=="))
    _require(name, operands, "numbers")
    values = [operand.data for operand in operands]
    if name in _LOGIC:
        for operand in operands:
            if not is_bit(operand):
                raise Fault(f"`{name}` takes bits, not {describe(operand)}", help="a bit is 0 or 1")
        return int(_LOGIC[name](*values))
    if name in _ORDER:
        return int(_ORDER[name](*values))
    if name in ("*", "^") and _bits_needed(name, *values) > calculus.limits.integer_bits:
        raise LimitReached("integer_bits")
    longest = max([value.bit_length() for value in values if isinstance(value, int)], default=0)
    calculus.spend((longest // _BITS_A_STEP) ** 2)
    try:
        result: int | float | complex = _calculate(name, values)
    except ZeroDivisionError:
        raise Fault("zero to a negative power" if name == "^" else "division by zero") from None
    except OverflowError:
        raise Fault("this number is too large for a float") from None
    except (ValueError, TypeError):
        raise Fault(f"`{name}` is not defined at {' and '.join(map(describe, operands))}") from None
    if isinstance(result, complex):
        raise Fault("a negative number to a fractional power is not a real number")
    return result


def _calculate(name: str, values: list[Any]) -> Any:
    match name, values:
        case "-", [value]:
            return -value
        case "whole", [value]:
            if value % 1:
                raise Fault(f"expected a whole number, found {value}", help="round it with `floor`")
            return int(value)
        case "abs" | "round" | "min" | "max", _:
            return getattr(builtins, name)(*values)
        case "^", [base, exponent]:
            return base**exponent
        case "/", [top, bottom]:
            try:
                return top / bottom
            except OverflowError:
                return float(Fraction(top) / Fraction(bottom))
    return (_RING.get(name) or getattr(math, name))(*values)


def _bits_needed(name: str, left: float, right: float) -> float:
    if not (isinstance(left, int) and isinstance(right, int) and left and right):
        return 0
    return left.bit_length() + right.bit_length() - 1 if name == "*" else math.log2(abs(left)) * _clamped(right)


def _clamped(exponent: int) -> int:
    return max(0, min(exponent, _HUGE_EXPONENT))


def _require(name: str, operands: Sequence[Term], wanted: str) -> None:
    for operand in operands:
        if operand.kind != "number":
            hint = "measure it with `meas` to get a bit" if operand.kind == "register" else ""
            raise Fault(f"`{name}` takes {wanted}, not {describe(operand)}", help=hint)


def _equal(left: Term, right: Term) -> bool:
    if left.kind != right.kind or len(left.parts) != len(right.parts):
        return False
    if left.kind != "tuple" and left.kind not in LISTS:
        return bool(left.data == right.data)
    return all([_equal(first, second) for first, second in zip(left.parts, right.parts, strict=True)])  # noqa: C419
