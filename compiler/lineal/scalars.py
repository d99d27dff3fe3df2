"""Scalars: exact in ℚ(i, √2), and floating point outside it."""

from __future__ import annotations

import cmath
from fractions import Fraction
from math import gcd, isqrt
from typing import NamedTuple, TypeAlias

from ..tolerances import NOISE, SAME_SCALAR

# Just under the 4,300 digits that Python agrees to print.
MAX_BITS = 14_000
# It leaves room to add many such numbers without overflow.
_LARGEST_NUMERIC = 1e300
_FLOAT_BITS = 64


class ScalarFault(ArithmeticError):
    """A scalar is undefined or too large. Whoever knows the place in the source reports it."""


class Exact(NamedTuple):
    """(one + root √2 + i + i_root √2 i) / denominator, in lowest terms, so that equal values are equal tuples."""

    one: int
    root: int
    i: int
    i_root: int
    denominator: int


Scalar: TypeAlias = Exact | complex

ZERO = Exact(0, 0, 0, 0, 1)
ONE = Exact(1, 0, 0, 0, 1)
MINUS_ONE = Exact(-1, 0, 0, 0, 1)
IMAGINARY = Exact(0, 0, 1, 0, 1)
ROOT_TWO = Exact(0, 1, 0, 0, 1)
ROOT_HALF = Exact(0, 1, 0, 0, 2)


