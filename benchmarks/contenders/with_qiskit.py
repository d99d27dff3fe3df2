"""The workloads built by hand in Qiskit, dumped as OpenQASM 3 or run as dynamic circuits on Aer's defaults."""

import math
from collections import Counter

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

from benchmarks.harness.programs import STEERING, layer_angle


def compile_bell():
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


def compile_trotter(n, steps):
    step, circuit = QuantumCircuit(n), _blank(n, n)
    step.rx(0.03, range(n))
    for qubit in range(n - 1):
        step.cx(qubit, qubit + 1)
        step.rz(0.02, qubit + 1)
        step.cx(qubit, qubit + 1)
    for _ in range(steps):
        circuit.compose(step, inplace=True)
    circuit.measure(range(n), range(n))
    return _dumps(circuit)


def compile_indexed(n, gates):
    circuit = _blank(n, n)
    circuit.h(range(n))
    for k in range(gates):
        circuit.rzz(0.3, 7 * k % n, (7 * k + 1 + k % (n - 1)) % n)
    circuit.h(range(n))
    circuit.measure(range(n), range(n))
    return _dumps(circuit)


def compile_multiplier(n):
    """Beauregard's circuit. The registers have their least significant qubit first, and share a sign and a flag."""
    from qiskit.synthesis import synth_qft_full

    modulus, factor, sign, flag = 2**n - 59, 3 ** (n // 2), 2 * n, 2 * n + 1
    forward = synth_qft_full(n + 1, do_swaps=False)
    backward = forward.inverse()

    def add_product(multiple, controls, total):
        part = QuantumCircuit(2 * n + 2)

        def add(number, control):
            for place, qubit in enumerate(total, 1):
                part.cp(math.tau * (number % 2**place / 2**place), control, qubit)

        def note_sign(control):
            part.compose(backward, total, inplace=True)
            part.ccx(control, sign, flag)
            part.compose(forward, total, inplace=True)

        part.compose(forward, total, inplace=True)
        for control in controls:
            add(multiple - modulus, control)
            note_sign(control)
            add(modulus, flag)
            add(-multiple, control)
            part.cx(control, flag)
            note_sign(control)
            add(multiple, control)
            multiple = 2 * multiple % modulus
        part.compose(backward, total, inplace=True)
        return part

    circuit, first, second = _blank(2 * n + 2, n), [*range(n)], [*range(n, 2 * n)]
    circuit.h(first[:-1])
    circuit.compose(add_product(factor, first, [*second, sign]), inplace=True)
    circuit.compose(add_product(pow(factor, -1, modulus), second, [*first, sign]).inverse(), inplace=True)
    circuit.measure(second[::-1], range(n))
    return _dumps(circuit)


def compile_teleport(n, device=""):
    return _dumps(_transpiled(_teleport(n), _snapshot(device), 1) if device else _teleport(n))


def run_teleport(n, shots, device=""):
    return _counts(_teleport(n), shots, device)


def run_corrected(n, shots, device):
    from qiskit.circuit.classical import expr

    circuit, spare = _blank(4, 3), 3
    circuit.add_register(bits := ClassicalRegister(3, "m"))
    coin, left, right = bits

    def read_spare(bit):
        circuit.measure(spare, bit)
        circuit.reset(spare)

    circuit.x(0)
    circuit.cx([0, 1], [1, 2])
    for _ in range(n):
        for qubit in range(3):
            circuit.ry(2 * math.asin(math.sqrt(0.1)), spare)
            read_spare(coin)
            with circuit.if_test((coin, 1)):
                circuit.x(qubit)
        for qubit, check in enumerate((left, right)):
            circuit.cx([qubit, qubit + 1], spare)
            read_spare(check)
        for qubit, both in enumerate([(left, expr.logic_not(right)), (left, right), (expr.logic_not(left), right)]):
            with circuit.if_test(expr.logic_and(*both)):
                circuit.x(qubit)
    circuit.measure(range(3), range(3))
    return _weights(_counts(circuit, shots, device))


def run_retry(shots):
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
    from qiskit import qasm3, transpile

    return _counts(transpile(qasm3.loads(text), basis_gates=["u", "cx", "if_else"], optimization_level=0), shots)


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


def _snapshot(device):
    from qiskit_ibm_runtime import fake_provider

    return getattr(fake_provider, "Fake" + device.removeprefix("fake:").title())()


def _transpiled(circuit, backend, level):
    from qiskit import transpile

    return transpile(circuit, backend, optimization_level=level)


def _counts(circuit, shots, device=""):
    """Of the register `result`, first bit leftmost. Without a device, Aer takes these gates as they are."""
    from qiskit_aer import AerSimulator

    simulator = AerSimulator()
    if device:
        # Level 1 may pick a qubit that often misreads.
        backend = _snapshot(device)
        circuit, simulator = _transpiled(circuit, backend, 2), AerSimulator.from_backend(backend)
    place = [register.name for register in circuit.cregs].index("result")
    counts = Counter()
    for key, count in simulator.run(circuit, shots=shots).result().get_counts().items():
        counts[key[::-1].split()[place]] += count
    return counts


def _weights(counts):
    weights = Counter()
    for bits, count in counts.items():
        weights[bits.count("1")] += count
    return weights
