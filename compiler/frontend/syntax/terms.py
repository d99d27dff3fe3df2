"""Terms and patterns.

The parser names everything with `Var`. Resolution leaves `Var` for bound variables alone, and brings in `Global`,
`Builtin`, `New`, `MeasureBranch` and `Assert`. It leaves no `Step` or `Text`.

Terms may be very deep, so never hash or compare them.
"""

from __future__ import annotations

from collections import namedtuple
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias, dataclass_transform

from ...source import Span

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from ...ir.circuit import Gate

    # mypy compares named tuples item by item, which for a recursive union of this size never finishes.
    @dataclass_transform(frozen_default=True)
    class _Node:
        def __getitem__(self, index: int) -> Any: ...

        def _replace(self, **changes: object) -> Self: ...

else:

    class _AsNamedTuple(type):
        """As `NamedTuple`, which would compile every annotation here at each start of the program."""

        def __new__(cls, name, bases, body):
            if not bases:
                return super().__new__(cls, name, bases, body)
            fields = list(body["__annotations__"])
            node = namedtuple(name, fields, defaults=[body.pop(field) for field in fields if field in body])
            for member, value in body.items():
                setattr(node, member, value)
            return node

    class _Node(metaclass=_AsNamedTuple):
        pass


class Bind(_Node):
    """`x` or `!x`. The pattern `_` is duplicable and has the name `_`, which no term can mention."""

    name: str
    duplicable: bool
    span: Span


class TuplePattern(_Node):
    items: tuple[Pattern, ...]
    span: Span


class ListPattern(_Node):
    items: tuple[Pattern, ...]
    span: Span


Pattern: TypeAlias = Bind | TuplePattern | ListPattern


class Var(_Node):
    name: str
    span: Span


class Global(_Node):
    """A `def`, by its key in `Unit.definitions`. `name` is how the source spells it."""

    key: str
    name: str
    span: Span


class Builtin(_Node):
    """A gate or a primitive function, such as `H`, `meas` or `sqrt`."""

    name: str
    span: Span


class Number(_Node):
    """Also what `pi`, `true` and `false` resolve to."""

    value: int | float
    span: Span


class Ket(_Node):
    """`|01+>` has the symbols `01+`."""

    symbols: str
    span: Span


class Lambda(_Node):
    pattern: Pattern
    body: Term
    span: Span


class Apply(_Node):
    """`f x`, and `x |> f`."""

    function: Term
    argument: Term
    span: Span


class Let(_Node):
    pattern: Pattern
    value: Term
    body: Term
    span: Span


class Step(_Node):
    """`call; body`."""

    call: Apply
    body: Term
    span: Span


class Text(_Node):
    """Words in quotes."""

    text: str
    span: Span


class Assert(_Node):
    condition: Term
    message: str
    span: Span


class LetRec(_Node):
    """Parameters have become lambdas in `value`."""

    binder: Bind
    value: Term
    body: Term
    span: Span


class If(_Node):
    condition: Term
    then: Term
    otherwise: Term
    span: Span


class Match(_Node):
    subject: Term
    empty: Term
    head: Pattern
    tail: Pattern
    nonempty: Term
    span: Span


class Binary(_Node):
    """`operator` is one of `or xor and == != < <= > >= :: ++ + - * / // % ^`."""

    operator: str
    left: Term
    right: Term
    span: Span


class Unary(_Node):
    """`operator` is `not` or `-`."""

    operator: str
    operand: Term
    span: Span


class Bang(_Node):
    body: Term
    span: Span


class TupleOf(_Node):
    """Never of one item."""

    items: tuple[Term, ...]
    span: Span


class ListOf(_Node):
    items: tuple[Term, ...]
    span: Span


class New(_Node):
    """`new`, or `new b`."""

    bit: Term | None
    span: Span


class MeasureBranch(_Node):
    """`meas(qubit, zero, one)`."""

    qubit: Term
    zero: Term
    one: Term
    span: Span


class MeasurePlaces(_Node):
    """The constant `M{1,3}` of `calculus lambdaq`. Places count from 1."""

    places: tuple[int, ...]
    span: Span


class LinearMap(Protocol):
    """A checked unitary or state on `width` qubits. Qubit 0 is the most significant bit of an index."""

    @property
    def width(self) -> int: ...

    def columns(self) -> Sequence[dict[int, complex]]:
        """The nonzero amplitudes of each basis state's image. A state has one column."""

    def gates(self) -> Sequence[Gate]:
        """A circuit on wires 0 to `width - 1`, global phase included. A state's starts from all zeros."""


class CustomGate(_Node):
    """The body of a `gate` declaration."""

    name: str
    unitary: LinearMap
    span: Span


class Prepare(_Node):
    """Fresh qubits in a given state: one qubit, or a flat tuple."""

    state: LinearMap
    span: Span


Term: TypeAlias = (
    Var
    | Global
    | Builtin
    | Number
    | Ket
    | Lambda
    | Apply
    | Let
    | Step
    | Text
    | Assert
    | LetRec
    | If
    | Match
    | Binary
    | Unary
    | Bang
    | TupleOf
    | ListOf
    | New
    | MeasureBranch
    | MeasurePlaces
    | CustomGate
    | Prepare
)


def binders(pattern: Pattern) -> list[Bind]:
    """The pattern's binders, left to right, `_` included."""
    if isinstance(pattern, Bind):
        return [pattern]
    return [binder for item in pattern.items for binder in binders(item)]


def map_subterms(term: Term, visit: Callable[[Term, tuple[Pattern, ...]], Term]) -> Term:
    """The term with `visit` applied to each immediate subterm, and to the patterns that bind over that subterm."""
    span = term.span
    match term:
        case Apply():
            return Apply(visit(term.function, ()), visit(term.argument, ()), span)
        case Let():
            return Let(term.pattern, visit(term.value, ()), visit(term.body, (term.pattern,)), span)
        case TupleOf() | ListOf():
            return type(term)(tuple([visit(item, ()) for item in term.items]), span)
        case Binary():
            return Binary(term.operator, visit(term.left, ()), visit(term.right, ()), span)
        case Lambda():
            return Lambda(term.pattern, visit(term.body, (term.pattern,)), span)
        case LetRec():
            return LetRec(term.binder, visit(term.value, (term.binder,)), visit(term.body, (term.binder,)), span)
        case If():
            return If(visit(term.condition, ()), visit(term.then, ()), visit(term.otherwise, ()), span)
        case Match():
            subject, empty = visit(term.subject, ()), visit(term.empty, ())
            return Match(subject, empty, term.head, term.tail, visit(term.nonempty, (term.head, term.tail)), span)
        case Unary():
            return Unary(term.operator, visit(term.operand, ()), span)
        case Assert():
            return Assert(visit(term.condition, ()), term.message, span)
        case Bang():
            return Bang(visit(term.body, ()), span)
        case New() if term.bit is not None:
            return New(visit(term.bit, ()), span)
        case MeasureBranch():
            return MeasureBranch(visit(term.qubit, ()), visit(term.zero, ()), visit(term.one, ()), span)
    return term


def spine(term: Term) -> tuple[Term, list[Term]]:
    """The head of a run of applications, and its arguments in order."""
    arguments = []
    while type(term) is Apply:
        arguments.append(term.argument)
        term = term.function
    return term, arguments[::-1]
