"""The workloads on Qulacs, whose `Rot` gates have Qiskit's signs. Feed-forward is a Python loop over the shots."""

import math
from collections import Counter
from functools import cache

from qulacs import Observable, QuantumCircuit, QuantumState, gate
from qulacs.circuit import QuantumCircuitOptimizer

from benchmarks.harness import programs

_PAULI_Z = 3


def run_qaoa(n, layers, shots):
    circuit, edges = QuantumCircuit(n), programs.qaoa_edges(n)
    for qubit in range(n):
        circuit.add_H_gate(qubit)
    for cost, mixing in programs.qaoa_angles(layers):
        for edge in edges:
            circuit.add_multi_Pauli_rotation_gate(list(edge), [_PAULI_Z] * 2, -cost)
        for qubit in range(n):
            circuit.add_RotX_gate(qubit, mixing)
    return Counter(sum((sides >> a ^ sides >> b) & 1 for a, b in edges) for sides in _after(circuit).sampling(shots))


def run_grover(n, shots):
    def sign_of(number):
        sign = gate.DenseMatrix(0, [[1, 0], [0, -1]] if number % 2 else [[-1, 0], [0, 1]])
        for qubit in range(1, n):
            sign.add_control_qubit(qubit, number >> qubit & 1)
        return sign

    spread, state = [gate.H(qubit) for qubit in range(n)], QuantumState(n)
    rounds = math.floor(math.pi / (4 * math.asin(2 ** (-n / 2))))
    for each in spread + [sign_of(2**n // 3), *spread, sign_of(0), *spread] * rounds:
        each.update_quantum_state(state)
    return Counter(state.sampling(shots))


def run_shor(n, shots):
    """It multiplies by a permutation, as qlambda's library does at this size."""
    width = control = n.bit_length()

    @cache
    def controlled_product(factor):
        images = [*range(2**width), *[2**width + (x * factor % n if x < n else x) for x in range(2**width)]]
        return gate.ReversibleBoolean(list(range(width + 1)), lambda index, _: images[index])

    def guess_order(base):
        state, estimate = QuantumState(width + 1), 0
        state.set_computational_basis(1)
        for found in range(2 * width):
            product = controlled_product(pow(base, 2 ** (2 * width - 1 - found), n))
            correction = gate.U1(control, -math.pi * estimate / 2**found)
            for each in (gate.H(control), product, correction, gate.H(control), gate.Measurement(control, 0)):
                each.update_quantum_state(state)
            if state.get_classical_value(0):
                estimate += 2**found
                gate.X(control).update_quantum_state(state)
        return programs.guessed_order(estimate, n)

    def factors():
        base = found = 1
        while not 1 < found < n:
            base += 1
            found = math.gcd(base, n)
            if found == 1:
                order = guess_order(base)
                while pow(base, order, n) != 1:
                    order = guess_order(base)
                found = math.gcd(base ** (order // 2) - 1, n)
        return tuple(sorted((found, n // found)))

    return Counter(factors() for _ in range(shots))


def run_monitored(n, layers, shots):
    circuit, bits = QuantumCircuit(n), 0
    for layer in range(layers):
        turns = _turns(QuantumCircuit(n), programs.monitored_angles(n, layer))
        QuantumCircuitOptimizer().optimize_light(turns)
        circuit.merge_circuit(turns)
        for pair in programs.bricks(n, layer):
            circuit.add_CZ_gate(*pair)
        for qubit in programs.monitored_qubits(n, layer):
            circuit.add_gate(gate.Measurement(qubit, bits))
            bits += 1
    return Counter(sum(map(_after(circuit).get_classical_value, range(bits))) for _ in range(shots))


def scan_ansatz(n, layers, points):
    agreement, means = Observable(n), []
    for qubit in range(n - 1):
        agreement.add_operator(1, f"Z {qubit} Z {qubit + 1}")
    for angles in programs.ansatz_points(n, layers, points):
        circuit = QuantumCircuit(n)
        for pairs in angles:
            _turns(circuit, pairs)
            for qubit in range(n - 1):
                circuit.add_CNOT_gate(qubit, qubit + 1)
        means.append((n - 1 - agreement.get_expectation_value(_after(circuit))) / 2)
    return means


scan_walls = scan_ansatz


def _turns(circuit, pairs):
    for qubit, (y, z) in enumerate(pairs):
        circuit.add_RotY_gate(qubit, y)
        circuit.add_RotZ_gate(qubit, z)
    return circuit


def _after(circuit):
    state = QuantumState(circuit.get_qubit_count())
    circuit.update_quantum_state(state)
    return state
