"""Matrices that give one state a phase of its own, as a reflection does, and all the others a common one."""

from __future__ import annotations

import cmath
import math

from ...ir.circuit import Gate
from ...tolerances import CLEAR_OF_ROUNDING, NOISE, SAME
from .diagonals import phase_where
from .gate_lists import inverse, phase, with_one_phase
from .indices import Columns, width_of
from .states import state_gates


def reflection_gates(columns: Columns) -> list[Gate] | None:
    """Takes that state to all zeros, gives those their phase, and takes them back. It needs two wires or more."""
    size, row, column = max(
        [
            (abs(value), row, index)
            for index, entries in enumerate(columns)
            for row, value in entries.items()
            if row != index
        ],
        default=(0.0, 0, 0),
    )
    if size < CLEAR_OF_ROUNDING:
        return None
    # Less the common phase on its diagonal, the matrix has rank 1. So any third place on the diagonal gives it.
    pivot, third = columns[column][row], min({0, 1, 2} - {row, column})
    common = columns[third].get(third, 0j) - columns[column].get(third, 0j) * columns[third].get(row, 0j) / pivot
    rest = [entries | {index: entries.get(index, 0j) - common} for index, entries in enumerate(columns)]
    state = {index: value for index, value in rest[column].items() if abs(value) > NOISE}
    for entries in rest:
        scale = entries.get(row, 0j) / pivot
        if any(abs(entries.get(at, 0j) - scale * state.get(at, 0j)) > SAME for at in entries.keys() | state.keys()):
            return None
    own, width = common + sum([entries[index] for index, entries in enumerate(rest)]), width_of(columns)
    norm = math.hypot(*map(abs, state.values()))
    prepare = with_one_phase(state_gates(width, {index: value / norm for index, value in state.items()}))
    flips = [Gate("x", (wire,)) for wire in range(width)]
    turn = flips + phase_where(cmath.phase(own / common), list(range(width)), []) + flips
    return inverse(prepare) + turn + prepare + phase(cmath.phase(common))
