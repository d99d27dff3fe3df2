"""What a gate costs: in CX gates on a device, and in the bond of a matrix product state."""

from __future__ import annotations

from functools import cache

from ...tolerances import SAME
from .forms import controlled_form, decomposed
from .gate import Gate
from .kind import GateKind
from .matrices import Matrix, under_control
from .table import GATES

# Any gate on one wire takes at most this many CX under one control.
_ONE_CONTROL = 2
# With a wire to borrow, each control after the first takes one Toffoli gate's CX.
_TOFFOLI = 6
# Without one, Qiskit takes about 4 c^2 - 22 for c controls: 14, 36, 80, 120 and 168 for 3 to 7.
_CROWDED_SQUARE, _CROWDED_OFFSET = 4, 22
# A rotation under c controls takes about 16 c - 36, with such a wire or without: 14, 24, 40, 56 and 80 for 3 to 7.
_ROTATION_CONTROL, _ROTATION_OFFSET = 16, 36
# Each control after the first, where that is not known and a walk over every parity would take more.
_UNPLACED_CONTROL = 24


@cache
def cx_cost(name: str, controls: int = 0, has_idle_wire: bool | None = None) -> int:
    """How many CX the gate becomes where every two qubits are coupled. Exact with no further control.

    One target under many controls is an estimate, which depends on whether the circuit has another wire to borrow.
    With None for that, as for a part of a circuit that is yet to be placed, it lies between the two.
    """
    kind = GATES[name]
    width = kind.arity + controls
    if width < 2 or (kind.elementary and not controls):
        return max(width - 1, 0)
    if width > 2 and (kind.root.controllable or not kind.targets):
        return _many_controls(kind.root, width - 1, has_idle_wire)
    gate = Gate(name, tuple(range(width)), (1.0,) * kind.angles, controls)
    parts = controlled_form(gate) if controls else decomposed(gate)
    total = sum([cx_cost(part.name, part.controls, has_idle_wire) for part in parts])
    return min(total, _ONE_CONTROL) if width == 2 and kind.targets < 2 else total


def _many_controls(root: GateKind, controls: int, has_idle_wire: bool | None) -> int:
    """Of an X, a phase or a rotation. Only the first gains by a wire to borrow."""
    if not (root.is_pauli or root.is_phase):
        return max(_ROTATION_CONTROL * controls - _ROTATION_OFFSET, 2 * _ONE_CONTROL)
    if (has_idle_wire and root.is_pauli) or controls == 2:
        return _TOFFOLI * (controls - 1)
    if has_idle_wire is None:
        return min((2 << controls) - 2, _UNPLACED_CONTROL * (controls - 1))
    return _CROWDED_SQUARE * controls**2 - _CROWDED_OFFSET


@cache
def bond_growth(name: str, controls: int = 0) -> int:
    """The most times that the gate can double the Schmidt rank across a cut between its wires."""
    kind = GATES[name]
    width = kind.arity + controls
    if kind.targets < 2:
        # It is the identity plus one product of operators.
        return int(width > 1)
    matrix = kind.root.generic_matrix
    # One control on each side of a cut does all that more could.
    for _ in range(min(width - kind.targets, 2)):
        matrix = under_control(matrix)
    return (max([_rank_across(side, matrix) for side in range(1, len(matrix) // 2)]) - 1).bit_length()


def _rank_across(side: int, matrix: Matrix) -> int:
    """The fewest products that add up to the matrix, of an operator on the bits in `side` and one on the others."""
    pairs = [(row, column) for row in range(len(matrix)) for column in range(len(matrix))]
    here = [(row, column) for row, column in pairs if not (row | column) & ~side]
    there = [(row, column) for row, column in pairs if not (row | column) & side]
    rows = [[matrix[row | low][column | right] for low, right in there] for row, column in here]
    rank = 0
    while rows:
        first = rows.pop()
        sizes = list(map(abs, first))
        if max(sizes) > SAME:
            pivot, rank = sizes.index(max(sizes)), rank + 1
            rows = [[b - a * row[pivot] / first[pivot] for a, b in zip(first, row, strict=True)] for row in rows]
    return rank
