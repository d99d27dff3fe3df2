"""Types as text."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain, count

from .. import scalars
from . import forms
from .forms import Arrow, Forall, Intersection, Type, Unit, Variable
from .systems import System, count_of

_OPEN, _SUM, _PRODUCT = range(3)
_MOST_REPEATS = 8


class TypePrinter:
    """A type that has an alias prints as that alias. Unknowns are ?1, ?2, ... across all that one printer shows."""

    def __init__(self, system: System, aliases: Mapping[str, Type]) -> None:
        self._system = system
        self._aliases = {name: whole for name, whole in aliases.items() if whole and whole[0][0].size > 1}
        self._taken = set(aliases)
        self._names: dict[Unit, str] = {}
        self._unknowns = 0

    def show(self, whole: Type) -> str:
        whole = forms.resolved(whole)
        for unit, _ in whole:
            for part in forms.occurrences(unit):
                if part not in self._names:
                    self._names[part] = self._fresh(part)
        return self._type(whole, _OPEN)

    def _fresh(self, unit: Unit) -> str:
        if not isinstance(unit, Variable):
            self._unknowns += 1
            return f"?{self._unknowns}"
        wishes = chain(filter(None, [unit.name]), "XYZABC", (f"X{number}" for number in count(1)))
        return next(name for name in wishes if name not in self._taken and name not in self._names.values())

    def _type(self, whole: Type, context: int) -> str:
        for name, meaning in self._aliases.items():
            if forms.same_type(whole, meaning):
                return name
        if unit := forms.as_unit(whole):
            return self._unit(unit, context)
        summands: list[tuple[scalars.Scalar, str]] = []
        for unit, weight in whole:
            text, repeats = self._type(forms.lone(unit), _PRODUCT), self._system.counts and count_of(weight)
            summands += [(scalars.ONE, text)] * repeats if repeats and repeats <= _MOST_REPEATS else [(weight, text)]
        text = scalars.show_combination(summands)
        return f"({text})" if context > _SUM and whole else text

    def _unit(self, unit: Unit, context: int) -> str:
        if isinstance(unit, Arrow):
            text = f"{self._type(forms.lone(unit.domain), _PRODUCT)} -> {self._type(unit.result, _OPEN)}"
        elif isinstance(unit, Intersection):
            text = " & ".join([self._type(forms.lone(part), _PRODUCT) for part in unit.parts])
        elif isinstance(unit, Forall):
            outer = dict(self._names)
            for variable in unit.variables:
                self._names[variable] = self._fresh(variable)
            names = " ".join([self._names[variable] for variable in unit.variables])
            text = f"forall {names}. {self._type(forms.lone(unit.body), _OPEN)}"
            self._names = outer
        else:
            return self._names[unit]
        return text if context == _OPEN else f"({text})"
