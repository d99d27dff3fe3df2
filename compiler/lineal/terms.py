"""Lineal terms modulo α and AC.

Variables are de Bruijn indices, sums are flat and sorted, and a `TermTable` builds each term once. So two terms of one
store are equal modulo α and AC exactly when they are the same object.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from operator import attrgetter

from ..tolerances import SAME_SCALAR
from . import scalars
from .budget import Budget
from .scalars import Exact, Scalar

# The name of the binder of `[t]`.
HELD = "["

_STEPS_PER_TERM = 6
_SERIAL = attrgetter("serial")

# A scalar's bucket weighs its imaginary part unlike its real part, so that conjugates and multiples of i fall apart.
_IMAGINARY_WEIGHT = 0.6
_BUCKET_WIDTH = 8 * SAME_SCALAR


class Term:
    """`reach` is how many binders around it the term needs: 0 if it is closed. The null vector is a bare `Term`."""

    __slots__ = ("reach", "serial")
    reach: int
    serial: int


class Variable(Term):
    __slots__ = ("index",)
    index: int


class Abstraction(Term):
    """Only a `WrittenTable` keeps the `name`."""

    __slots__ = ("body", "name")
    body: Term
    name: str


class Application(Term):
    __slots__ = ("argument", "function")
    function: Term
    argument: Term


class Scaled(Term):
    __slots__ = ("body", "scalar")
    scalar: Scalar
    body: Term


class Sum(Term):
    """Of two or more parts, none of them a sum."""

    __slots__ = ("parts",)
    parts: tuple[Term, ...]


def is_base(term: Term) -> bool:
    return type(term) is Abstraction or type(term) is Variable


def children(term: Term) -> tuple[Term, ...]:
    if isinstance(term, Abstraction | Scaled):
        return (term.body,)
    if isinstance(term, Application):
        return (term.function, term.argument)
    return term.parts if isinstance(term, Sum) else ()


class TermTable:
    """Builds terms as they are asked for, applying no rule. `numeric` says whether any scalar so far was inexact."""

    def __init__(self, steps: int) -> None:
        self.budget = Budget(steps)
        self.numeric = False
        self._terms: dict[object, Term] = {}
        self._representatives: dict[Scalar, Scalar] = {scalars.ONE: scalars.ONE}
        self._buckets: dict[int, list[Scalar]] = {}
        self.null = self._enter(None, Term(), 0)
        self.false = self.abstraction(self.abstraction(self.variable(0), "y"), "x")
        self.true = self.abstraction(self.abstraction(self.variable(1), "y"), "x")

    def _enter(self, key: object, term: Term, reach: int) -> Term:
        self.budget.spend(_STEPS_PER_TERM)
        term.reach, term.serial = reach, len(self._terms)
        self._terms[key] = term
        return term

    def variable(self, index: int) -> Term:
        if known := self._terms.get(index):
            return known
        term = Variable()
        term.index = index
        return self._enter(index, term, index + 1)

    def abstraction(self, body: Term, name: str = "") -> Term:
        return self._terms.get(body) or self._new_abstraction(body, body, "")

    def _new_abstraction(self, key: object, body: Term, name: str) -> Term:
        term = Abstraction()
        term.body, term.name = body, name
        return self._enter(key, term, body.reach and body.reach - 1)

    def plain(self, term: Term) -> Term:
        """The one term that stands for all that equal this one modulo α and AC."""
        return term

    def _in_order(self, parts: list[Term]) -> tuple[Term, ...]:
        return tuple(sorted(parts, key=_SERIAL))

    def application(self, function: Term, argument: Term) -> Term:
        key = (function, argument)
        if known := self._terms.get(key):
            return known
        term = Application()
        term.function, term.argument = key
        return self._enter(key, term, max(function.reach, argument.reach))

    def scaled(self, scalar: Scalar, body: Term) -> Term:
        key = (self._representative(scalar), body)
        if known := self._terms.get(key):
            return known
        term = Scaled()
        term.scalar, term.body = key
        return self._enter(key, term, body.reach)

    def sum(self, summands: Iterable[Term]) -> Term:
        parts: list[Term] = []
        for summand in summands:
            parts += summand.parts if isinstance(summand, Sum) else (summand,)
        if len(parts) < 2:
            return parts[0] if parts else self.null
        self.budget.spend(len(parts))
        key = ("+", self._in_order(parts))
        if known := self._terms.get(key):
            return known
        term = Sum()
        term.parts = key[1]
        return self._enter(key, term, max([part.reach for part in parts]))

    def rebuilt(self, term: Term, parts: list[Term]) -> Term:
        """The same kind of term, with these children."""
        if isinstance(term, Abstraction):
            return self.abstraction(parts[0], term.name)
        if isinstance(term, Application):
            return self.application(parts[0], parts[1])
        return self.scaled(term.scalar, parts[0]) if isinstance(term, Scaled) else self.sum(parts)

    def instantiate(self, function: Abstraction, argument: Term) -> Term:
        """The function's body, with the argument for its variable."""
        return self._replace(function.body, 0, argument, -1, {})

    def _replace(self, term: Term, depth: int, value: Term | None, shift: int, done: dict[object, Term]) -> Term:
        """Puts `value`, if given, for the variable `depth`, and moves the other free variables by `shift`."""
        if term.reach <= depth:
            return term
        if type(term) is Variable:
            if value is None or term.index > depth:
                return self.variable(term.index + shift)
            return self._replace(value, 0, None, depth, {}) if depth and value.reach else value
        if known := done.get((term, depth)):
            return known
        self.budget.spend(2)
        if type(term) is Application:
            function = self._replace(term.function, depth, value, shift, done)
            result = self.application(function, self._replace(term.argument, depth, value, shift, done))
        elif type(term) is Abstraction:
            result = self.abstraction(self._replace(term.body, depth + 1, value, shift, done), term.name)
        else:
            result = self.rebuilt(term, [self._replace(part, depth, value, shift, done) for part in children(term)])
        done[term, depth] = result
        return result

    def _representative(self, scalar: Scalar) -> Scalar:
        """The first scalar seen that equals this one, so that rounding cannot tell two terms apart."""
        if not (self.numeric or isinstance(scalar, Exact)):
            self.numeric = True
            for earlier in self._representatives:
                self._buckets.setdefault(_bucket(earlier), []).append(earlier)
        if scalar not in self._representatives:
            self._representatives[scalar] = self._nearby(scalar) if self.numeric else scalar
        return self._representatives[scalar]

    def _nearby(self, scalar: Scalar) -> Scalar:
        bucket = _bucket(scalar)
        for neighbour in (bucket, bucket - 1, bucket + 1):
            for other in self._buckets.get(neighbour, ()):
                self.budget.spend(_STEPS_PER_TERM)
                if scalars.equal(scalar, other):
                    return other
        self._buckets.setdefault(bucket, []).append(scalar)
        return scalar


