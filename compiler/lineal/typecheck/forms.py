"""Types, kept in the normal form of the vector-space laws: a weighted sum of distinct unit types.

A quantifier distributes over sums and scalars, so it stands only on unit types.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import TypeAlias

from .. import scalars
from ..budget import OutOfSteps
from ..scalars import Scalar

# Types share their parts, so a few lines can stand for one too large to compare or print.
MAX_SIZE = 50_000


class Unit:
    """`free` holds its free variables and unknowns."""

    __slots__ = ("free", "size")
    free: frozenset[Unit]
    size: int

    def _measure(self, parts: list[Unit]) -> None:
        self.free = frozenset().union(*[part.free for part in parts])
        self.size = 1 + sum([part.size for part in parts])
        if self.size > MAX_SIZE:
            raise OutOfSteps


Type: TypeAlias = tuple[tuple[Unit, Scalar], ...]


class Variable(Unit):
    """It stands for a unit type. Variables are told apart by identity, and `name` is only a wish."""

    __slots__ = ("name",)

    def __init__(self, name: str) -> None:
        self.name, self.free, self.size = name, frozenset((self,)), 1


class Rigid(Variable):
    """The variable of a quantifier that a term is being checked against. `owner` is that term's mark, if it has one."""

    __slots__ = ("owner",)

    def __init__(self, name: str, owner: Unit | None) -> None:
        super().__init__(name)
        self.owner = owner


class Unknown(Unit):
    """A type still to be found. Only a `general` one may be a sum.

    It may mention a rigid variable only if `scope` holds that variable or its owner.
    """

    __slots__ = ("general", "scope", "solution")

    def __init__(self, scope: frozenset[Unit], general: bool = False) -> None:
        self.scope, self.general, self.free, self.size = scope, general, frozenset((self,)), 1
        self.solution: Type | None = None


class Arrow(Unit):
    __slots__ = ("domain", "result")

    def __init__(self, domain: Unit, result: Type) -> None:
        self.domain, self.result = domain, result
        self._measure(parts_of(self))


class Forall(Unit):
    __slots__ = ("body", "variables")

    def __init__(self, variables: tuple[Variable, ...], body: Unit) -> None:
        self.variables, self.body = variables, body
        self._measure([body])
        self.free -= frozenset(variables)


class Intersection(Unit):
    __slots__ = ("parts",)

    def __init__(self, parts: list[Unit]) -> None:
        self.parts = parts
        self._measure(parts)


def parts_of(unit: Unit) -> list[Unit]:
    if isinstance(unit, Arrow):
        return [unit.domain, *[part for part, _ in unit.result]]
    if isinstance(unit, Forall):
        return [unit.body]
    return unit.parts if isinstance(unit, Intersection) else []


def lone(unit: Unit) -> Type:
    return ((unit, scalars.ONE),)


def as_unit(whole: Type) -> Unit | None:
    return whole[0][0] if len(whole) == 1 and scalars.is_one(whole[0][1]) else None


def scale(factor: Scalar, whole: Type) -> Type:
    return () if scalars.is_zero(factor) else tuple([(unit, scalars.multiply(factor, x)) for unit, x in whole])


def combine(summands: Iterable[tuple[Unit, Scalar]]) -> Type:
    weights: dict[Unit, Scalar] = {}
    for unit, weight in summands:
        like = next((other for other in weights if same(unit, other)), unit)
        weights[like] = scalars.add(weights[like], weight) if like in weights else weight
    return tuple([pair for pair in weights.items() if not scalars.is_zero(pair[1])])


def forall(variables: Iterable[Variable], body: Unit) -> Unit:
    """Unused variables go, and the rest are put in order of first use, so that their written order means nothing."""
    wanted = {variable for variable in variables if variable in body.free}
    if not wanted:
        return body
    if isinstance(body, Forall):
        wanted, body = wanted | set(body.variables), body.body
    return Forall(tuple([unit for unit in occurrences(body) if isinstance(unit, Variable) and unit in wanted]), body)


def intersection(units: Iterable[Unit]) -> Unit:
    flat = [part for unit in units for part in (unit.parts if isinstance(unit, Intersection) else [unit])]
    parts = [part for part, _ in combine([(part, scalars.ONE) for part in flat])]
    return parts[0] if len(parts) == 1 else Intersection(parts)


