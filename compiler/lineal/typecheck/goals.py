"""What is found of a term on the way up, and what is still to be shown about it.

Checking is bidirectional. A variable or application gives its type. An abstraction stays a `Closure`, to be checked
once the type that it must have is known.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeAlias

from ...source import Span
from ..scalars import ONE, Scalar, multiply
from ..tree import Entry, Function, Tree
from .forms import Type, Unit, Unknown, combine, lone, resolved, resolved_unit, unknowns


class Place(NamedTuple):
    """`scope` holds the rigid type variables around a term. Inside a definition that is checked where it is used,
    `use` is that use, and errors point there. `comparing` holds two types, found and expected, while their parts are
    compared. `mark` is in the scope of just the unknowns made inside this term, which it may therefore generalise.
    """

    span: Span
    scope: frozenset[Unit]
    use: Span | None = None
    comparing: tuple[Unit, Unit] | None = None
    mark: Unit | None = None

    def at(self, span: Span) -> Place:
        return Place(span, self.scope, self.use)

    def marked(self, span: Span) -> Place:
        mark = Unit()
        return Place(span, self.scope | {mark}, self.use, mark=mark)


class Context(NamedTuple):
    """`variables` maps levels to types, and `named` the type variables that annotations may mention."""

    entry: Entry
    variables: Mapping[int, Unit]
    named: Mapping[str, Unit]


class Closure:
    __slots__ = ("context", "function", "place")

    def __init__(self, function: Function, context: Context, place: Place) -> None:
        self.function, self.context, self.place = function, context, place


class Pending:
    """The type of a term, once the goal that owns this has found it."""

    __slots__ = ("found",)

    def __init__(self) -> None:
        self.found: Found | None = None


Source: TypeAlias = Unit | Closure
Summands: TypeAlias = list[tuple[Source, Scalar]]
Found: TypeAlias = list[tuple[Source | Pending, Scalar]]


class Fit(NamedTuple):
    """A base term of this source also has the target type."""

    source: Source
    target: Unit
    place: Place


class Match(NamedTuple):
    """The summands found can be given types that add up to the one expected."""

    found: Found
    expected: Type
    place: Place


class Check(NamedTuple):
    tree: Tree
    context: Context
    expected: Type
    place: Place


class Apply(NamedTuple):
    function: Found
    argument: Found
    result: Pending
    place: Place
    argument_place: Place


class Invoke(NamedTuple):
    """`Apply`, for one summand of each side."""

    function: Source
    argument: Source
    result: Pending
    place: Place
    argument_place: Place


Goal: TypeAlias = Check | Fit | Match | Apply | Invoke
# One way forward when no goal can move by itself. It may solve unknowns, and gives the goals that then remain.
Option: TypeAlias = Callable[[], list[Goal]]


class Mismatch(Exception):
    """The types are kept as they stand now, since the search goes on to undo its choices. `others` would have done
    as well as `expected`.
    """

    def __init__(
        self, place: Place, expected: Type, found: Summands, reason: str = "", others: Iterable[Unit] = ()
    ) -> None:
        super().__init__(reason)
        self.others = [resolved_unit(unit) for unit in others]
        if place.comparing:
            found, expected = [(place.comparing[0], ONE)], lone(place.comparing[1])
        self.place, self.expected, self.reason = place, resolved(expected), reason
        self.found = flattened(list(found)) or []


def flattened(found: Found) -> Summands | None:
    """With like types added up. None while any part is pending."""
    closures: Summands = []
    units: list[tuple[Unit, Scalar]] = []
    stack = found[::-1]
    while stack:
        item, weight = stack.pop()
        if isinstance(item, Closure):
            closures.append((item, weight))
        elif isinstance(item, Unit):
            units += resolved(((item, weight),))
        elif item.found is None:
            return None
        else:
            stack += [(part, multiply(weight, inner)) for part, inner in reversed(item.found)]
    return [*combine(units), *closures]


def generals(summands: Iterable[tuple[Source, Scalar]]) -> list[Unknown]:
    return [source for source, _ in summands if isinstance(source, Unknown) and source.general]


def is_settled(source: Source) -> bool:
    """Whether it depends on no unknown, so that what is learnt about it holds whatever else is chosen."""
    if isinstance(source, Closure):
        return all(is_settled(source.context.variables[level]) for level in source.function.free)
    return not unknowns(resolved_unit(source))
