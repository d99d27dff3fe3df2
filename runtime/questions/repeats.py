"""Exact calls on one program that differ only in their floats, as an optimiser's do, share one prepared circuit."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.sweeps import Batch, Point, Template, shape_and_floats, template_of

from ..settings import Settings
from ..simulation import optimised

if TYPE_CHECKING:
    from .together import Together

_MOST_SHAPES = 16
# Past these, simulating or decoding dwarfs staging, and the exact engine may find a cheaper form for the state.
_MOST_WIRES, _MOST_BITS = 16, 12


class _Calls:
    """The first call is staged as usual, and so is any with its floats, which thus gets the very same digits."""

    def __init__(self, first: list[float]) -> None:
        self.first = first
        self.tried = False
        self.prepared: tuple[Template, Together] | None = None


def as_repeat(unit: Unit, point: Point, options: Options, settings: Settings) -> tuple[Batch, Together] | None:
    """None if the point has to be staged."""
    shape, floats = shape_and_floats(point)
    if not floats or unit.shared is None:
        return None
    known: dict[Hashable, _Calls] = unit.shared.setdefault(_Calls, {})  # type: ignore[assignment]
    key = shape, options, settings.optimize, settings.narrow
    if (calls := known.get(key)) is None:
        if len(known) >= _MOST_SHAPES:
            known.clear()
        calls = known[key] = _Calls(floats)
    if floats == calls.first:
        return None
    if not calls.tried:
        calls.prepared, calls.tried = _prepared(unit, point, options, settings), True
    if calls.prepared is None:
        return None
    template, together = calls.prepared
    batch = template.batch(floats)
    return (batch, together) if batch else None


def _prepared(unit: Unit, point: Point, options: Options, settings: Settings) -> tuple[Template, Together] | None:
    from .together import prepared

    template = template_of(unit, point, options)
    if template is None or template.segment.notes or template.segment.circuit.qubits > _MOST_WIRES:
        return None
    together = prepared(optimised(settings, template.segment.circuit), _MOST_BITS)
    return (template, together) if together else None
