"""Recognises the gates of the table, up to a global phase and the order of their wires."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import permutations

from ...ir.circuit import Gate
from ...ir.gates import GATES, Matrix
from ...tolerances import SAME
from .gate_lists import phase
from .indices import Columns, gather, width_of


def known_gate(columns: Columns) -> list[Gate] | None:
    """One gate and a phase. Every matrix on one qubit is found, as a `u` if as nothing simpler."""
    width = width_of(columns)
    for gate in _candidates(columns, width):
        angle = _phase_between(columns, GATES[gate.name].matrix(*gate.angles), gate.wires)
        if angle is not None:
            return [gate] * (gate.name != "id") + phase(angle)
    return _general_rotation(columns) if width == 1 else None


def _candidates(columns: Columns, width: int) -> Iterator[Gate]:
    for kind in GATES.values():
        if kind.arity == width and not kind.angles:
            for wires in permutations(range(width)):
                yield Gate(kind.name, wires)
    if width == 1:
        top, bottom = columns[0].get(0, 0j), columns[0].get(1, 0j)
        theta = 2 * math.atan2(abs(bottom), abs(top))
        if top:
            yield Gate("p", (0,), (cmath.phase(columns[1].get(1, 0j) / top),))
        yield from [Gate(name, (0,), (angle,)) for name in ("ry", "rx") for angle in (theta, -theta)]


def _phase_between(columns: Columns, matrix: Matrix, wires: tuple[int, ...]) -> float | None:
    """The angle by which the columns are ahead of the matrix on those wires, if that is all their difference."""
    order = [gather(index, wires, len(wires)) for index in range(len(columns))]
    pairs = [
        (column.get(row, 0j), matrix[order[row]][order[index]])
        for index, column in enumerate(columns)
        for row in range(len(columns))
    ]
    angle = cmath.phase(sum([found * wanted.conjugate() for found, wanted in pairs]))
    return angle if all(abs(found - wanted * cmath.exp(1j * angle)) < SAME for found, wanted in pairs) else None


def _general_rotation(columns: Columns) -> list[Gate]:
    (a, c), (b, d) = [(column.get(0, 0j), column.get(1, 0j)) for column in columns]
    # Dividing by the root of the determinant leaves [[p, -q*], [q, p*]], whose phases are stable at any size.
    half = cmath.phase(a * d - b * c) / 2
    p, q = cmath.phase(a) - half, cmath.phase(c) - half
    angles = (2 * math.atan2(abs(c), abs(a)), q - p, -q - p)
    return [Gate("u", (0,), angles), *phase(half + p)]
