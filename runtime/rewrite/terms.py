"""The terms that the rewriter works on.

Variables are de Bruijn indices, so α-equivalent terms are alike and substitution captures nothing. `lambda` is the only
binder: `let`, `let rec` and `match` keep their scopes in one.

| kind | data | parts |
| --- | --- | --- |
| `variable`, `register`, `number` | the index, identifier or number | |
| `lambda` | a `Binder` | the body |
| `apply`, `let` | | the function and the argument |
| `letrec` | | a `fix`, and a `lambda` over its name |
| `fix` | | a `lambda` over its own name |
| `def` | its key and its name | |
| `box`, `meas`, `tuple` | | the contents |
| `nil`, `cons` | | a head, and a tail that is `nil` or `cons` |
| `if`, `branch` | | what is tested, and two arms as written |
| `match` | | the list, the empty arm, and a `lambda` over a head and a tail |
| `operator` | its symbol | one or two operands |
| `assert` | the message | the bit |
| `new` | | the bit, if one is given |
| `ket`, `builtin`, `places` | the symbols, name or places | |
| `gate` | a spelling, or a `Written` | the angles given so far |
| `state` | a `Written` | |
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.source import NOWHERE, Span

Kind: TypeAlias = Literal[
    "variable", "register", "number", "lambda", "apply", "let", "letrec", "fix", "def", "box", "meas", "tuple", "nil",
    "cons", "if", "branch", "match", "operator", "new", "ket", "builtin", "places", "gate", "state", "assert",
]  # fmt: skip

BRANCHING = frozenset(("if", "branch", "match"))
LISTS = ("nil", "cons")
_ALWAYS_NORMAL = frozenset(("variable", "register", "number", "box", "nil", "builtin", "places", "gate"))
_CONSTRUCTORS = frozenset(("lambda", "tuple", "cons"))


class Binder:
    """A pattern. Two are equal when they differ only in names."""

    __slots__ = ("form", "names", "pattern", "width")

    def __init__(self, pattern: t.Pattern) -> None:
        self.pattern = pattern
        self.names = t.binders(pattern)
        self.width = len(self.names)
        self.form = _form(pattern)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Binder) and self.form == other.form

    def __hash__(self) -> int:
        return hash(self.form)


def _form(pattern: t.Pattern) -> str:
    if isinstance(pattern, t.Bind):
        return "_" if pattern.name == "_" else "!" if pattern.duplicable else "x"
    items = "".join([_form(item) for item in pattern.items])
    return f"({items})" if isinstance(pattern, t.TuplePattern) else f"[{items}]"


class Written:
    """A gate or a state that the program spells out. It is equal only to itself."""

    __slots__ = ("map", "syntax")

    def __init__(self, syntax: t.CustomGate | t.Prepare) -> None:
        self.syntax = syntax
        self.map = syntax.unitary if isinstance(syntax, t.CustomGate) else syntax.state


class Term:
    """Immutable, but for `normal` and `duplicable`, which remember that a check has passed.

    Bit i of `free` is set if variable i is free, and of `in_arm` if it is free inside an arm. `shape` is a hash that
    ignores names, spans and which register is which.
    """

    __slots__ = ("data", "duplicable", "free", "has_registers", "in_arm", "kind", "normal", "parts", "shape", "span")

    def __init__(self, kind: Kind, data: Any = None, parts: tuple[Term, ...] = (), span: Span = NOWHERE) -> None:
        self.kind = kind
        self.data = data
        self.parts = parts
        self.span = span
        free = 1 << data if kind == "variable" else 0
        in_arm = 0
        has_registers = kind == "register"
        shapes = [kind, None if has_registers else data]
        normal = kind in _CONSTRUCTORS
        for part in parts:
            if part.free:
                free |= part.free
                in_arm |= part.in_arm
            if part.has_registers:
                has_registers = True
            if not part.normal:
                normal = False
            shapes.append(part.shape)
        if kind == "lambda":
            free >>= data.width
            in_arm >>= data.width
        elif kind in BRANCHING:
            in_arm |= parts[1].free | parts[2].free
        self.free: int = free
        self.in_arm: int = in_arm
        self.has_registers: bool = has_registers
        self.shape: int = hash(tuple(shapes))
        self.normal: bool = normal or kind in _ALWAYS_NORMAL
        self.duplicable = False

    def with_parts(self, parts: Sequence[Term]) -> Term:
        return Term(self.kind, self.data, tuple(parts), self.span)

    def with_part(self, place: int, part: Term) -> Term:
        if self.parts[place] is part:
            return self
        parts = list(self.parts)
        parts[place] = part
        return Term(self.kind, self.data, tuple(parts), self.span)


def number(value: int | float, span: Span = NOWHERE) -> Term:
    return Term("number", value, (), span)


def register(identifier: int) -> Term:
    return Term("register", identifier)


def apply(function: Term, arguments: Sequence[Term], span: Span) -> Term:
    for argument in arguments:
        function = Term("apply", None, (function, argument), span)
    return function


def one_or_tuple(items: Sequence[Term], span: Span = NOWHERE) -> Term:
    return items[0] if len(items) == 1 else Term("tuple", None, tuple(items), span)


def list_of(items: Sequence[Term], span: Span, tail: Term | None = None) -> Term:
    result = tail or Term("nil", None, (), span)
    for item in reversed(items):
        result = Term("cons", None, (item, result), span)
    return result


def items_of(term: Term) -> Sequence[Term]:
    """The items of a tuple or a list."""
    if term.kind == "tuple":
        return term.parts
    items = []
    while term.kind == "cons":
        head, term = term.parts
        items.append(head)
    return items


def map_leaves(term: Term, change: Callable[[Term], Term]) -> Term:
    if term.kind in ("tuple", "cons", "nil"):
        return term.with_parts([map_leaves(part, change) for part in term.parts])
    return change(term)


def is_bit(term: Term) -> bool:
    return term.kind == "number" and type(term.data) is int and term.data in (0, 1)


def encoded_items(term: Term) -> list[Term] | None:
    """The items of `λf. f a b ...`, which are still under that binder."""
    if term.kind != "lambda" or term.data.form != "x":
        return None
    head, items = term.parts[0], []
    while head.kind == "apply":
        head, item = head.parts
        items.append(item)
    return items[::-1] if head.kind == "variable" and head.data == 0 else None


def substitute(body: Term, values: Sequence[Term], depth: int = 0) -> Term:
    """The body of a `lambda`, with a value for each name of its pattern."""
    if not body.free >> depth:
        return body
    if body.kind == "variable":
        index = body.data - depth
        if index < len(values):
            value = values[-1 - index]
            return shift(value, depth) if value.free else value
        return Term("variable", body.data - len(values), (), body.span)
    if body.kind == "lambda":
        depth += body.data.width
    # A comprehension would cost a call of its own, on the rewriter's hottest path.
    parts = list(body.parts)
    for place, part in enumerate(parts):
        if part.free >> depth:
            parts[place] = substitute(part, values, depth)
    return Term(body.kind, body.data, tuple(parts), body.span)


def shift(term: Term, binders: int, depth: int = 0) -> Term:
    """The term as seen from under that many more binders."""
    if not (binders and term.free >> depth):
        return term
    if term.kind == "variable":
        return Term("variable", term.data + binders, (), term.span)
    if term.kind == "lambda":
        depth += term.data.width
    return term.with_parts([shift(part, binders, depth) for part in term.parts])


def registers_of(term: Term) -> list[int]:
    """In order of first occurrence. A register occurs twice only in two arms of one test."""
    found: dict[int, None] = {}
    waiting = [term]
    while waiting:
        term = waiting.pop()
        if term.kind == "register":
            found[term.data] = None
        elif term.has_registers:
            waiting += reversed(term.parts)
    return list(found)


def with_bits(term: Term, registers: Sequence[int], bits: Sequence[int]) -> Term:
    """The term with a bit in the place of each of those registers."""
    outcomes = dict(zip(registers, bits, strict=True))
    # The arms of a test may share a part.
    done: dict[int, Term] = {}

    def measured(part: Term) -> Term:
        if part.kind == "register":
            return number(outcomes[part.data]) if part.data in outcomes else part
        if part.has_registers and id(part) not in done:
            done[id(part)] = part.with_parts([measured(inner) for inner in part.parts])
        return done.get(id(part), part)

    return measured(term) if outcomes else term


def alike(first: Term, second: Term) -> bool:
    """Equality up to the names of variables and a re-indexing of registers."""
    renamed: dict[int, int] = {}
    compared: set[tuple[int, int]] = set()
    waiting = [(first, second)]
    while waiting:
        left, right = waiting.pop()
        if (left is right and not left.has_registers) or (id(left), id(right)) in compared:
            continue
        compared.add((id(left), id(right)))
        if left.shape != right.shape or left.kind != right.kind or len(left.parts) != len(right.parts):
            return False
        if left.kind == "register":
            if renamed.setdefault(left.data, right.data) != right.data:
                return False
        elif not _same_data(left.data, right.data):
            return False
        waiting += zip(left.parts, right.parts, strict=True)
    return len(set(renamed.values())) == len(renamed)


def _same_data(left: object, right: object) -> bool:
    """Python's `==` would take 1 for 1.0, and 0.0 for -0.0."""
    if isinstance(left, float) and isinstance(right, float):
        return left == right and math.copysign(1, left) == math.copysign(1, right)
    return type(left) is type(right) and left == right
