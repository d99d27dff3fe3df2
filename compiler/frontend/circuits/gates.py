"""Which of Qiskit's operations the language has, and what the others are made of."""

from __future__ import annotations

from functools import cache
from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ControlledGate
from qiskit.circuit.library import CPhaseGate, CU1Gate, PhaseGate, U1Gate, U3Gate, UGate, get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError

from ...diagnostics import QUOTED_NAME
from ...ir.gates import GATES
from .classical import Inexpressible

_OLDER_NAMES = {U1Gate: PhaseGate, U3Gate: UGate, CU1Gate: CPhaseGate}


def spelling_of(operation: Any) -> str | None:
    """A gate is known by its class, since a file may give its own gate any name."""
    is_open = isinstance(operation, ControlledGate) and operation.ctrl_state != 2**operation.num_ctrl_qubits - 1
    return None if is_open else _spellings().get(getattr(operation, "base_class", None))


@cache
def _spellings() -> dict[Any, str]:
    kinds = {gate.base_class: GATES.get(name) for name, gate in _standard().items()}
    kinds |= {older: kinds[newer] for older, newer in _OLDER_NAMES.items()}
    return {cls: kind.spellings[0] for cls, kind in kinds.items() if kind and kind.spellings}


@cache
def _standard() -> dict[str, Any]:
    gates: dict[str, Any] = get_standard_gate_name_mapping()
    return gates


def is_plainly_controlled(operation: Any) -> bool:
    """Whether it is just its base gate under controls. Some take scratch qubits, and `cu` has a phase besides."""
    return (
        isinstance(operation, ControlledGate)
        and operation.base_gate is not None
        and not isinstance(operation.base_gate, UGate)
        and operation.num_qubits == operation.num_ctrl_qubits + operation.base_gate.num_qubits
        and len(operation.params) == len(operation.base_gate.params)
    )


def parts_of(operation: Any) -> QuantumCircuit:
    try:
        if (definition := getattr(operation, "definition", None)) is not None:
            return definition
        whole = QuantumCircuit(operation.num_qubits, operation.num_clbits)
        whole.append(operation, whole.qubits, whole.clbits)
        basis = [name for name, gate in _standard().items() if gate.base_class in _spellings()]
        parts = transpile(whole, basis_gates=basis, optimization_level=0, qubits_initially_zero=False)
        if all(spelling_of(each.operation) for each in parts.data) and (parts.data or not hasattr(operation, "params")):
            return parts
    except (QiskitError, TypeError, ValueError):
        pass
    raise Inexpressible(
        f"the instruction `{operation.name[:QUOTED_NAME]}`, which is not made of gates that Qiskit knows"
    )