def exact(one: int, root: int = 0, i: int = 0, i_root: int = 0, denominator: int = 1) -> Exact:
    common = gcd(denominator, one, root, i, i_root) * (-1 if denominator < 0 else 1)
    value = Exact(one // common, root // common, i // common, i_root // common, denominator // common)
    if bits(value) > MAX_BITS:
        raise ScalarFault(f"an exact scalar needs more than {MAX_BITS:,} bits")
    return value


def numeric(value: complex) -> complex:
    if not cmath.isfinite(value) or max(abs(value.real), abs(value.imag)) > _LARGEST_NUMERIC:
        raise ScalarFault("a numeric scalar is too large for floating point")
    return value


def bits(value: Scalar) -> int:
    return max(max(value), -min(value)).bit_length() if isinstance(value, Exact) else _FLOAT_BITS


def as_fraction(value: Scalar) -> Fraction | None:
    if isinstance(value, Exact) and not (value.root or value.i or value.i_root):
        return Fraction(value.one, value.denominator)
    return None


def to_complex(value: Scalar) -> complex:
    if not isinstance(value, Exact):
        return value
    try:
        return complex(_real(value.one, value.root, value.denominator), _real(value.i, value.i_root, value.denominator))
    except OverflowError:
        raise ScalarFault("a scalar is too large for floating point") from None


def _real(whole: int, roots: int, denominator: int) -> float:
    # The two parts may be huge and nearly cancel, so √2 is taken to as many places as they have.
    places = 2 * roots.bit_length() + _FLOAT_BITS
    scaled = isqrt(2 * roots * roots << 2 * places)
    return ((whole << places) + (scaled if roots > 0 else -scaled)) / (denominator << places)


def add(x: Scalar, y: Scalar) -> Scalar:
    if isinstance(x, Exact) and isinstance(y, Exact):
        a, b, c, d, m = x
        e, f, g, h, n = y
        return exact(a * n + e * m, b * n + f * m, c * n + g * m, d * n + h * m, m * n)
    left, right = to_complex(x), to_complex(y)
    total = numeric(left + right)
    return 0j if abs(total) <= SAME_SCALAR * max(abs(left), abs(right)) else total


def multiply(x: Scalar, y: Scalar) -> Scalar:
    if isinstance(x, Exact) and isinstance(y, Exact):
        a, b, c, d, m = x
        e, f, g, h, n = y
        return exact(
            a * e - c * g + 2 * (b * f - d * h),
            a * f + b * e - c * h - d * g,
            a * g + c * e + 2 * (b * h + d * f),
            a * h + d * e + b * g + c * f,
            m * n,
        )
    return numeric(to_complex(x) * to_complex(y))


def negate(x: Scalar) -> Scalar:
    return Exact(-x.one, -x.root, -x.i, -x.i_root, x.denominator) if isinstance(x, Exact) else -x


def subtract(x: Scalar, y: Scalar) -> Scalar:
    return add(x, negate(y))


def conjugate(x: Scalar) -> Scalar:
    return Exact(x.one, x.root, -x.i, -x.i_root, x.denominator) if isinstance(x, Exact) else x.conjugate()


def divide(x: Scalar, y: Scalar) -> Scalar:
    if is_zero(y):
        raise ScalarFault("division by zero")
    if not isinstance(y, Exact):
        return numeric(to_complex(x) / y)
    a, b, c, d, n = y
    # y times its conjugate is (p + q√2) / n², and p - q√2 makes that rational.
    p, q = a * a + c * c + 2 * (b * b + d * d), 2 * (a * b + c * d)
    p, q, rational = p * n, q * n, p * p - 2 * q * q
    return multiply(x, exact(a * p - 2 * b * q, b * p - a * q, 2 * d * q - c * p, c * q - d * p, rational))


def is_zero(x: Scalar) -> bool:
    return x == ZERO or x == 0


def equal(x: Scalar, y: Scalar) -> bool:
    if isinstance(x, Exact) and isinstance(y, Exact):
        return x == y
    return is_zero(subtract(x, y))


def is_one(x: Scalar) -> bool:
    return equal(x, ONE)


def is_positive(x: Scalar) -> bool:
    """Whether it is real and above zero."""
    if not isinstance(x, Exact):
        return x.real > 0 and abs(x.imag) <= SAME_SCALAR * x.real
    larger = x.one if x.one * x.one > 2 * x.root * x.root else x.root
    return larger > 0 and not (x.i or x.i_root)


def show_scalar(x: Scalar) -> str:
    """Text that reads back as the same scalar: exactly, or to 12 digits for a numeric one."""
    if not isinstance(x, Exact):
        parts = [(part, unit) for part, unit in ((x.real, ""), (x.imag, "i")) if abs(part) > NOISE * abs(x)]
        return _signed_sum([(f"{part:.12g}", unit) for part, unit in parts])
    one, root, i, i_root, denominator = x
    divisor = "" if denominator == 1 else f"/{denominator}"
    if denominator == 2 and not (one or i):
        one, root, i, i_root, divisor = root, 0, i_root, 0, "/sqrt 2"
    units = ("", "sqrt 2", "i", "i * sqrt 2")
    terms = [(str(count), unit) for count, unit in zip((one, root, i, i_root), units, strict=True) if count]
    if len(terms) == 1 and terms[0][0] not in ("1", "-1"):
        return _signed_sum([(terms[0][0] + divisor, terms[0][1])])
    text = _signed_sum(terms)
    return (f"({text})" if divisor and len(terms) > 1 else text) + divisor


def show_combination(terms: list[tuple[Scalar, str]]) -> str:
    """`a - 2 * b`, from texts that bind at least as tightly as `*`."""
    return _signed_sum([(show_weight(scalar), text) for scalar, text in terms])


def show_weight(x: Scalar) -> str:
    """The scalar, bracketed if it is a sum, to stand before `*`."""
    text = show_scalar(x)
    is_sum = (" + " in text or " - " in text) and not text.startswith("(")
    return f"({text})" if is_sum else text


def _signed_sum(terms: list[tuple[str, str]]) -> str:
    words: list[str] = []
    for weight, text in terms:
        size = weight.removeprefix("-")
        sign = ("-", " - ") if size != weight else ("", " + ")
        words.append(sign[bool(words)] + (size if not text else text if size == "1" else f"{size} * {text}"))
    return "".join(words) or "0"
