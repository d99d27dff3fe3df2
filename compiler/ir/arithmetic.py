"""The language's operations on plain numbers."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import TypeAlias

from ..diagnostics import QUOTED_TOKEN
from ..limits import DEFAULT_LIMITS

Numeric: TypeAlias = int | float

# Python's cap on converting integers can be set no lower than 640 digits.
_PLAIN_BITS = 2_000
_PLAIN_DIGITS = _PLAIN_BITS // 4
# Any larger exponent passes every limit too, and may not fit a float.
_HUGE_EXPONENT = 2**64


class ArithmeticFault(Exception):
    """An operation that has no value. The message is for the user."""


class IntegerTooLarge(ArithmeticFault):
    """A result past the limit on an integer's size."""


def _divide(left: Numeric, right: Numeric) -> float:
    try:
        return left / right
    except OverflowError:
        # `pi / 2 ^ 2000` has a value, although its divisor fits no float.
        (top, bottom), (over, under) = left.as_integer_ratio(), right.as_integer_ratio()
        return (top * under) / (bottom * over)


def _power(base: Numeric, exponent: Numeric) -> Numeric:
    result: Numeric | complex = base**exponent
    if isinstance(result, complex):
        raise ArithmeticFault("a negative number to a fractional power is not a real number")
    return result


def _whole(number: Numeric) -> int:
    if isinstance(number, float) and not number.is_integer():
        raise ArithmeticFault(f"expected a whole number, found {number}")
    return int(number)


OPERATIONS: dict[str, Callable[..., Numeric]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "//": operator.floordiv,
    "%": operator.mod,
    "^": _power,
    "neg": operator.neg,
    "==": lambda left, right: 1 if left == right else 0,
    "!=": lambda left, right: 1 if left != right else 0,
    "<": lambda left, right: 1 if left < right else 0,
    "<=": lambda left, right: 1 if left <= right else 0,
    ">": lambda left, right: 1 if left > right else 0,
    ">=": lambda left, right: 1 if left >= right else 0,
    "and": lambda left, right: 1 if left and right else 0,
    "or": lambda left, right: 1 if left or right else 0,
    "xor": lambda left, right: 1 if bool(left) != bool(right) else 0,
    "not": lambda bit: 0 if bit else 1,
    "select": lambda bit, one, zero: one if bit else zero,
    "isbit": lambda number: 1 if type(number) is int and 0 <= number <= 1 else 0,
    "whole": _whole,
    "gcd": math.gcd,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "round": round,
    **{
        name: getattr(math, name)
        for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "atan2")
    },
}


def calculate(op: str, operands: tuple[Numeric, ...], integer_bits: int = DEFAULT_LIMITS.integer_bits) -> Numeric:
    """Raises `ArithmeticFault`, and refuses a huge integer before it is built."""
    if op in ("*", "^") and _result_bits(op, *operands) > integer_bits:
        raise IntegerTooLarge(f"an integer would have more than {integer_bits:,} bits (--max-integer-bits)")
    try:
        return OPERATIONS[op](*operands)
    except ZeroDivisionError:
        raise ArithmeticFault("zero to a negative power" if op == "^" else "division by zero") from None
    except OverflowError:
        raise ArithmeticFault("this number is too large for a float") from None
    except ValueError:
        raise ArithmeticFault(f"`{op}` is not defined at {format_number(operands[0])[:QUOTED_TOKEN]}") from None
    except TypeError:
        raise ArithmeticFault(f"`{op}` takes integers") from None


def _result_bits(op: str, left: Numeric, right: Numeric) -> Numeric:
    if not (isinstance(left, int) and isinstance(right, int)):
        return 0
    if op == "*":
        return left.bit_length() + right.bit_length() - 1
    return math.log2(abs(left)) * min(right, _HUGE_EXPONENT) if abs(left) > 1 and right > 0 else 0


def format_number(number: Numeric) -> str:
    """As Python prints it, but with no cap on an integer's digits."""
    if isinstance(number, float) or number.bit_length() < _PLAIN_BITS:
        return repr(number)
    digits = int(number.bit_length() * math.log10(2)) // 2
    high, low = divmod(abs(number), 10**digits)
    return "-" * (number < 0) + format_number(high) + format_number(low).zfill(digits)


def parse_integer(digits: str) -> int:
    """As `int`, but with no cap on the digits."""
    if len(digits) < _PLAIN_DIGITS:
        return int(digits)
    half = len(digits) // 2
    scale: int = 10**half
    return parse_integer(digits[:-half]) * scale + parse_integer(digits[-half:])
