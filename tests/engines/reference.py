"""The meaning of a circuit, worked out with Qiskit's matrices on one density matrix for each value of all the bits."""

from collections import defaultdict
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qlambda.compiler.ir.circuit import Assign, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr, evaluate, walk

STANDARD = get_standard_gate_name_mapping()


def base_matrix(gate):
    if gate.name == "gphase":
        return np.array([[np.exp(1j * gate.angles[0])]])
    standard = STANDARD[gate.name]
    return (standard.base_class(*gate.angles) if gate.angles else standard).to_matrix()


def matrix(gate):
    """On the gate's own wires, in Qiskit's order: the first is the least significant."""
    base, size = base_matrix(gate), 2**gate.controls
    active = np.diag(np.arange(size) == size - 1)
    return np.kron(base, active) + np.kron(np.eye(len(base)), np.eye(size) - active)


def qiskit_circuit(gates, qubits):
    circuit = QuantumCircuit(qubits)
    for gate in gates:
        if gate.wires:
            circuit.unitary(matrix(gate), gate.wires)
    return circuit


@cache
def unitary(gate, qubits):
    return Operator(qiskit_circuit([gate], qubits)).data


def value(operand, bits):
    return evaluate(walk([operand]), lambda n: bits >> n & 1)[operand] if isinstance(operand, Expr) else operand


def run_block(block, mixture, qubits):
    for op in block:
        after = defaultdict(int)
        if type(op) is Gate:
            u = unitary(op, qubits)
            after = {bits: u @ rho @ u.conj().T for bits, rho in mixture.items()}
        elif type(op) in (Measure, Reset):
            places = np.arange(2**qubits)
            for bits, rho in mixture.items():
                for outcome in (0, 1):
                    kept = places >> op.wire & 1 == outcome
                    part = rho * np.outer(kept, kept)
                    if type(op) is Measure:
                        after[bits & ~(1 << op.bit) | outcome << op.bit] += part
                    else:
                        after[bits] += part[np.ix_(*[places ^ outcome << op.wire] * 2)]
        elif type(op) is Assign:
            for bits, rho in mixture.items():
                after[bits & ~(1 << op.bit) | value(op.value, bits) << op.bit] += rho
        elif type(op) is If:
            for arm, wanted in ((op.then, 1), (op.otherwise, 0)):
                chosen = {bits: rho for bits, rho in mixture.items() if value(op.condition, bits) == wanted}
                for bits, rho in run_block(arm, chosen, qubits).items():
                    after[bits] += rho
        else:
            while mixture:
                ended, mixture = run_block(op.body, mixture, qubits), {}
                for bits, rho in ended.items():
                    if value(op.again, bits):
                        mixture[bits] = rho
                    else:
                        after[bits] += rho
        mixture = {bits: rho for bits, rho in after.items() if np.trace(rho).real > 1e-13}
    return mixture


def reference_distribution(circuit):
    """Its loops must end."""
    start = np.zeros((2**circuit.qubits,) * 2, complex)
    start[0, 0] = 1
    found = defaultdict(float)
    order = walk(circuit.readout.roots())
    for bits, rho in run_block(circuit.ops, {0: start}, circuit.qubits).items():
        found[circuit.readout.read(evaluate(order, lambda n, bits=bits: bits >> n & 1)).text] += np.trace(rho).real
    return dict(found)
