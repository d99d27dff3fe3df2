"""The workloads built by hand in Qiskit, dumped as OpenQASM 3 or run as dynamic circuits on Aer's defaults."""

import math
from collections import Counter

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from benchmarks.harness.programs import STEERING, layer_angle


def compile_bell(_):
    return compile_ghz(2)


def compile_ghz(n):
    circuit = _blank(n, n)
    circuit.h(0)
    for qubit in range(n - 1):
        circuit.cx(qubit, qubit + 1)
    circuit.measure(range(n), range(n))
    return _dumps(circuit)


def compile_qft(n):
    circuit = _blank(n, n)
    for target in range(n):
        circuit.h(target)
        for control in range(target + 1, n):
            circuit.cp(math.pi / 2 ** (control - target), control, target)
    circuit.measure(range(n), range(n))
    return _dumps(circuit)


def compile_teleport(n):
    return _dumps(_teleport(n))


def run_teleport(n, shots):
    return _counts(_teleport(n), shots)


def run_retry(_, shots):
    circuit = _blank(1, 1)
    circuit.h(0)
    circuit.measure(0, 0)
    with circuit.while_loop((circuit.clbits[0], 0)):
        circuit.h(0)
        circuit.measure(0, 0)
    return _counts(circuit, shots)


def run_layers(n, shots):
    def steer(circuit, qubit):
        circuit.measure(qubit, qubit)
        with circuit.if_test((circuit.clbits[qubit], 1)):
            circuit.x(qubit + 1)

    return _weights(_counts(_layers(n, n, steer), shots))


def run_layers_deferred(n, shots):
    """Each measurement in the middle becomes a copy to a spare qubit, so that Aer simulates once for all shots."""

    def steer(circuit, qubit):
        circuit.cx(qubit, n + STEERING.index(qubit))
        circuit.cx(qubit, qubit + 1)

    return _weights(_counts(_layers(n, n + len(STEERING), steer), shots))


def sample(text, shots):
    from qiskit import qasm3

    return _counts(qasm3.loads(text), shots)


def _blank(qubits, results):
    return QuantumCircuit(QuantumRegister(qubits, "q"), ClassicalRegister(results, "result"))


def _teleport(n):
    circuit = _blank(3, 1)
    circuit.add_register(bits := ClassicalRegister(2, "m"))
    message, near, far = range(3)
    circuit.ry(1.0, message)
    for _ in range(n):
        circuit.h(near)
        circuit.cx(near, far)
        circuit.cx(message, near)
        circuit.h(message)
        circuit.measure([message, near], bits)
        with circuit.if_test((bits[1], 1)):
            circuit.x(far)
        with circuit.if_test((bits[0], 1)):
            circuit.z(far)
        circuit.reset([message, near])
        message, far = far, message
    circuit.measure(message, 0)
    return circuit


def _layers(n, width, steer):
    circuit = _blank(width, n)
    for layer in range(10):
        for qubit in range(n):
            circuit.ry(layer_angle(layer, qubit), qubit)
        for qubit in range(n - 1):
            circuit.cx(qubit, qubit + 1)
        for qubit in STEERING if layer == 4 else ():
            steer(circuit, qubit)
    circuit.measure(range(n), range(n))
    return circuit


def _dumps(circuit):
    from qiskit import qasm3

    return qasm3.dumps(circuit)


def _counts(circuit, shots):
    """Of the register `result`, first bit leftmost. Aer takes these gates as they are, so nothing is transpiled."""
    from qiskit_aer import AerSimulator

    place = [register.name for register in circuit.cregs].index("result")
    counts = Counter()
    for key, count in AerSimulator().run(circuit, shots=shots).result().get_counts().items():
        counts[key[::-1].split()[place]] += count
    return counts


def _weights(counts):
    weights = Counter()
    for bits, count in counts.items():
        weights[bits.count("1")] += count
    return weights
