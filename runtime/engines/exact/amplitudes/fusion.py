"""Multiplies out each group of gates into a matrix or a table. Equal groups, as in equal rounds, share it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import lru_cache

import numpy as np

from qlambda.compiler.tolerances import FEW_ROUNDINGS

from .actions import CACHED_OPERATORS, Action, Operator
from .dense import Array, reordered
from .passes import Pass
from .planes import Planes, planes_of
from .schedule import MANY_CONTROLS, TABLE_WIRES, Group

# A pass runs well if it takes in all of the lowest so many wires, or none of them: for phases, and for the others.
_LOW_FOR_PHASES, _LOW = 6, 4
# One gate on more wires than this keeps its controls, rather than becoming a matrix or table over them all.
_WIDEST_GATE = 5
_CACHED_LAYOUTS = 1024
_CACHED_BYTES, _ENTRY_BYTES, _ACTION_BYTES = 48 * 2**20, 1_000, 200


class _Recent:
    """The passes last made, up to a number of bytes."""

    def __init__(self) -> None:
        self.passes: dict[Hashable, tuple[list[Pass], int] | None] = {}
        self._bytes = 0

    def keep(self, key: Hashable, gates: int, made: tuple[list[Pass], int] | None) -> None:
        size = _ENTRY_BYTES + _ACTION_BYTES * gates + sum([each.data.nbytes for each in (made[0] if made else ())])
        if self._bytes + size > _CACHED_BYTES:
            self.passes, self._bytes = {}, 0
        self.passes[key] = made
        self._bytes += size


_recent = _Recent()


@lru_cache(maxsize=CACHED_OPERATORS)
def matrix_of(operator: Operator) -> Array:
    return np.array(operator.entries).reshape(len(operator.columns), -1)


def passes_of(group: Group) -> list[Pass]:
    made = _recent.passes.get(group)
    if made is None:
        made = _fused(group), 0
        _recent.keep(group, len(group.actions), made)
    return made[0]


def tabulated(actions: tuple[Action, ...], wires: tuple[int, ...], ones: int) -> tuple[list[Pass], int] | None:
    """Monomial gates as passes on some wires, if all others start in the basis state `ones` and end in one, also given.

    That is what an oracle does with its scratch wires.
    """
    key, known = (actions, wires, ones), _recent.passes
    if key in known:
        return known[key]
    made = _table(actions, wires, ones)
    _recent.keep(key, len(actions), made)
    return made


def _fused(group: Group) -> list[Pass]:
    actions, layout, monomial = group
    touched = {wire for action in actions for wire in action.wires}
    operator, controls, targets = actions[0]
    if len(actions) == 1 and (len(touched) > _WIDEST_GATE or (monomial and len(controls) >= MANY_CONTROLS)):
        bare, wires = (Action(operator, (), targets),), tuple(sorted(targets, reverse=True))
        return [each._replace(controls=controls) for each in _passes(bare, wires, monomial)]
    diagonal = monomial and all(action.operator.diagonal for action in actions)
    return _passes(
        actions, padded(touched, layout, "phases" if diagonal else "shuffle" if monomial else "matrix"), monomial
    )


def padded(touched: set[int], layout: tuple[int, ...], kind: str) -> tuple[int, ...]:
    """The wires from the highest down, and any idle ones that make a pass of that kind quicker."""
    low = layout[-(_LOW_FOR_PHASES if kind == "phases" else _LOW) :]
    if kind == "phases":
        return tuple(sorted(touched if touched.isdisjoint(low) else touched.union(low), reverse=True))
    top, bottom = layout.index(max(touched)), layout.index(min(touched))
    for span in (layout[top:] if layout[bottom] in low else (), layout[top : bottom + 1]):
        if 0 < len(span) <= (TABLE_WIRES if kind == "shuffle" else _WIDEST_GATE):
            return span
    return tuple(sorted(touched, reverse=True))


def _passes(actions: tuple[Action, ...], wires: tuple[int, ...], monomial: bool) -> list[Pass]:
    if not monomial:
        return [Pass("matrix", _matrix(actions, wires), wires)]
    if all(action.operator.diagonal for action in actions):
        return [Pass("phases", _phases(actions, wires), wires)]
    made = _table(actions, wires, 0)
    assert made is not None
    return made[0]


def _matrix(actions: Sequence[Action], wires: tuple[int, ...]) -> Array:
    size = 1 << len(wires)
    product = np.eye(size, dtype=float if all(action.operator.real for action in actions) else complex)
    for operator, controls, targets in actions:
        if controls or len(targets) > 1:
            rows = _rows(len(wires), tuple(map(wires.index, controls)), tuple(map(wires.index, targets)))
            product[rows] = matrix_of(operator) @ product[rows]
        else:
            product = (matrix_of(operator) @ product.reshape(1 << wires.index(targets[0]), 2, -1)).reshape(size, size)
    return product


@lru_cache(maxsize=_CACHED_LAYOUTS)
def _rows(width: int, controls: tuple[int, ...], targets: tuple[int, ...]) -> Array:
    """The places where the controls are 1, a row for each value of the idle wires and a column for the targets."""
    idle = [axis for axis in range(width) if axis not in controls + targets]
    places = reordered(np.arange(1 << width), list(range(width)), [*controls, *idle, *targets])
    return places.reshape(1 << len(controls), -1, 1 << len(targets))[-1]  # type: ignore[no-any-return]


def _phases(actions: Sequence[Action], wires: tuple[int, ...]) -> Array:
    """The table doubles for each wire from the lowest up, so that most gates meet it while it is small."""
    table = np.empty(1 << len(wires), float if all(action.operator.real for action in actions) else complex)
    table[0] = 1
    by_top: dict[int, list[Action]] = {}
    for action in actions:
        by_top.setdefault(max(action.wires), []).append(action)
    for width in range(1, len(wires) + 1):
        half, lower = 1 << width - 1, wires[-width:]
        table[half : 2 * half] = table[:half]
        for operator, controls, targets in by_top.get(lower[0], ()):
            cube = table[: 2 * half].reshape([2] * width)
            for column, ((_, phase),) in enumerate(operator.columns):
                if phase != 1:
                    bits = dict.fromkeys(controls, 1)
                    bits.update({wire: column >> shift & 1 for shift, wire in enumerate(reversed(targets))})
                    cube[tuple([bits.get(wire, slice(None)) for wire in lower])] *= phase
    return table


def _table(actions: Sequence[Action], wires: tuple[int, ...], ones: int) -> tuple[list[Pass], int] | None:
    every = np.arange(1 << len(wires))
    planes = Planes(len(every), ones, planes_of(every, wires))
    phases = None
    for action in actions:
        if (gained := planes.permute(action)) is not None:
            phases = gained if phases is None else phases * gained
    images = planes.places(wires)
    for wire in wires:
        del planes.bits[wire]
    planes.drop_constants()
    if planes.bits:
        return None
    passes = []
    if phases is not None:
        # The phases of an uncomputation cancel, and a real array should stay real.
        is_real = np.abs(phases.imag).max() < FEW_ROUNDINGS
        passes.append(Pass("phases", np.ascontiguousarray(phases.real) if is_real else phases, wires))
    if (images != every).any():
        sources = np.empty_like(every)
        sources[images] = every
        passes.append(Pass("shuffle", sources, wires))
    return passes, planes.ones
