"""Lineal text as parsed. Terms, types and scalars share one grammar, since only names tell them apart."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from ...source import Span


class Word(NamedTuple):
    """A `name`, `number` or `ket`."""

    kind: str
    text: str
    span: Span


class Form(NamedTuple):
    """`kind` is an operator (`neg` for the unary minus, `apply` for juxtaposition), `tuple`, `[`, `{`, `if` or `:`.

    The papers' `α.t` has the operator `.`, and `√` is one too.
    """

    kind: str
    operands: tuple[Expression, ...]
    span: Span


class Pattern(NamedTuple):
    """A name, which may be `_`, or else a tuple of `items`."""

    name: str
    items: tuple[Pattern, ...]
    annotation: Expression | None
    span: Span


class Binding(NamedTuple):
    """`kind` is `\\`, `forall` or `let`. Only `let` has a value."""

    kind: str
    pattern: Pattern
    value: Expression | None
    body: Expression
    span: Span


Expression: TypeAlias = Word | Form | Binding


class LinealDeclaration(NamedTuple):
    """`kind` is `def`, `lineal`, `gate`, `state`, `type` or `types`. `span` marks the name, which for `types` is the
    system's. `arity` is a gate's.
    """

    kind: str
    name: str
    span: Span
    body: Expression
    annotation: Expression | None = None
    arity: int = 0
