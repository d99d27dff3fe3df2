"""The solutions of unknowns, recorded so that a failed choice can be taken back."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from . import forms
from .forms import Arrow, Rigid, Type, Unit, Unknown
from .goals import Found, Mismatch, Pending, Place
from .systems import System

CIRCULAR = "a type cannot contain itself"


class Bindings:
    def __init__(self, system: System) -> None:
        self._system = system
        self._trail: list[Callable[[], None]] = []

    def mark(self) -> int:
        return len(self._trail)

    def undo(self, mark: int) -> None:
        while len(self._trail) > mark:
            self._trail.pop()()

    def any_type(self, scope: frozenset[Unit]) -> Type:
        return forms.lone(Unknown(scope, general=self._system.weighted))

    def any_function(self, scope: frozenset[Unit]) -> Arrow:
        return Arrow(Unknown(scope), self.any_type(scope))

    def fill(self, pending: Pending, found: Found) -> None:
        self._set(pending, "found", found)

    def solve(self, unknown: Unknown, value: Type, place: Place) -> None:
        value = forms.resolved(value)
        free = frozenset().union(*[unit.free for unit, _ in value])
        fault = self._system.type_fault(value) if unknown.general else None
        if unknown in free:
            fault = CIRCULAR
        elif any(isinstance(part, Rigid) and unknown.scope.isdisjoint((part, part.owner)) for part in free):
            fault = "a type variable would leave the `forall` that binds it"
        if fault:
            raise Mismatch(place, forms.lone(unknown), list(value), fault)
        for part in free:
            if isinstance(part, Unknown) and not part.scope <= unknown.scope:
                self._set(part, "scope", part.scope & unknown.scope)
        self._set(unknown, "solution", value)

    def _set(self, owner: object, field: str, value: object) -> None:
        self._trail.append(partial(setattr, owner, field, getattr(owner, field)))
        setattr(owner, field, value)
