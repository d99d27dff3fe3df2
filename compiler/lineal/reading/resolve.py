"""Parsed Lineal terms to trees: names are looked up, scalars worked out, and sugar removed."""

from __future__ import annotations

from collections.abc import Callable

from ...diagnostics import Error, Label, closest
from ...source import Span
from .. import constants, scalars
from ..constants import Constant
from ..scalars import Scalar
from ..terms import HELD
from ..tree import Ascription, Boolean, Call, Entry, Function, Local, Multiple, Reference, Total, Tree
from .algebra import Algebra
from .namespace import Namespace
from .syntax import Binding, Expression, Form, Pattern, Word

_BUILT_IN = ("true", "false", *constants.CONSTANTS, *constants.FUNCTIONS)
_UNKNOWN_HELP = (
    "a Lineal term sees only Lineal definitions; `import lineal` brings `H`, `Not`, `Phase`, `Cnot` and more"
)


class TermReader(Algebra[Tree]):
    """Reads one definition. Annotations are refused unless the file is `typed`."""

    noun = "term"

    def __init__(self, entries: Namespace[Entry], typed: bool) -> None:
        self._entries = entries
        self._typed = typed
        self._bound: dict[str, list[int | Constant]] = {}
        # For each open binder, the levels that its body has used so far.
        self._used: list[set[int]] = []

    def annotation(self, written: Expression) -> Expression:
        if not self._typed:
            raise untyped(written.span)
        return written

    def declared(self, name: Word) -> Tree | Constant | None:
        if bound := self._bound.get(name.text):
            return bound[-1] if isinstance(bound[-1], Constant) else self._local(bound[-1], name.span)
        if entry := self._entries.find(name):
            return entry.body if isinstance(entry.body, Constant) else Reference(entry, name.span)
        return None

    def applied(self, function: Tree, argument: Tree, whole: Form) -> Tree:
        return Call(function, argument, whole.span)

    def scaled(self, scalar: Scalar, vector: Tree, span: Span) -> Tree:
        return Multiple(scalar, vector, span)

    def total(self, vectors: list[Tree], span: Span) -> Tree:
        return Total(tuple(vectors), span)

    def other(self, expression: Expression) -> Tree | Constant:
        span = expression.span
        if isinstance(expression, Binding):
            return self._binding(expression)
        if isinstance(expression, Form):
            return self._form(expression)
        if expression.kind == "ket":
            return self._ket(expression.text[1:-1], span)
        if expression.text in ("true", "false"):
            return Boolean(expression.text == "true", span)
        bound = [name for name, meanings in self._bound.items() if meanings]
        nearest = closest(expression.text, [*bound, *self._entries.names(), *_BUILT_IN])
        hint = f"did you mean `{nearest}`?" if nearest else _UNKNOWN_HELP
        raise Error(f"unknown name `{expression.text}`", span, help=hint)

    def _form(self, form: Form) -> Tree:
        kind, operands, span = form
        if kind == ":":
            return Ascription(self.vector(operands[0]), self.annotation(operands[1]), span)
        if kind == "tuple":
            return self._tensor([self.vector(item) for item in operands], span)
        if kind == "[":
            return self._held(operands[0], span)
        thunk = self.vector(operands[0])
        for arm in operands[1:]:
            thunk = Call(thunk, self._held(arm, arm.span), span)
        return Call(thunk, Boolean(False, span), span)

    def _held(self, body: Expression, span: Span) -> Tree:
        return self._abstraction(lambda _: self.vector(body), span, HELD)

    def _local(self, level: int, span: Span) -> Tree:
        self._used[-1].add(level)
        return Local(level, span)

    def _abstraction(
        self, body: Callable[[int], Tree], span: Span, name: str, annotation: Expression | None = None
    ) -> Tree:
        level = len(self._used)
        self._used.append(set())
        inner = body(level)
        free = frozenset(self._used.pop() - {level})
        if self._used:
            self._used[-1] |= free
        return Function(level, annotation and self.annotation(annotation), inner, free, span, name)

    def _pair(self, left: Callable[[], Tree], right: Callable[[], Tree], span: Span) -> Tree:
        return self._abstraction(lambda f: Call(Call(self._local(f, span), left(), span), right(), span), span, "f")

    def _tensor(self, items: list[Tree], span: Span) -> Tree:
        def pair(x: int, y: int) -> Tree:
            return self._pair(lambda: self._local(x, span), lambda: self._local(y, span), span)

        tensor = self._abstraction(lambda x: self._abstraction(lambda y: pair(x, y), span, "y"), span, "x")
        result = items[-1]
        for item in reversed(items[:-1]):
            result = Call(Call(tensor, item, span), result, span)
        return result

    def _ket(self, symbols: str, span: Span) -> Tree:
        if "+" in symbols or "-" in symbols:
            return self._tensor([_qubit(symbol, span) for symbol in symbols], span)
        return self._basis_ket(symbols, 0, span)

    def _basis_ket(self, bits: str, start: int, span: Span) -> Tree:
        """Built in normal form, so that a trace spends no steps on it."""
        bit = _qubit(bits[start], span)
        if start == len(bits) - 1:
            return bit
        return self._pair(lambda: bit, lambda: self._basis_ket(bits, start + 1, span), span)

    def _binding(self, binding: Binding) -> Tree | Constant:
        pattern, span = binding.pattern, binding.span
        _refuse_repeats(pattern, {})
        if binding.value is None:
            return self._abstract(pattern, lambda: self.vector(binding.body), span)
        value = self.read(binding.value)
        if isinstance(value, Constant) and pattern.name and not scalars.is_zero(value.factor):
            self._bound.setdefault(pattern.name, []).append(value)
            result = self.read(binding.body)
            self._bound[pattern.name].pop()
            return result
        function = self._abstract(pattern, lambda: self.vector(binding.body), span)
        return Call(function, self.as_vector(value, binding.value.span), span)

    def _abstract(self, pattern: Pattern, body: Callable[[], Tree], span: Span) -> Tree:
        """A tuple pattern gives the pair a function of its two parts."""

        def named(level: int) -> Tree:
            self._bound.setdefault(pattern.name, []).append(level)
            inner = body()
            self._bound[pattern.name].pop()
            return inner

        def opened(level: int) -> Tree:
            first, *others = pattern.items
            rest = others[0] if len(others) == 1 else Pattern("", tuple(others), None, pattern.span)
            parts = self._abstract(first, lambda: self._abstract(rest, body, span), span)
            return Call(self._local(level, pattern.span), parts, span)

        return self._abstraction(named if pattern.name else opened, span, pattern.name or "p", pattern.annotation)


def untyped(span: Span) -> Error:
    return Error(
        "this file does not check types",
        span,
        help="start it with `calculus lineal`, and then a line such as `types vectorial`",
    )


def _qubit(symbol: str, span: Span) -> Tree:
    if symbol in "01":
        return Boolean(symbol == "1", span)
    one: Tree = Boolean(True, span)
    parts = (Boolean(False, span), one if symbol == "+" else Multiple(scalars.MINUS_ONE, one, span))
    return Multiple(scalars.ROOT_HALF, Total(parts, span), span)


def _refuse_repeats(pattern: Pattern, seen: dict[str, Span]) -> None:
    if pattern.name in seen:
        also = [Label(seen[pattern.name], "first bound here")]
        raise Error(f"`{pattern.name}` is bound twice in one pattern", pattern.span, also=also, help="rename one")
    if pattern.name not in ("", "_"):
        seen[pattern.name] = pattern.span
    for item in pattern.items:
        _refuse_repeats(item, seen)
