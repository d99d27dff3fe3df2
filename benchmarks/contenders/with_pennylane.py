"""The workloads on PennyLane's lightning.qubit, with tree traversal. It has no loop on an outcome, so no retry."""

from collections import Counter

import pennylane as qml

from benchmarks.harness.programs import STEERING, layer_angle


def run_teleport(n, shots):
    def circuit():
        message, near, far = range(3)
        qml.RY(1.0, message)
        for _ in range(n):
            qml.Hadamard(near)
            qml.CNOT([near, far])
            qml.CNOT([message, near])
            qml.Hadamard(message)
            qml.cond(qml.measure(near, reset=True), qml.X)(far)
            qml.cond(qml.measure(message, reset=True), qml.Z)(far)
            message, far = far, message
        return qml.sample(wires=message)

    return _weights(circuit, 3, shots)


def run_layers(n, shots):
    def circuit():
        for layer in range(10):
            for wire in range(n):
                qml.RY(layer_angle(layer, wire), wire)
            for wire in range(n - 1):
                qml.CNOT([wire, wire + 1])
            for wire in STEERING if layer == 4 else ():
                qml.cond(qml.measure(wire), qml.X)(wire + 1)
        return qml.sample(wires=range(n))

    return _weights(circuit, n, shots)


def _weights(circuit, wires, shots):
    node = qml.QNode(circuit, qml.device("lightning.qubit", wires=wires), shots=shots, mcm_method="tree-traversal")
    return Counter(node().reshape(shots, -1).sum(axis=1).tolist())
