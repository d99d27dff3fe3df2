"""A failed search to the error that the user sees."""

from __future__ import annotations

from ...diagnostics import Error, Label
from ..budget import OutOfSteps
from . import forms
from .bindings import CIRCULAR
from .forms import Unit, Unknown
from .goals import Mismatch, Source
from .printer import TypePrinter
from .solver import Solver

ANNOTATE = "where inference needs help, write `def name : T = ...`, `(t : T)` or `\\(x : U). t`"
_LONGEST = 300


def explain(failure: Mismatch, solver: Solver, printer: TypePrinter) -> Error:
    wanted = [unit for unit, _ in failure.expected]
    found = forms.combine([(_shown(source, wanted, solver), weight) for source, weight in failure.found])
    if not solver.system.weighted:
        found = tuple([summand for unit, _ in found for summand in forms.lone(unit)])
    expected = " or ".join(
        [_cut(printer.show(whole)) for whole in (failure.expected, *map(forms.lone, failure.others))]
    )
    title = f"type mismatch: expected {expected}, found {_cut(printer.show(found))}"
    hint = ANNOTATE
    if failure.reason == CIRCULAR:
        hint = "a term that applies itself needs a `forall` type on its variable, and a fixed point has no type"
    elif len(found) == 1 and len(wanted) == 1 and forms.same(found[0][0], wanted[0]):
        hint = "the scalars of the term must add up to that of its type"
    span, use = failure.place.span, failure.place.use
    if use is None:
        return Error(title, span, failure.reason, help=hint)
    return Error(title, use, failure.reason, also=[Label(span, "in this part of its definition")], help=hint)


def _shown(source: Source, wanted: list[Unit], solver: Solver) -> Unit:
    """An expected type that the source has, so that only the real difference shows, or else a type of its own."""
    if isinstance(source, Unknown) and len(wanted) == 1:
        return wanted[0]
    try:
        if isinstance(source, Unit):
            if any(forms.same(source, unit) for unit in wanted):
                return source
        elif source.function.free:
            return solver.bindings.any_function(frozenset())
        if fitting := [unit for unit in wanted if solver.fits(source, unit)]:
            return fitting[0]
        return source if isinstance(source, Unit) else solver.join([source], source.place)
    except (Mismatch, OutOfSteps):
        return source if isinstance(source, Unit) else solver.bindings.any_function(frozenset())


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST else text[:_LONGEST] + "..."
