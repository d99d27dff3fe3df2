"""Any unitary, by Qiskit's quantum Shannon decomposition. The circuit is checked against the matrix before use."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from qiskit import transpile
from qiskit.synthesis import qs_decomposition

from ...ir.circuit import Gate
from ...ir.gates import GATES
from ...tolerances import ACCURACY
from .gate_lists import Unsynthesisable, phase
from .indices import Columns, width_of

Array: TypeAlias = NDArray[np.complex128]

_ATTEMPTS = 4


def general_gates(columns: Columns) -> list[Gate]:
    matrix = np.zeros((len(columns), len(columns)), dtype=np.complex128)
    for index, column in enumerate(columns):
        matrix[list(column), index] = list(column.values())
    chance = np.random.default_rng(0)
    for attempt in range(_ATTEMPTS):
        # Qiskit rounds a block that is close to a simpler one. Two random factors have no such blocks.
        split = _nearest_unitary(_gaussian(chance, *matrix.shape)) if attempt else None
        gates = _decompose(matrix) if split is None else _decompose(split) + _decompose(matrix @ split.conj().T)
        probes = _gaussian(chance, len(columns), 2)
        wanted, found = matrix @ probes, _apply(gates, probes)
        angle = float(np.angle(np.vdot(found, wanted)))
        if np.linalg.norm(wanted - found * np.exp(1j * angle)) < ACCURACY * np.linalg.norm(probes):
            return gates + phase(angle)
    raise Unsynthesisable(f"Qiskit found no circuit within {ACCURACY:g} of its matrix")


def _gaussian(chance: np.random.Generator, rows: int, columns: int) -> Array:
    return (chance.normal(size=(rows, columns)) + 1j * chance.normal(size=(rows, columns))).astype(np.complex128)


def _nearest_unitary(matrix: Array) -> Array:
    left, _, right = np.linalg.svd(matrix)
    return np.asarray(left @ right, dtype=np.complex128)


def _decompose(matrix: Array) -> list[Gate]:
    """Up to a global phase. Qiskit's last qubit is the most significant."""
    circuit = transpile(qs_decomposition(_nearest_unitary(matrix)), basis_gates=["u", "cx"], optimization_level=0)
    wires = {qubit: wire for wire, qubit in enumerate(reversed(circuit.qubits))}
    return [
        Gate(item.name, tuple([wires[qubit] for qubit in item.qubits]), tuple(map(float, item.params)))
        for item in circuit.data
    ]


def _apply(gates: list[Gate], vectors: Array) -> Array:
    size = len(vectors)
    indices, last = np.arange(size), width_of(range(size)) - 1
    for gate in gates:
        if gate.name == "cx":
            control, target = gate.wires
            vectors = vectors[indices ^ (indices >> last - control & 1) << last - target]
        else:
            matrix = np.array(GATES[gate.name].matrix(*gate.angles))
            vectors = (matrix @ vectors.reshape(2 ** gate.wires[0], 2, -1)).reshape(size, -1)
    return vectors
