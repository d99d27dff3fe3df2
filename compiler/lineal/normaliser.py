"""The normal form that the rules of L reach, found with whole vectors at a time and each β done once.

The side conditions decide what must be evaluated. A lone abstraction is passed to a function untouched, so its body
may diverge. A sum or a multiple is passed only once it is normal, and an application to an open one is stuck.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias, TypeVar

from . import scalars
from .budget import Diverges, Unfinished
from .scalars import ONE, ZERO, Scalar
from .terms import Abstraction, Application, Scaled, Sum, Term, TermTable, is_base

# Atoms with nonzero weights. An atom is a variable, an abstraction or a stuck application. Only open atoms repeat.
Vector: TypeAlias = tuple[tuple[Term, Scalar], ...]
Operand = TypeVar("Operand")

_STEPS_PER_CALL = 3
# One part in so many of the steps is held in reserve.
_RESERVE_PARTS = 8
# Arithmetic on scalars takes so many steps, one more for each so many bits, and the square of a count of longer runs.
_ARITHMETIC_STEPS, _LINEAR_BITS, _QUADRATIC_BITS = 8, 32, 256


class Normaliser:
    """With `restricted` off, groups F and A lose their closed-normal conditions. That is safe only for typed terms.

    With `factoring` off there is no group F, and no scalar. A weight then counts the copies of its atom.
    """

    def __init__(self, store: TermTable, restricted: bool = True, factoring: bool = True) -> None:
        self.store = store
        self._factoring = factoring
        self._restricted = restricted
        self._spend = store.budget.spend
        self._reserve = store.budget.left // _RESERVE_PARTS
        # None marks work in progress: meeting it again is divergence.
        self._values: dict[object, Vector | None] = {}
        self._normal_atoms: dict[Term, Term | None] = {}
        self._products: dict[tuple[Scalar, Scalar], Scalar] = {}
        self._totals: dict[tuple[Scalar, Scalar], Scalar] = {}

    def normalise(self, term: Term) -> Vector:
        return self._normal(self._value(term))

    def term_of(self, vector: Vector) -> Term:
        store = self.store
        if not self._factoring:
            counts = [(atom, int(scalars.as_fraction(weight) or 0)) for atom, weight in vector]
            self._spend(sum([count for _, count in counts]))
            return store.sum([atom for atom, count in counts for _ in range(count)])
        return store.sum([atom if scalars.is_one(weight) else store.scaled(weight, atom) for atom, weight in vector])

    def _value(self, term: Term) -> Vector:
        """The term as a vector, whose abstractions need not be normal."""
        if is_base(term):
            return ((term, ONE),)
        if (known := self._values.get(term)) is not None:
            return known
        self._spend(_STEPS_PER_CALL)
        value: Vector = ()
        if type(term) is Application:
            # A call with `*` would go through the C stack, which deep recursion overflows.
            function, argument = self._unless_null(self._value, term.function, term.argument)
            value = self._apply(function, argument)
        elif type(term) is Sum:
            value = self._combine([(self._value(part), ONE) for part in term.parts])
        elif type(term) is Scaled and not scalars.is_zero(term.scalar):
            # The store may have put an exact scalar for a numeric one beside it, so then none counts as exact.
            scalar = scalars.to_complex(term.scalar) if self.store.numeric else term.scalar
            value = self._combine([(self._value(term.body), scalar)])
        self._values[term] = value
        return value

    def _unless_null(
        self, evaluate: Callable[[Operand], Vector], function: Operand, argument: Operand
    ) -> tuple[Vector, Vector]:
        """Both sides of an application. If either is null so is the whole, even where the other never ends."""
        try:
            left = evaluate(function)
        except Unfinished:
            if self.store.budget.left < 0:
                self.store.budget.left, self._reserve = self._reserve or -1, 0
            if self.store.budget.left < 0 or evaluate(argument):
                raise
            return (), ()
        return left, left and evaluate(argument)

    def _apply(self, function: Vector, argument: Vector) -> Vector:
        if not (function and argument):
            return ()
        if _is_lone(function) and _is_lone(argument):
            return self._contract(function[0][0], argument[0][0])
        function, argument = self._unless_null(self._distributable, function, argument)
        self._spend(len(function) * len(argument))
        values = self._values
        return self._combine(
            [
                (
                    values.get((left, right)) or self._contract(left, right),
                    beta if alpha is ONE else self._multiply(alpha, beta),
                )
                for left, alpha in function
                for right, beta in argument
            ]
        )

    def _distributable(self, vector: Vector) -> Vector:
        """What an application may distribute over. An open sum or multiple stays whole, and blocks it."""
        if _is_lone(vector):
            return vector
        vector = self._normal(vector)
        if self._restricted and any(atom.reach for atom, _ in vector):
            return ((self.term_of(vector), ONE),)
        return vector

    def _contract(self, function: Term, argument: Term) -> Vector:
        key = (function, argument)
        if (known := self._values.get(key)) is not None:
            return known
        if key in self._values:
            raise Diverges
        self._spend(_STEPS_PER_CALL)
        self._values[key] = None
        try:
            if type(function) is Abstraction and is_base(argument):
                value = self._value(self.store.instantiate(function, argument))
            else:
                value = ((self.store.application(self._normal_atom(function), self._normal_atom(argument)), ONE),)
        except Unfinished:
            del self._values[key]
            raise
        self._values[key] = value
        return value

    def _normal(self, vector: Vector) -> Vector:
        self._spend(len(vector))
        known = self._normal_atoms
        pairs = tuple([(known.get(atom) or self._normal_atom(atom), weight) for atom, weight in vector])
        return vector if pairs == vector else self._factor(pairs)

    def _normal_atom(self, atom: Term) -> Term:
        if type(atom) is not Abstraction:
            return atom
        if known := self._normal_atoms.get(atom):
            return known
        if atom in self._normal_atoms:
            raise Diverges
        self._spend(_STEPS_PER_CALL)
        self._normal_atoms[atom] = None
        try:
            normal = self.store.abstraction(self.term_of(self._normal(self._value(atom.body))))
        except Unfinished:
            del self._normal_atoms[atom]
            raise
        self._normal_atoms[atom] = self._normal_atoms[normal] = normal
        return normal

    def _combine(self, parts: list[tuple[Vector, Scalar]]) -> Vector:
        """The weighted sum of vectors."""
        pairs: list[tuple[Term, Scalar]] = []
        products = self._products
        self._spend(sum([len(vector) for vector, _ in parts]))
        for vector, alpha in parts:
            if alpha is ONE:
                pairs += vector
            elif len(vector) == 1 and vector[0][1] is ONE:
                pairs.append((vector[0][0], alpha))
            else:
                pairs += [(atom, products.get((alpha, beta)) or self._multiply(alpha, beta)) for atom, beta in vector]
        return self._factor(pairs) if len(parts) > 1 and len(pairs) > 1 else tuple(pairs)

    def _factor(self, pairs: Iterable[tuple[Term, Scalar]]) -> Vector:
        """Group F: adds up the weights of equal atoms that are closed and normal, and leaves the others apart."""
        weights: dict[Term, Scalar] = {}
        apart = []
        normal_atoms, totals = self._normal_atoms, self._totals
        for atom, weight in pairs:
            try:
                atom = normal_atoms.get(atom) or self._normal_atom(atom)
            except Diverges:
                # If the rest of the sum cancels, a function may yet drop this one.
                apart.append((atom, weight))
                continue
            if atom.reach and self._restricted:
                apart.append((atom, weight))
            elif (earlier := weights.get(atom)) is None:
                weights[atom] = weight
            else:
                weights[atom] = totals.get((earlier, weight)) or self._calculate(scalars.add, totals, earlier, weight)
        self._spend(2 * len(apart))
        return tuple([pair for pair in weights.items() if pair[1] != ZERO and pair[1] != 0] + apart)

    def _multiply(self, x: Scalar, y: Scalar) -> Scalar:
        if x is ONE or y is ONE:
            return y if x is ONE else x
        return self._products.get((x, y)) or self._calculate(scalars.multiply, self._products, x, y)

    def _calculate(
        self,
        operation: Callable[[Scalar, Scalar], Scalar],
        known: dict[tuple[Scalar, Scalar], Scalar],
        x: Scalar,
        y: Scalar,
    ) -> Scalar:
        result = known[x, y] = operation(x, y)
        size = max(scalars.bits(x), scalars.bits(y))
        self._spend(_ARITHMETIC_STEPS + size // _LINEAR_BITS + (size // _QUADRATIC_BITS) ** 2)
        return result


def _is_lone(vector: Vector) -> bool:
    return len(vector) == 1 and (vector[0][1] is ONE or scalars.is_one(vector[0][1]))