def occurrences(unit: Unit) -> list[Unit]:
    """Its free variables and unknowns, from the left."""
    found: dict[Unit, None] = {}
    stack = [unit]
    while stack:
        part = stack.pop()
        if part in unit.free:
            found[part] = None
        elif part.free:
            stack += reversed(parts_of(part))
    return list(found)


def same(left: Unit, right: Unit, renamed: Mapping[Unit, Unit] | None = None) -> bool:
    """Equality up to the names of bound variables, and the order of sums and intersections."""
    renamed = renamed or {}
    if left is right and left.free.isdisjoint(renamed):
        return True
    if type(left) is not type(right) or left.size != right.size:
        return False
    if isinstance(left, Arrow) and isinstance(right, Arrow):
        return same(left.domain, right.domain, renamed) and same_type(left.result, right.result, renamed)
    if isinstance(left, Forall) and isinstance(right, Forall):
        pairs: dict[Unit, Unit] = dict(zip(left.variables, right.variables, strict=False))
        matched = len(left.variables) == len(right.variables) and left.free.isdisjoint(right.variables)
        return matched and same(left.body, right.body, {**renamed, **pairs})
    if isinstance(left, Intersection) and isinstance(right, Intersection):
        ours, theirs = [tuple([(part, scalars.ONE) for part in side.parts]) for side in (left, right)]
        return same_type(ours, theirs, renamed)
    return renamed.get(left) is right


def same_type(left: Type, right: Type, renamed: Mapping[Unit, Unit] | None = None) -> bool:
    unmatched = list(right)
    for unit, weight in left:
        for position, (other, other_weight) in enumerate(unmatched):
            if scalars.equal(weight, other_weight) and same(unit, other, renamed):
                del unmatched[position]
                break
        else:
            return False
    return not unmatched


def substitute(whole: Type, values: Mapping[Unit, Type]) -> Type:
    """Replaces variables and unknowns. Only a general unknown may get a value that is no unit type."""
    summands: list[tuple[Unit, Scalar]] = []
    for unit, weight in whole:
        summands += scale(weight, values[unit]) if unit in values else ((substitute_unit(unit, values), weight),)
    return combine(summands)


def substitute_unit(unit: Unit, values: Mapping[Unit, Type]) -> Unit:
    if values.keys().isdisjoint(unit.free):
        return unit
    if isinstance(unit, Arrow):
        return Arrow(substitute_unit(unit.domain, values), substitute(unit.result, values))
    if isinstance(unit, Intersection):
        return intersection([substitute_unit(part, values) for part in unit.parts])
    if isinstance(unit, Forall):
        outer = {key: value for key, value in values.items() if key in unit.free}
        return forall(unit.variables, substitute_unit(unit.body, outer))
    return values[unit][0][0]


def unknowns(unit: Unit) -> list[Unknown]:
    return [part for part in unit.free if isinstance(part, Unknown)]


def resolved(whole: Type) -> Type:
    """With each unknown that has been solved replaced by its solution."""
    solved = {part: part.solution for unit, _ in whole for part in unknowns(unit) if part.solution is not None}
    return substitute(whole, {part: resolved(value) for part, value in solved.items()}) if solved else whole


def resolved_unit(unit: Unit) -> Unit:
    return resolved(lone(unit))[0][0]


def generalised(whole: Type, over: type[Unit] = Unknown) -> Type:
    """Quantifies over the unknowns that are left, or over all that is free if `over` is `Unit`."""
    whole = resolved(whole)
    free = [part for unit, _ in whole for part in unit.free if isinstance(part, over)]
    fresh = {part: Variable(part.name if isinstance(part, Variable) else "") for part in free}
    body = substitute(whole, {part: lone(variable) for part, variable in fresh.items()})
    return combine([(forall(fresh.values(), unit), weight) for unit, weight in body])


def opened(quantified: Forall, values: Iterable[Unit]) -> Unit:
    return substitute_unit(quantified.body, dict(zip(quantified.variables, map(lone, values), strict=True)))


def total_weight(summands: Iterable[tuple[object, Scalar]]) -> Scalar:
    return reduce(scalars.add, [scalars.ZERO, *[weight for _, weight in summands]])


_X, _Y = Variable("X"), Variable("Y")
TRUE = Forall((_X, _Y), Arrow(_X, lone(Arrow(_Y, lone(_X)))))
FALSE = Forall((_X, _Y), Arrow(_X, lone(Arrow(_Y, lone(_Y)))))
BOOL = Forall((_X,), Arrow(_X, lone(Arrow(_X, lone(_X)))))
ANYTHING = Forall((_X,), _X)
