"""A noisy circuit as Aer takes it."""

from __future__ import annotations

from itertools import product
from typing import Any

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, IfElseOp, Instruction
from qiskit.circuit import Measure as QiskitMeasure
from qiskit.circuit import Reset as QiskitReset
from qiskit.circuit.library import UnitaryGate
from qiskit_aer.noise import NoiseModel, PauliError

from qlambda.compiler.ir.circuit import Block, Circuit, Gate, If, Measure, Reset
from qlambda.compiler.passes.rewire import wires_used

from .channels import Channel, Pair
from .noise import Noisy

# A channel that pulls a qubit towards |0> by more than this, as a long delay does, is never taken for Pauli errors.
_MOST_BIAS = 0.05
_ONE_QUBIT, _TWO_QUBITS = ["I", "X", "Y", "Z"], ["".join(pair) for pair in product("IXYZ", repeat=2)]


class Writer:
    """With `as_paulis`, a channel becomes its gate and random Pauli errors, which `noise` holds.

    Aer draws those before a shot, where for any other channel it must go through the whole state.
    """

    def __init__(self, noisy: Noisy, as_paulis: bool) -> None:
        self.noise = NoiseModel() if as_paulis else None
        self._noisy = noisy
        self._labels: set[str] = set()
        self._operations = [self._operation(channel) for channel in noisy.channels]

    def circuit(self, ir: Circuit) -> QuantumCircuit:
        """Takes the noisy circuit's `ir`, or the same in another order."""
        circuit = QuantumCircuit(
            QuantumRegister(ir.qubits, "q"), list(self._noisy.clbits.values()), *self._noisy.registers
        )
        self._fill(circuit, ir.ops, list(circuit.qubits))
        return circuit

    def _operation(self, channel: Channel | Pair) -> Instruction:
        if self.noise is None or (isinstance(channel, Channel) and channel.bias() > _MOST_BIAS):
            operators = [each.astype(complex) for each in channel.kraus_operators()]
            return Instruction("kraus", len(channel.ideal) // 2, 0, operators)
        paulis = _ONE_QUBIT if isinstance(channel, Channel) else _TWO_QUBITS
        chances = channel.pauli_chances() if isinstance(channel, Channel) else [channel.chance] * (len(paulis) - 1)
        # No calibration has more than two digits, and so many gates can share one error.
        texts = [f"{chance:.1e}" for chance in chances]
        label, chances = " ".join(texts), list(map(float, texts))
        if any(chances) and label not in self._labels:
            self._labels.add(label)
            total = max(sum(chances), 1)
            shares = [1 - sum(chances) / total, *[chance / total for chance in chances]]
            self.noise.add_all_qubit_quantum_error(PauliError(paulis, shares), label)
        return UnitaryGate(channel.ideal, label, check_input=False)

    def _fill(self, circuit: QuantumCircuit, block: Block, qubits: list[Any]) -> None:
        append = circuit._append
        for op in block:
            if type(op) is Gate:
                append(CircuitInstruction(self._operations[int(op.name)], [qubits[wire] for wire in op.wires]))
            elif type(op) is Measure:
                append(CircuitInstruction(QiskitMeasure(), [qubits[op.wire]], [self._noisy.clbits[op.bit]]))
            elif type(op) is Reset:
                append(CircuitInstruction(QiskitReset(), [qubits[op.wire]]))
            elif type(op) is If:
                source, used = (
                    self._noisy.conditionals[op.condition],
                    [qubits[wire] for wire in sorted(wires_used((op,)))],
                )
                arms = [op.then, op.otherwise] if op.otherwise else [op.then]
                bodies = [QuantumCircuit(used, list(source.clbits)) for _ in arms]
                for body, arm in zip(bodies, arms, strict=True):
                    self._fill(body, arm, qubits)
                append(CircuitInstruction(IfElseOp(source.operation.condition, *bodies), used, source.clbits))
