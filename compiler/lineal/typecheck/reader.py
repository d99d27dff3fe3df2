"""Parsed text to types."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from ...diagnostics import Error, closest
from ...source import Span
from ..budget import OutOfSteps
from ..constants import Constant
from ..reading.algebra import Algebra
from ..reading.namespace import Namespace
from ..reading.syntax import Binding, Expression, Word
from ..scalars import Scalar
from . import forms
from .forms import Type, Unit, Variable


class TypeReader(Algebra[Type]):
    """`bound` holds the type variables in scope. Any other single letter is a free variable, kept in `free`."""

    noun = "type"

    def __init__(
        self,
        aliases: Namespace[Type],
        scalar_named: Callable[[Word], Constant | None],
        bound: Mapping[str, Unit],
        free: dict[str, Variable],
    ) -> None:
        self._aliases = aliases
        self._scalar_named = scalar_named
        self._bound = bound
        self._free = free

    def whole(self, expression: Expression) -> Type:
        try:
            return self.vector(expression)
        except OutOfSteps:
            title = f"this type has more than {forms.MAX_SIZE:,} parts once its aliases are written out"
            raise Error(title, expression.span, help="use a smaller type") from None

    def unit(self, expression: Expression, role: str) -> Unit:
        if unit := forms.as_unit(self.whole(expression)):
            return unit
        raise Error(
            f"{role} must be a unit type: one with no sum or scalar at its top",
            expression.span,
            help="a variable stands for one base term, and a function acts on a sum by linearity",
        )

    def declared(self, name: Word) -> Type | Constant | None:
        if name.text in self._bound:
            return forms.lone(self._bound[name.text])
        alias = self._aliases.find(name)
        return self._scalar_named(name) if alias is None else alias

    def scaled(self, scalar: Scalar, vector: Type, span: Span) -> Type:
        return forms.scale(scalar, vector)

    def total(self, vectors: list[Type], span: Span) -> Type:
        return forms.combine([summand for vector in vectors for summand in vector])

    def other(self, expression: Expression) -> Type:
        if isinstance(expression, Binding):
            variable, outer = Variable(expression.pattern.name), self._bound
            self._bound = {**outer, variable.name: variable}
            body, self._bound = self.vector(expression.body), outer
            return forms.combine([(forms.forall([variable], unit), weight) for unit, weight in body])
        if isinstance(expression, Word):
            if expression.kind == "name":
                return forms.lone(self._free_variable(expression))
        elif expression.kind == "->":
            domain, result = expression.operands
            return forms.lone(forms.Arrow(self.unit(domain, "the left of `->`"), self.vector(result)))
        elif expression.kind == "&":
            return forms.lone(forms.intersection([self.unit(side, "each side of `&`") for side in expression.operands]))
        raise Error(
            "this is not a type",
            expression.span,
            help="types are `X`, `U -> T`, `forall X. T`, `2 * T`, `T + T`, `0` and `U & U`",
        )

    def _free_variable(self, name: Word) -> Variable:
        if len(name.text.rstrip("0123456789'")) == 1:
            return self._free.setdefault(name.text, Variable(name.text))
        nearest = closest(name.text, [*self._aliases.names(), *self._bound])
        hint = f"did you mean `{nearest}`?" if nearest else f"define it with `type`, or bind it: `forall {name.text}.`"
        raise Error(f"unknown type `{name.text}`", name.span, help=hint)
