"""Constant expressions: a gate's angles, λq's written states, and the memory that a program starts from."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..diagnostics import Error
from ..frontend.builtins import NUMERIC_FUNCTIONS
from ..frontend.syntax import terms as t
from ..frontend.unit import Definition
from ..source import Source, Span
from ..tolerances import FEW_ROUNDINGS, NORM_SLACK, SAME, WRITTEN_DIGITS

_MOST_TERMS = 2**16
# A trace prints amplitudes to six digits, and its states may be pasted back.
_PASTED_SLACK = 100 * NORM_SLACK
_HALF = math.sqrt(0.5)
KETS: dict[str, dict[int, complex]] = {"0": {0: 1}, "1": {1: 1}, "+": {0: _HALF, 1: _HALF}, "-": {0: _HALF, 1: -_HALF}}
_SCALAR_OPERATORS: dict[str, Callable[[complex, complex], complex]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}


class Vector(NamedTuple):
    """A sum of kets of one width. A scalar is a vector of width 0."""

    width: int
    amplitudes: dict[int, complex]

    @property
    def scalar(self) -> complex:
        return self.amplitudes[0]


def _scalar(value: complex) -> Vector:
    return Vector(0, {0: value})


class Constants:
    """Evaluates such expressions, through any `def`s that they name."""

    def __init__(self, definitions: Mapping[str, Definition]) -> None:
        self._definitions = definitions
        self._values: dict[str, Vector] = {}
        # Each term is kept beside its value, so that its id stays its own.
        self._known: dict[int, tuple[t.Term, Vector | Error]] = {}

    def width(self, term: t.Term) -> int | None:
        """The number of qubits of a state, 0 for a scalar, and None for what is no constant."""
        try:
            return self._value(term).width
        except Error:
            return None

    def is_scalar(self, term: t.Term) -> bool:
        return self.width(term) == 0

    def angle(self, term: t.Term) -> t.Number:
        try:
            value = self._value(term)
        except Error as error:
            error.help = error.help or "in a paper's calculus a gate is a constant, such as `RY (pi / 3)`"
            raise
        if value.width or abs(value.scalar.imag) > SAME:
            raise Error("an angle is a real number", term.span, help="write the angle first, as in `RY (pi / 3) q`")
        return term if isinstance(term, t.Number) else t.Number(value.scalar.real, term.span)

    def state(self, term: t.Term) -> Vector:
        """Of norm 1, and without the summands whose scalar is 0."""
        width, amplitudes = self._value(term)
        if width == 0:
            raise Error("a state is a sum of kets, not a number", term.span, help="write `|0>` or `|1>`")
        norm = math.hypot(*[part for each in amplitudes.values() for part in (each.real, each.imag)])
        if abs(norm - 1) > _PASTED_SLACK:
            hint = "divide it by its norm, as in `(|0> + |1>) / sqrt 2`"
            if term.span.source.text[term.span.end :].lstrip().startswith("⊗"):
                hint = "`⊗` binds more loosely than `+` and a scalar: bracket each product, as in `0.6 (|0> ⊗ |1>)`"
            raise Error(f"this state has norm {norm:.9g}, and a state must have norm 1", term.span, help=hint)
        kept = {index: each / norm for index, each in sorted(amplitudes.items()) if abs(each) > FEW_ROUNDINGS}
        return Vector(width, kept)

    def _value(self, term: t.Term) -> Vector:
        """Applications are remembered, since the grammar asks of each in turn whether it is a scalar."""
        if not isinstance(term, t.Apply):
            return self._finite(term)
        if id(term) not in self._known:
            try:
                self._known[id(term)] = term, self._finite(term)
            except Error as error:
                self._known[id(term)] = term, error
        value = self._known[id(term)][1]
        if isinstance(value, Error):
            raise value.with_traceback(None)
        return value

    def _finite(self, term: t.Term) -> Vector:
        try:
            value = self._evaluate(term)
        except ZeroDivisionError:
            raise Error("division by zero", term.span) from None
        except (OverflowError, ValueError):
            raise Error("this expression has no finite value", term.span) from None
        if not all(map(cmath.isfinite, value.amplitudes.values())):
            raise Error("this expression has no finite value", term.span)
        return value

    def _evaluate(self, term: t.Term) -> Vector:
        match term:
            case t.Number():
                return _scalar(complex(term.value))
            case t.Builtin(name="i"):
                return _scalar(1j)
            case t.Global():
                if term.key not in self._values:
                    self._values[term.key] = self._value(self._definitions[term.key].body)
                return self._values[term.key]
            case t.Ket():
                return _tensor([Vector(1, KETS[symbol]) for symbol in term.symbols], term.span)
            case t.Bang():
                return self._value(term.body)
            case t.TupleOf():
                return _tensor([self._value(item) for item in term.items], term.span)
            case t.Unary(operator="-"):
                return _combine("*", _scalar(-1), self._value(term.operand), term.span)
            case t.Binary(operator="/" | "^", right=t.Apply(scalar, ket)) if self._is_weighted(scalar, ket):
                # In `1/sqrt 2 |0>` the whole fraction is the scalar: nothing can be divided by a state.
                weight = _combine(term.operator, self._value(term.left), self._value(scalar), term.span)
                return _combine("*", weight, self._value(ket), term.span)
            case t.Binary() if term.operator in _SCALAR_OPERATORS:
                return _combine(term.operator, self._value(term.left), self._value(term.right), term.span)
            case t.Apply(function=t.Builtin(name=name)) if name in NUMERIC_FUNCTIONS:
                return _function(name, self._value(term.argument), term.span)
            case t.Apply() if (weight := self._value(term.function)).width == 0:
                # The papers write a scalar beside its ket.
                return _combine("*", weight, self._value(term.argument), term.span)
        raise Error("only constants can stand in an angle or a written state", term.span, "this is no constant")

    def _is_weighted(self, scalar: t.Term, ket: t.Term) -> bool:
        return self.is_scalar(scalar) and bool(self.width(ket))


def prepared(state: Vector, span: Span) -> t.Prepare:
    from ..lineal.gates.maps import state_from_amplitudes

    # A state inside a result prints as its span's text.
    text = _state_text(state.width, state.amplitudes)
    spelled = Span(Source("<state>", text, library=True), 0, len(text))
    return t.Prepare(state_from_amplitudes(state.width, state.amplitudes, span), spelled)


def _function(name: str, argument: Vector, span: Span) -> Vector:
    if argument.width:
        raise Error(f"`{name}` takes a number", span)
    # Adding 0 turns an imaginary part of -0.0 into 0.0, which keeps `sqrt (-1)` on the usual side of the cut.
    value = argument.scalar + 0j
    if name in ("abs", "floor"):
        return _scalar(complex(abs(value) if name == "abs" else math.floor(value.real)))
    return _scalar(getattr(cmath, name)(value))


def _combine(symbol: str, left: Vector, right: Vector, span: Span) -> Vector:
    if left.width == right.width == 0:
        return _scalar(_SCALAR_OPERATORS[symbol](left.scalar, right.scalar))
    if symbol in "+-" and left.width == right.width:
        total = dict(left.amplitudes)
        for index, amplitude in right.amplitudes.items():
            total[index] = _SCALAR_OPERATORS[symbol](total.get(index, 0), amplitude)
        return Vector(left.width, total)
    if symbol in "*/" and right.width == 0:
        return _tensor([left, _scalar(right.scalar if symbol == "*" else 1 / right.scalar)], span)
    if symbol == "*" and left.width == 0:
        return _tensor([left, right], span)
    sides = [
        f"a state of {side.width} qubit{'s' * (side.width > 1)}" if side.width else "a number" for side in (left, right)
    ]
    hint = "add states of one size, scale them by numbers, and join them with `⊗`, which needs brackets inside a sum"
    raise Error(f"`{symbol}` cannot take {sides[0]} and {sides[1]}", span, help=hint)


def _tensor(factors: list[Vector], span: Span) -> Vector:
    product = _scalar(1)
    for width, amplitudes in factors:
        if len(product.amplitudes) * len(amplitudes) > _MOST_TERMS:
            raise Error(f"this state has more than {_MOST_TERMS:,} terms", span, help="prepare it with gates")
        pairs = [(high, low) for high in product.amplitudes.items() for low in amplitudes.items()]
        product = Vector(product.width + width, {high[0] << width | low[0]: high[1] * low[1] for high, low in pairs})
    return product


def _state_text(width: int, amplitudes: Mapping[int, complex]) -> str:
    def coefficient(value: complex) -> str:
        real, imaginary = round(value.real, WRITTEN_DIGITS) + 0.0, round(value.imag, WRITTEN_DIGITS)
        return f"({real} + {imaginary} * i)" if imaginary else str(real)

    text = " + ".join([f"{coefficient(value)} * |{index:0{width}b}>" for index, value in amplitudes.items()])
    return f"({text.replace('+ -', '- ')})"
