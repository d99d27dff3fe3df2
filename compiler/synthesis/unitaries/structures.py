"""Unitaries to gates, by the first structure that fits."""

from __future__ import annotations

import cmath
import math

from ...ir.circuit import Gate
from ...ir.gates.forms import placed
from ...tolerances import NOISE, SAME
from ..cost import cost, unstructured_cost
from .diagonals import diagonal_gates
from .gate_lists import Unsynthesisable, controlled, phase
from .indices import Columns, gather, index_bit, width_of
from .known import known_gate
from .permutations import permutation_gates
from .products import factors
from .reflections import reflection_gates

MAX_UNSTRUCTURED_QUBITS = 8
_MAX_PRODUCT_WORK = 300_000


def unitary_gates(columns: Columns) -> list[Gate]:
    columns = [{row: value for row, value in column.items() if abs(value) > NOISE} for column in columns]
    for method in (known_gate, _tensor_product, _permutation_with_phases):
        if (gates := method(columns)) is not None:
            return gates
    found = [gates for method in (_controlled_blocks, reflection_gates) if (gates := method(columns)) is not None]
    width = width_of(columns)
    if not found or (width <= MAX_UNSTRUCTURED_QUBITS and min(map(cost, found)) > unstructured_cost(width)):
        found.append(_unstructured(columns))
    return min(found, key=cost)


def _tensor_product(columns: Columns) -> list[Gate] | None:
    """Inputs and outputs are factored as separate wires, so that a product is found under any reordering."""
    width = width_of(columns)
    entries = {index << width | row: value for index, column in enumerate(columns) for row, value in column.items()}
    scale, parts = factors(entries, 2 * width)
    if len(parts) == 1:
        return None
    gates = phase(cmath.phase(scale))
    destinations = {}
    for wires, part in parts:
        size = len(wires) // 2
        norm = math.sqrt(sum([abs(value) ** 2 for value in part.values()]) / 2**size)
        block: list[dict[int, complex]] = [{} for _ in range(2**size)]
        for position, value in part.items():
            block[position >> size][position % 2**size] = value / norm
        gates += placed(unitary_gates(block), wires[:size])
        destinations.update({source: output - width for source, output in zip(wires[:size], wires[size:], strict=True)})
    for wire in range(width):
        while (other := destinations[wire]) != wire:
            gates.append(Gate("swap", (wire, other)))
            destinations[wire], destinations[other] = destinations[other], other
    return gates


def _permutation_with_phases(columns: Columns) -> list[Gate] | None:
    """A diagonal, a permutation, or the one and then the other."""
    if any(len(column) > 1 for column in columns):
        return None
    entries = [entry for column in columns for entry in column.items()]
    moves = permutation_gates([row for row, _ in entries])
    before = diagonal_gates([cmath.phase(value) for _, value in entries]) + moves
    after = moves + diagonal_gates([cmath.phase(value) for _, value in sorted(entries, key=lambda entry: entry[0])])
    return min(before, after, key=cost)


def _controlled_blocks(columns: Columns) -> list[Gate] | None:
    """If some wire keeps its value, it chooses between two unitaries on the others."""
    width = width_of(columns)
    kept = [
        wire
        for wire, mask in enumerate([index_bit(wire, width) for wire in range(width)])
        if not any((index ^ row) & mask for index, column in enumerate(columns) for row in column)
    ]
    if not kept:
        return None
    control = next((wire for wire in kept if any(map(_is_identity, _blocks(columns, wire)))), kept[0])
    others = [wire for wire in range(width) if wire != control]
    low, high = _blocks(columns, control)
    if _is_identity(high) or sum([len(column) ** 2 for column in high]) > _MAX_PRODUCT_WORK:
        gates = controlled(placed(unitary_gates(low), others), [], [control])
    else:
        gates, high = placed(unitary_gates(low), others), _times_inverse(high, low)
    return gates + controlled(placed(unitary_gates(high), others), [control])


def _blocks(columns: Columns, control: int) -> tuple[Columns, Columns]:
    width = width_of(columns)
    others, mask = [wire for wire in range(width) if wire != control], index_bit(control, width)
    narrowed = [gather(index, others, width) for index in range(len(columns))]
    blocks: tuple[list[dict[int, complex]], list[dict[int, complex]]] = [], []
    for index, column in enumerate(columns):
        blocks[bool(index & mask)].append({narrowed[row]: value for row, value in column.items()})
    return blocks


def _is_identity(columns: Columns) -> bool:
    return all(len(column) == 1 and abs(column.get(index, 0) - 1) < SAME for index, column in enumerate(columns))


def _times_inverse(left: Columns, right: Columns) -> Columns:
    product: list[dict[int, complex]] = [{} for _ in left]
    for left_column, right_column in zip(left, right, strict=True):
        for index, weight in right_column.items():
            column, factor = product[index], weight.conjugate()
            for row, value in left_column.items():
                column[row] = column.get(row, 0j) + value * factor
    return product


def _unstructured(columns: Columns) -> list[Gate]:
    if width_of(columns) > MAX_UNSTRUCTURED_QUBITS:
        raise Unsynthesisable(
            f"it acts on {width_of(columns)} qubits with no structure to use, and the limit for that is "
            f"{MAX_UNSTRUCTURED_QUBITS}"
        )
    from .general import general_gates

    return general_gates(columns)
