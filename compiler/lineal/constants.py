"""The arithmetic of written scalars, which stays exact wherever the value lies in ℚ(i, √2)."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ..tolerances import FEW_ROUNDINGS
from . import scalars as s
from .scalars import Exact, Scalar, ScalarFault

_HALF = s.exact(1, denominator=2)
_EIGHTH_TURN = s.exact(0, 1, 0, 1, 2)
# cos(k π / 12), for those k up to 6 where it is exact.
_COSINES = {0: s.ONE, 3: s.ROOT_HALF, 4: _HALF, 6: s.ZERO}

# Of a number as it is written, and of its exponent. Python reads 4,300 at most.
_MOST_DIGITS = 4_000
# A power is exact only if its exponent's denominator is a power of two up to this.
_DEEPEST_ROOT = 64
# An angle's rounding grows with its size. Past this it would hide a sine that is really there.
_LARGEST_ROUNDED_ANGLE = 1e3


class Constant(NamedTuple):
    """`factor` times a power of π. Keeping π apart is what makes `exp (i * pi / 4)` exact."""

    factor: Scalar
    pi_power: int = 0

    @property
    def value(self) -> Scalar:
        if not self.pi_power or s.is_zero(self.factor):
            return self.factor
        return s.multiply(self.factor, _numerically(lambda power: math.pi**power, complex(self.pi_power)))


def number(text: str) -> Constant:
    exponent = text.lower().partition("e")[2]
    if len(text) > _MOST_DIGITS or abs(int(exponent or 0)) > _MOST_DIGITS:
        raise ScalarFault("this number has too many digits")
    value = Fraction(text)
    return Constant(s.exact(value.numerator, denominator=value.denominator))


def calculate(operator: str, x: Constant, y: Constant) -> Constant:
    if operator == "*":
        return Constant(s.multiply(x.factor, y.factor), x.pi_power + y.pi_power)
    if operator == "/":
        return Constant(s.divide(x.factor, y.factor), x.pi_power - y.pi_power)
    if operator == "^":
        return _power(x, y.value)
    combine = s.add if operator == "+" else s.subtract
    if x.pi_power == y.pi_power or s.is_zero(x.factor) or s.is_zero(y.factor):
        return Constant(combine(x.factor, y.factor), y.pi_power if s.is_zero(x.factor) else x.pi_power)
    return Constant(combine(x.value, y.value))


def square_root(x: Scalar) -> Scalar:
    """The principal root."""
    root = _exact_root(x, 2) if isinstance(x, Exact) else None
    if root is None:
        return _numerically(cmath.sqrt, x)
    assert isinstance(root, Exact)
    real, imaginary = s.exact(root.one, root.root), s.exact(root.i, root.i_root)
    return root if s.is_positive(imaginary if s.is_zero(real) else real) else s.negate(root)


def _exact_root(x: Scalar, level: int) -> Scalar | None:
    """A root in ℚ, ℚ(√2) or ℚ(√2, i), for the levels 0, 1 and 2. Each is found from roots one level down."""
    assert isinstance(x, Exact)
    if level == 0:
        root = math.isqrt(max(x.one, 0) * x.denominator)
        return s.exact(root, denominator=x.denominator) if root * root == x.one * x.denominator else None
    one, root, i, i_root, denominator = x
    unit, low, high = (s.ROOT_TWO, (one, 0), (root, 0)) if level == 1 else (s.IMAGINARY, (one, root), (i, i_root))
    a, b = s.exact(*low, denominator=denominator), s.exact(*high, denominator=denominator)
    square = s.multiply(unit, unit)
    if s.is_zero(b):
        plain, scaled = _exact_root(a, level - 1), _exact_root(s.divide(a, square), level - 1)
        return plain if scaled is None else s.multiply(scaled, unit)
    # If (p + q unit)² = a + b unit, then p² is (a ± √(a² - b² unit²)) / 2, and q is b / 2p.
    spread = _exact_root(s.subtract(s.multiply(a, a), s.multiply(square, s.multiply(b, b))), level - 1)
    for signed in () if spread is None else (spread, s.negate(spread)):
        p = _exact_root(s.multiply(s.add(a, signed), _HALF), level - 1)
        if p is not None:
            return s.add(p, s.multiply(s.divide(b, s.add(p, p)), unit))
    return None


def _power(base: Constant, exponent: Scalar) -> Constant:
    ratio = s.as_fraction(exponent)
    if ratio is None or ratio.denominator & (ratio.denominator - 1) or ratio.denominator > _DEEPEST_ROOT:
        return Constant(_numerically(lambda x: x ** s.to_complex(exponent), base.value))
    for _ in range(ratio.denominator.bit_length() - 1):
        base = Constant(square_root(base.value))
    result: Scalar = s.ONE
    for digit in f"{abs(ratio.numerator):b}":
        result = s.multiply(s.multiply(result, result), base.factor if digit == "1" else s.ONE)
    return Constant(s.divide(s.ONE, result) if ratio < 0 else result, base.pi_power * ratio.numerator)


def _twelfths(angle: Constant) -> int | None:
    """The angle in twelfths of π, up to whole turns, if it is exactly such a multiple."""
    ratio = s.as_fraction(angle.factor)
    if ratio is None or (ratio and angle.pi_power != 1) or (ratio * 12).denominator != 1:
        return None
    return int(ratio * 12) % 24


def _exp(x: Constant) -> Scalar:
    twelfths = _twelfths(Constant(s.divide(x.factor, s.IMAGINARY), x.pi_power))
    if twelfths is None or twelfths % 3:
        return _numerically(cmath.exp, x.value)
    return _power(Constant(_EIGHTH_TURN), s.exact(twelfths // 3)).factor


def _wave(x: Constant, lag: int, function: Callable[[complex], complex]) -> Scalar:
    """The cosine of an angle `lag` twelfths of π before x."""
    twelfths = _twelfths(x)
    if twelfths is not None:
        folded = abs((twelfths - lag + 12) % 24 - 12)
        if (value := _COSINES.get(min(folded, 12 - folded))) is not None:
            return s.negate(value) if folded > 6 else value
    # Near a zero, all that is left is the rounding of the angle.
    wave = _numerically(function, x.value)
    return 0j if abs(wave) <= FEW_ROUNDINGS * min(abs(s.to_complex(x.value)), _LARGEST_ROUNDED_ANGLE) else wave


def _numerically(function: Callable[[complex], complex], x: Scalar) -> complex:
    try:
        # Adding zero clears a negative zero, which would choose the other side of a branch cut.
        return s.numeric(function(s.to_complex(x) + 0j))
    except OverflowError:
        raise ScalarFault("this scalar is too large for floating point") from None
    except (ZeroDivisionError, ValueError):
        raise ScalarFault("this scalar is undefined") from None


CONSTANTS = {"i": Constant(s.IMAGINARY), "pi": Constant(s.ONE, 1)}
FUNCTIONS: dict[str, Callable[[Constant], Scalar]] = {
    "sqrt": lambda x: square_root(x.value),
    "exp": _exp,
    "cos": lambda x: _wave(x, 0, cmath.cos),
    "sin": lambda x: _wave(x, 6, cmath.sin),
}
