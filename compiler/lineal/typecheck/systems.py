"""What sets the six systems apart."""

from __future__ import annotations

from typing import NamedTuple

from .. import scalars
from ..scalars import Scalar
from .forms import Arrow, Intersection, Type, Unit, parts_of


class System(NamedTuple):
    """`weighted`: types record scalars. `sums`: they add unlike types. `intersections`: they have `&`, and a function
    meets each summand of its argument separately. `counts`: terms have no scalars, and weights count summands.
    """

    name: str
    weighted: bool = True
    sums: bool = False
    intersections: bool = False
    counts: bool = False
    positive: bool = False
    unitary: bool = False

    def scalar_fault(self, scalar: Scalar) -> str | None:
        """Why a term may not hold this scalar."""
        if self.counts:
            return "`types additive` has sums but no scalars, and so no subtraction"
        return self._weight_fault(scalar) if self.positive and not scalars.is_zero(scalar) else None

    def type_fault(self, whole: Type) -> str | None:
        """Why this is no type of the system."""
        if not self.weighted and len(whole) != 1:
            return "`types f` has no sums of types and no type 0"
        if len(whole) > 1 and not self.sums:
            return f"`types {self.name}` has no sums of different types"
        for unit, weight in whole:
            if fault := self._weight_fault(weight) or self._unit_fault(unit):
                return fault
        return None

    def _unit_fault(self, unit: Unit) -> str | None:
        if isinstance(unit, Intersection) and not self.intersections:
            return f"`types {self.name}` has no `&`"
        if isinstance(unit, Arrow):
            return self._unit_fault(unit.domain) or self.type_fault(unit.result)
        return next(filter(None, [self._unit_fault(part) for part in parts_of(unit)]), None)

    def _weight_fault(self, weight: Scalar) -> str | None:
        if not (self.weighted or scalars.is_one(weight)):
            return "`types f` has no scalars in its types"
        if self.counts and not count_of(weight):
            return "`types additive` has sums of types but no scalars"
        if self.positive and not scalars.is_positive(weight):
            fault = "negative" if scalars.is_positive(scalars.negate(weight)) else "not real"
            return f"`types probabilistic` takes positive scalars, and {scalars.show_scalar(weight)} is {fault}"
        return None


def count_of(weight: Scalar) -> int | None:
    ratio = scalars.as_fraction(weight)
    return int(ratio) if ratio and ratio > 0 and ratio.denominator == 1 else None


SYSTEMS = {
    system.name: system
    for system in (
        System("f", weighted=False),
        System("scalar"),
        System("probabilistic", positive=True),
        System("additive", sums=True, counts=True),
        System("vectorial", sums=True, intersections=True),
        System("quantum", sums=True, intersections=True, unitary=True),
    )
}
