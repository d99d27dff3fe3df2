"""The prices by which synthesis chooses among circuits, in CX gates as the gate table counts them.

A job record identifies its circuit by a hash, so a change here, even to how ties break, ends the further rounds of any
pending run whose circuit it alters.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..ir.circuit import Gate
from ..ir.gates.costs import cx_cost

# To break ties, so many gates weigh as much as one CX.
_GATES_A_CX = 100
# So many scratch qubits must halve the CX to be worth having, up to the second number.
_SCRATCH_TO_HALVE, _SCRATCH_PRICED = 4, 24


def cost(gates: Iterable[Gate]) -> float:
    """Of a part of a circuit, which may or may not have a wire to borrow."""
    total = 0.0
    for name, wires, _, controls in gates:
        total += cx_cost(name, controls) if len(wires) > 1 else len(wires) / _GATES_A_CX
    return total


def whole_cost(gates: Sequence[Gate], wires: int, scratch: int) -> float:
    """Of a whole circuit on so many wires, and so many more of scratch."""
    count = sum([cx_cost(gate.name, gate.controls, len(gate.wires) < wires + scratch) for gate in gates])
    factor: float = 2 ** (min(scratch, _SCRATCH_PRICED) / _SCRATCH_TO_HALVE)
    return (count + len(gates) / _GATES_A_CX) * factor


def unstructured_cost(qubits: int) -> float:
    """The CX of the quantum Shannon decomposition, by which Qiskit makes any unitary."""
    return (23 * (1 << 2 * qubits) - 72 * (1 << qubits) + 64) / 48
