"""QAOA on qsim, through Cirq."""

import math
from collections import Counter

import cirq
import qsimcirq

from benchmarks.harness.programs import qaoa_angles, qaoa_edges

# Quicker here than its default of 2.
_FUSED_QUBITS = 4


def run_qaoa(n, layers, shots):
    qubits, edges = cirq.LineQubit.range(n), qaoa_edges(n)
    circuit = cirq.Circuit(cirq.H.on_each(qubits))
    for cost, mixing in qaoa_angles(layers):
        circuit.append(cirq.ZZ(qubits[a], qubits[b]) ** (cost / math.pi) for a, b in edges)
        circuit.append(cirq.rx(mixing).on_each(qubits))
    circuit.append(cirq.measure(*qubits, key="sides"))
    simulator = qsimcirq.QSimSimulator(qsimcirq.QSimOptions(max_fused_gate_size=_FUSED_QUBITS))
    sides = simulator.run(circuit, repetitions=shots).measurements["sides"].astype(int)
    return Counter(sum(sides[:, a] ^ sides[:, b] for a, b in edges).tolist())
