"""A device circuit with its noise written into it.

All that happens to a qubit between two of its two-qubit gates or measurements, waiting included, becomes one channel.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import CXGate

from qlambda.compiler.ir.circuit import Circuit, Gate, If, Measure, Op, Reset
from qlambda.compiler.ir.expr import Expr
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.rewire import drop_unused_wires
from qlambda.targets.device.estimate.calibration import Calibration
from qlambda.targets.device.estimate.schedule import Schedule, schedule
from qlambda.targets.device.estimate.steps import Step, Steps, read_steps
from qlambda.targets.device.estimate.typical import Typical

from .channels import Channel, Pair, bit_flip, one_qubit_gate, relaxation, two_qubit_gate

# The first of the channels is a CX without noise.
_COPY = "0"


class Noisy:
    """`ir` has a gate for each channel, named by its place among the `channels`, so that our passes can move it."""

    def __init__(self, circuit: QuantumCircuit, target: Any, bits: Sequence[int], typical: Typical) -> None:
        self.registers, self.clbits = circuit.cregs, dict(zip(bits, circuit.clbits, strict=True))
        self._calibration = Calibration(target)
        self.channels: list[Channel | Pair] = [Pair(CXGate().to_matrix(), 0.0)]
        self._names: dict[object, str] = {}
        self._gates: dict[object, Channel] = {}
        self._pending: dict[int, Channel] = {}
        self._spare = circuit.num_qubits
        self.conditionals: dict[Expr, CircuitInstruction] = {}
        steps = read_steps(circuit, bits, target.dt)
        ops = self._block(steps, schedule(steps, self._calibration, typical))
        self.ir = drop_unused_wires(Circuit(tuple(ops), self._spare + 1, max(bits, default=-1) + 1, Readout()))

    def _block(self, steps: Steps, timing: Schedule) -> list[Op]:
        ops, last = list[Op](), _last_uses(steps)
        self._wait(timing.lead.items())
        for at, step in enumerate(steps):
            name, qubits = step.name, step.qubits
            if step.condition is not None:
                ops += self._flushed(qubits)
                arms = zip(step.arms, timing.arms[at], strict=True)
                then, otherwise = [(*self._block(arm, inner), *self._flushed(qubits)) for arm, inner in arms]
                self.conditionals[step.condition] = step.source
                ops.append(If(step.condition, then, otherwise))
            elif step.bit >= 0:
                ops += self._measurement(step, at in last)
            elif step.is_reset:
                ops.append(Reset(qubits[0]))
                self._pending[qubits[0]] = bit_flip(self._calibration.error(name, qubits))
            elif name not in ("barrier", "delay"):
                ops += self._gate(step)
            self._wait(timing.waits.get(at, ()))
        return ops

    def _measurement(self, step: Step, is_last: bool) -> list[Op]:
        """A misreading flips the bit and not the qubit. So a qubit that is used again is read through a copy."""
        [qubit], wrong = step.qubits, bit_flip(self._calibration.error(step.name, step.qubits))
        if is_last:
            self._then(qubit, wrong)
            return [*self._flushed((qubit,)), Measure(qubit, step.bit)]
        copy = [*self._flushed((qubit,)), Gate(_COPY, (qubit, self._spare))]
        self._then(self._spare, wrong)
        return [*copy, *self._flushed((self._spare,)), Measure(self._spare, step.bit), Reset(self._spare)]

    def _gate(self, step: Step) -> list[Gate]:
        name, qubits, calibration = step.name, step.qubits, self._calibration
        key = name, qubits, tuple(step.source.params)
        if len(qubits) == 1:
            if key not in self._gates:
                self._gates[key] = one_qubit_gate(step.source.matrix, name, qubits[0], calibration)
            self._then(qubits[0], self._gates[key])
            return []
        if key not in self._names:
            self._named(key, two_qubit_gate(step.source.matrix, name, qubits, calibration))
        gates = [*self._flushed(qubits), Gate(self._names[key], qubits)]
        self._wait([(qubit, calibration.seconds(name, qubits)) for qubit in qubits])
        return gates

    def _wait(self, waits: Iterable[tuple[int, float]]) -> None:
        for qubit, seconds in waits:
            self._then(qubit, relaxation(self._calibration.lifetimes(qubit), seconds))

    def _then(self, qubit: int, channel: Channel) -> None:
        self._pending[qubit] = self._pending[qubit].then(channel) if qubit in self._pending else channel

    def _flushed(self, qubits: tuple[int, ...]) -> list[Gate]:
        channels = [(qubit, self._pending.pop(qubit)) for qubit in qubits if qubit in self._pending]
        return [Gate(self._named(channel.whole.tobytes(), channel), (qubit,)) for qubit, channel in channels]

    def _named(self, key: object, channel: Channel | Pair) -> str:
        if key not in self._names:
            self._names[key] = str(len(self.channels))
            self.channels.append(channel)
        return self._names[key]


def _last_uses(steps: Steps) -> set[int]:
    """The places of the steps that only a reset or the end follows."""
    last: dict[int, int] = {}
    found = set()
    for at, step in enumerate(steps):
        if step.is_reset:
            found.add(last.pop(step.qubits[0], -1))
        elif step.name not in ("barrier", "delay"):
            last.update(dict.fromkeys(step.qubits, at))
    return found.union(last.values())
