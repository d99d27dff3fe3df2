"""What `types quantum` adds to `types vectorial`: norm 1, and results that are pairwise orthogonal."""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations

from ...diagnostics import Error
from ...source import Span
from .. import scalars, vectors
from . import forms
from .forms import Arrow, Forall, Intersection, Type, Unit, lone
from .solver import Solver

_OVERLAP = "use types that have no term in common, as `forall X Y. X -> Y -> X` and `forall X Y. X -> Y -> Y`"


class Unitarity:
    """Different unit types count as orthonormal, unless one is an instance of the other."""

    def __init__(self, solver: Solver, show: Callable[[Type], str], span: Span) -> None:
        self._solver = solver
        self._show = show
        self._span = span

    def check(self, whole: Type) -> None:
        for (left, _), (right, _) in combinations(whole, 2):
            self._require_apart(left, right)
        if not vectors.is_normalised(dict(whole)):
            raise Error(
                f"the type {self._show(whole)} has norm {vectors.show_norm(dict(whole))}, and must have norm 1",
                self._span,
                help="under `types quantum` every state, and every result of a function, has norm 1",
            )
        self.check_functions(whole)

    def check_functions(self, whole: Type) -> None:
        for unit, _ in whole:
            if isinstance(unit, Arrow):
                self.check_functions(lone(unit.domain))
                self.check(unit.result)
                continue
            for part in forms.parts_of(unit):
                self.check_functions(lone(part))
            if isinstance(unit, Intersection):
                for left, right in combinations(_arrows(unit), 2):
                    if not self._overlap(left.domain, right.domain):
                        self._require_orthogonal(left, right)

    def _overlap(self, left: Unit, right: Unit) -> bool:
        return bool(self._solver.fits(left, right) or self._solver.fits(right, left))

    def _require_apart(self, left: Unit, right: Unit) -> None:
        if self._overlap(left, right):
            names = f"{self._show(lone(left))} and {self._show(lone(right))}"
            raise Error(f"the types {names} are not orthogonal: one includes the other", self._span, help=_OVERLAP)

    def _require_orthogonal(self, left: Arrow, right: Arrow) -> None:
        ours, theirs = dict(left.result), {}
        for unit, weight in right.result:
            like = next((other for other in ours if forms.same(unit, other)), None)
            for other in () if like else ours:
                self._require_apart(other, unit)
            theirs[like or unit] = weight
        if not vectors.are_orthogonal(ours, theirs):
            product = scalars.show_scalar(vectors.inner_product(ours, theirs))
            inputs = f"{self._show(lone(left.domain))} and {self._show(lone(right.domain))}"
            raise Error(
                f"the results for {inputs} are not orthogonal",
                self._span,
                f"{self._show(left.result)} and {self._show(right.result)} have inner product {product}",
                help="under `types quantum` a function sends different inputs to orthogonal results",
            )


def _arrows(unit: Unit) -> list[Arrow]:
    if isinstance(unit, Forall | Intersection):
        return [arrow for part in forms.parts_of(unit) for arrow in _arrows(part)]
    return [unit] if isinstance(unit, Arrow) else []
