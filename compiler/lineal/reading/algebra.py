"""Tells scalars from vectors in parsed text. Terms and types are both vectors, and share this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from ...diagnostics import Error
from ...source import Span
from .. import constants, scalars
from ..constants import Constant
from ..scalars import Scalar, ScalarFault
from .syntax import Binding, Expression, Form, Word

V = TypeVar("V")


class Algebra(ABC, Generic[V]):
    """`noun` is what the vectors are called."""

    noun: str

    @abstractmethod
    def declared(self, name: Word) -> V | Constant | None:
        """What the program means by a name, if it has a meaning of its own for it."""

    @abstractmethod
    def other(self, expression: Expression) -> V | Constant:
        """Any form that is no arithmetic, and any name that is neither declared nor a scalar."""

    def applied(self, function: V, argument: V, whole: Form) -> V | Constant:
        """Two vectors side by side. Only terms give that a meaning."""
        return self.other(whole)

    @abstractmethod
    def scaled(self, scalar: Scalar, vector: V, span: Span) -> V: ...

    @abstractmethod
    def total(self, vectors: list[V], span: Span) -> V: ...

    def vector(self, expression: Expression) -> V:
        return self.as_vector(self.read(expression), expression.span)

    def as_vector(self, value: V | Constant, span: Span) -> V:
        if not isinstance(value, Constant):
            return value
        if not scalars.is_zero(value.factor):
            raise Error(
                f"expected a {self.noun}, found a scalar",
                span,
                help=f"a scalar only multiplies or divides a {self.noun}, with `*` or `/`; 0 is also the null vector",
            )
        null = self.total([], span)
        return null if value.factor == scalars.ZERO else self.scaled(value.factor, null, span)

    def read(self, expression: Expression) -> V | Constant:
        try:
            return self._read(expression)
        except ScalarFault as fault:
            raise Error(str(fault), expression.span, help="change this scalar") from None

    def _read(self, expression: Expression) -> V | Constant:
        if isinstance(expression, Binding) or expression.kind == "ket":
            return self.other(expression)
        if isinstance(expression, Word):
            return constants.number(expression.text) if expression.kind == "number" else self._name(expression)
        kind, operands, span = expression
        if kind in ("+", "-"):
            return self._sum(expression)
        if kind in ("/", "^"):
            return self._quotient(kind, operands[0], operands[1], span)
        if kind in ("*", "."):
            return self._product(kind, self.read(operands[0]), self.read(operands[1]), span)
        if kind == "neg":
            return self._product("*", Constant(scalars.MINUS_ONE), self.read(operands[0]), span)
        if kind == "√":
            return self._function("sqrt", operands[0])
        if kind != "apply":
            return self.other(expression)
        if name := self._function_name(operands[0]):
            return self._function(name, operands[1])
        return self._beside(self.read(operands[0]), self.read(operands[1]), expression)

    def _function_name(self, head: Expression) -> str:
        is_function = isinstance(head, Word) and head.text in constants.FUNCTIONS and self.declared(head) is None
        return head.text if is_function and isinstance(head, Word) else ""

    def _function(self, name: str, operand: Expression) -> Constant:
        argument = self.read(operand)
        if not isinstance(argument, Constant):
            raise Error(f"`{name}` takes a scalar, not a {self.noun}", operand.span, help="write a number")
        return Constant(constants.FUNCTIONS[name](argument))

    def _beside(self, left: V | Constant, right: V | Constant, whole: Form) -> V | Constant:
        """An application, or else a scalar before what it multiplies, as in `0.6|0>` and `0.8i|1>`."""
        function, argument = whole.operands
        is_imaginary = isinstance(function, Word) and function.kind == "number" and argument.span.text == "i"
        if _is_weight(left) and (is_imaginary or not isinstance(right, Constant)):
            return self._product("*", left, right, whole.span)
        return self.applied(self.as_vector(left, function.span), self.as_vector(right, argument.span), whole)

    def _quotient(self, operator: str, top: Expression, bottom: Expression, span: Span) -> V | Constant:
        """In `1/sqrt 2 |0>` the whole fraction is the scalar: nothing can be divided by a vector."""
        left = self.read(top)
        if not (isinstance(bottom, Form) and bottom.kind == "apply") or self._function_name(bottom.operands[0]):
            return self._product(operator, left, self.read(bottom), span)
        weight, rest = self.read(bottom.operands[0]), self.read(bottom.operands[1])
        if isinstance(left, Constant) and isinstance(weight, Constant) and not isinstance(rest, Constant):
            return self._product("*", self._product(operator, left, weight, span), rest, span)
        return self._product(operator, left, self._beside(weight, rest, bottom), span)

    def _name(self, name: Word) -> V | Constant:
        if (meaning := self.declared(name)) is not None:
            return meaning
        if name.text in constants.FUNCTIONS:
            raise Error(f"`{name.text}` needs a scalar to act on", name.span, help=f"write `{name.text} 2`")
        return constants.CONSTANTS.get(name.text) or self.other(name)

    def _sum(self, whole: Form) -> V | Constant:
        """A whole run of `+` and `-` at once, since a written state may have thousands of summands."""
        signed: list[tuple[str, Expression]] = []
        rest: Expression = whole
        while isinstance(rest, Form) and rest.kind in ("+", "-"):
            signed.append((rest.kind, rest.operands[1]))
            rest = rest.operands[0]
        parts = [(sign, self.read(part), part.span) for sign, part in reversed([*signed, ("+", rest)])]
        numbers = [(sign, value) for sign, value, _ in parts if isinstance(value, Constant)]
        if len(numbers) == len(parts):
            total = Constant(scalars.ZERO)
            for sign, number in numbers:
                total = constants.calculate(sign, total, number)
            return total
        vectors = [(sign, self.as_vector(value, span), span) for sign, value, span in parts]
        return self.total(
            [self.scaled(scalars.MINUS_ONE, vector, span) if sign == "-" else vector for sign, vector, span in vectors],
            whole.span,
        )

    def _product(self, operator: str, left: V | Constant, right: V | Constant, span: Span) -> V | Constant:
        if operator == ".":
            if not isinstance(left, Constant):
                hint = "`α.t` is the multiple `α * t`. To compose functions, write `\\x. f (g x)`"
                raise Error("`.` needs a scalar on its left", span, help=hint)
            operator = "*"
        if isinstance(right, Constant):
            if isinstance(left, Constant):
                return constants.calculate(operator, left, right)
            if operator != "^":
                return self.scaled(constants.calculate(operator, Constant(scalars.ONE), right).value, left, span)
        elif isinstance(left, Constant) and operator == "*":
            return self.scaled(left.value, right, span)
        need = {"*": "a scalar on one side", "/": "a scalar on its right", "^": "scalars on both sides"}[operator]
        hint = "the tensor product of two terms is `(t, u)`" if self.noun == "term" else "a function type is `U -> T`"
        raise Error(f"`{operator}` needs {need}", span, help=hint)


def _is_weight(value: object) -> bool:
    """0 is the null vector too, and is applied as one."""
    return isinstance(value, Constant) and not scalars.is_zero(value.factor)
