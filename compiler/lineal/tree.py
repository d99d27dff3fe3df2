"""Lineal terms with names resolved and sugar removed, but with the places and annotations that type checking needs."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from ..source import Span
from .constants import Constant
from .reading.syntax import Expression, LinealDeclaration
from .scalars import Scalar
from .terms import Term, TermTable


class Entry:
    """A named term or scalar. Entries are told apart by identity."""

    __slots__ = ("body", "declaration")

    def __init__(self, declaration: LinealDeclaration, body: Tree | Constant) -> None:
        self.declaration = declaration
        self.body = body

    @property
    def tree(self) -> Tree:
        assert not isinstance(self.body, Constant)
        return self.body


class Local(NamedTuple):
    """`level` counts binders from the top of the definition, starting at 0."""

    level: int
    span: Span


class Reference(NamedTuple):
    entry: Entry
    span: Span


class Boolean(NamedTuple):
    value: bool
    span: Span


class Function(NamedTuple):
    """`level` is that of its variable, and `free` holds those of the outer variables that it uses."""

    level: int
    annotation: Expression | None
    body: Tree
    free: frozenset[int]
    span: Span
    name: str


class Call(NamedTuple):
    function: Tree
    argument: Tree
    span: Span


class Multiple(NamedTuple):
    scalar: Scalar
    body: Tree
    span: Span


class Total(NamedTuple):
    """A sum. With no parts it is the null vector."""

    parts: tuple[Tree, ...]
    span: Span


class Ascription(NamedTuple):
    body: Tree
    annotation: Expression
    span: Span


Tree: TypeAlias = Local | Reference | Boolean | Function | Call | Multiple | Total | Ascription


class Eraser:
    """Trees to the terms of one store. `definitions` holds those that have been met."""

    def __init__(self, store: TermTable) -> None:
        self._store = store
        self.definitions: dict[Entry, Term] = {}

    def term(self, tree: Tree, depth: int = 0) -> Term:
        store = self._store
        match tree:
            case Local():
                return store.variable(depth - 1 - tree.level)
            case Reference():
                if tree.entry not in self.definitions:
                    self.definitions[tree.entry] = self.term(tree.entry.tree)
                return self.definitions[tree.entry]
            case Boolean():
                return store.true if tree.value else store.false
            case Function():
                return store.abstraction(self.term(tree.body, depth + 1), tree.name)
            case Call():
                return store.application(self.term(tree.function, depth), self.term(tree.argument, depth))
            case Multiple():
                return store.scaled(tree.scalar, self.term(tree.body, depth))
            case Total():
                return store.sum([self.term(part, depth) for part in tree.parts])
        return self.term(tree.body, depth)
