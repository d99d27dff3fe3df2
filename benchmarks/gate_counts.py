"""Qubits and two-qubit gates of the library's circuits beside Qiskit's, after the same transpilation.

Prints the table of docs/optimiser.md, and exits with 1 if any of ours has over 10% more two-qubit gates.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import NamedTuple

import qiskit
from qiskit import QuantumCircuit, synthesis, transpile
from qiskit.circuit import Gate, library

import qlambda

IMPORTS = "import amplification import arithmetic import fourier import lists"
ROUNDS = 3


class Case(NamedTuple):
    """Ours must match the best of the `rivals`."""

    name: str
    main: str
    rivals: dict[str, QuantumCircuit]


def alone(gate: Gate) -> QuantumCircuit:
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def grover(width: int, oracle: QuantumCircuit) -> QuantumCircuit:
    circuit = QuantumCircuit(width)
    circuit.h(range(width))
    for _ in range(ROUNDS):
        circuit.compose(library.grover_operator(oracle), inplace=True)
    return circuit


def marking_ones(width: int) -> QuantumCircuit:
    oracle = QuantumCircuit(width)
    oracle.h(0)
    oracle.mcx(list(range(1, width)), 0)
    oracle.h(0)
    return oracle


def search(width: int, test: str) -> str:
    return f"amplify {ROUNDS} !(map H) !(phase_oracle !({test})) (qubits {width})"


def cases() -> Iterator[Case]:
    for n in (8, 32):
        rivals = {"QFTGate": alone(library.QFTGate(n)), "synth_qft_full": synthesis.synth_qft_full(n, do_swaps=False)}
        yield Case(f"QFT, {n} bits", f"qft (qubits {n})", rivals)
    for n in (4, 10):
        ours = search(n, f"\\bits. to_int bits == {2**n - 1}")
        yield Case(f"Grover, one of 2^{n}", ours, {"grover_operator": grover(n, marking_ones(n))})
    formula = "(a or b) and (not a or c) and (not b or not c) and (d or e) and (not d or f) and (a or not e or not f)"
    expression = formula.replace("not ", "~").replace("or", "|").replace("and", "&")
    ours = search(6, f"\\[!a, !b, !c, !d, !e, !f]. {formula}")
    yield Case("Grover, 6 clauses", ours, {"PhaseOracleGate": grover(6, alone(library.PhaseOracleGate(expression)))})
    for n in (4, 16):
        for name, kind, gate in (
            ("modular", "fixed", library.ModularAdderGate),
            ("carry", "half", library.HalfAdderGate),
        ):
            rivals = {
                gate.__name__: alone(gate(n)),
                "adder_ripple_c04": synthesis.adder_ripple_c04(n, kind),
                "adder_qft_d00": synthesis.adder_qft_d00(n, kind),
            }
            yield Case(f"Adder, {n} bits, {name}", f"add (qubits {n}, qubits {n + (kind == 'half')})", rivals)


def size(circuit: QuantumCircuit) -> tuple[int, int]:
    """Qubits and CX gates. No input is taken to be |0>, and measurements are left out."""
    unitary = circuit.remove_final_measurements(inplace=False)
    done = transpile(
        unitary,
        basis_gates=["cx", "rz", "sx", "x"],
        optimization_level=2,
        seed_transpiler=1,
        qubits_initially_zero=False,
    )
    return done.num_qubits, done.count_ops().get("cx", 0)


def main() -> int:
    print(f"Qiskit {qiskit.__version__}\n")
    print("| circuit | our qubits | our CX | Qiskit's qubits | Qiskit's CX | Qiskit's best |")
    print("| --- | ---: | ---: | ---: | ---: | --- |")
    worst = 0.0
    for case in cases():
        qubits, gates = size(qlambda.loads(f"{IMPORTS} def main = {case.main}").compile().qiskit())
        sizes = {name: size(circuit) for name, circuit in case.rivals.items()}
        best = min(sizes, key=lambda name: sizes[name][::-1])
        print(f"| {case.name} | {qubits} | {gates:,} | {sizes[best][0]} | {sizes[best][1]:,} | `{best}` |")
        worst = max(worst, gates / sizes[best][1])
    return int(worst > 1.1)


if __name__ == "__main__":
    sys.exit(main())