class WrittenTable(TermTable):
    """Keeps the names of binders and the order of sums, for a trace. Equal terms are the same only after `plain`."""

    def __init__(self, steps: int) -> None:
        super().__init__(steps)
        self._plain: dict[Term, Term] = {}

    def abstraction(self, body: Term, name: str = "") -> Term:
        key = (name, body)
        return self._terms.get(key) or self._new_abstraction(key, body, name)

    def plain(self, term: Term) -> Term:
        if term not in self._plain:
            parts = [self.plain(child) for child in children(term)]
            if isinstance(term, Abstraction):
                self._plain[term] = self.abstraction(parts[0])
            elif isinstance(term, Sum):
                self._plain[term] = self.sum(sorted(parts, key=_SERIAL))
            else:
                self._plain[term] = self.rebuilt(term, parts) if parts else term
        return self._plain[term]

    def _in_order(self, parts: list[Term]) -> tuple[Term, ...]:
        return tuple(parts)


def _bucket(scalar: Scalar) -> int:
    """Scalars within the tolerance of each other fall in the same bucket, or in adjacent ones."""
    value = scalars.to_complex(scalar)
    size = abs(value)
    return round((math.log(size) + (value.real + _IMAGINARY_WEIGHT * value.imag) / size) / _BUCKET_WIDTH) if size else 0
