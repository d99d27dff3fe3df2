"""Steps as a Qiskit circuit, and back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Barrier, CircuitInstruction, Delay, IfElseOp
from qiskit.transpiler import Layout, TranspileLayout

from .estimate.steps import STRETCH, Step, Steps, read_steps


class Frame(NamedTuple):
    """What the forms of one circuit share: its classical registers, the IR's number for each bit, and the device."""

    registers: Sequence[Any]
    bits: Sequence[int]
    target: Any

    def read(self, circuit: QuantumCircuit, places: Sequence[int] | None = None) -> list[Step]:
        """The circuit's qubit n is `places[n]`."""
        return read_steps(circuit, self.bits, self.target.dt, places)

    def written(self, steps: Steps, size: int, places: Sequence[int] | None = None) -> QuantumCircuit:
        """On `size` qubits, of which the steps' qubit n is `places[n]`. The global phase is not kept."""
        circuit = QuantumCircuit(*[QuantumRegister(size, "q")] * bool(size), *self.registers, name="main")
        qubits = list(circuit.qubits)
        _Writer(circuit, self.target, qubits if places is None else [qubits[at] for at in places]).fill(circuit, steps)
        return circuit


def labelled_barrier(qubits: tuple[int, ...], label: str) -> Step:
    return Step("barrier", qubits, CircuitInstruction(Barrier(len(qubits), label)))


def record_layout(circuit: QuantumCircuit, starts: list[int], ends: Mapping[int, int]) -> None:
    """As the transpiler does, so that a drawing shows which wire is where, and `circuit.layout` works."""
    spare = sorted(set(range(circuit.num_qubits)).difference(starts))
    registers = [QuantumRegister(size, name) for size, name in ((len(starts), "q"), (len(spare), "ancilla")) if size]
    virtual = [qubit for register in registers for qubit in register]
    initial = Layout(dict(zip(virtual, starts + spare, strict=True)))
    for register in registers:
        initial.add_register(register)
    final = Layout({qubit: ends.get(at, at) for at, qubit in enumerate(circuit.qubits)}) if ends else None
    numbers = {qubit: at for at, qubit in enumerate(virtual)}
    circuit._layout = TranspileLayout(initial, numbers, final, len(starts), list(circuit.qubits))


class _Writer:
    def __init__(self, whole: QuantumCircuit, target: Any, qubits: list[Any]) -> None:
        self._whole, self._target, self._qubits = whole, target, qubits
        self._stretches: dict[int, Any] = {}

    def fill(self, circuit: QuantumCircuit, steps: Steps) -> None:
        qubit_at, append = self._qubits.__getitem__, circuit._append
        for step in steps:
            source, qubits = step.source, list(map(qubit_at, step.qubits))
            if source is None or source.name != step.name or step.arms or step.seconds:
                append(
                    CircuitInstruction(self._operation(step, qubits), qubits, () if source is None else source.clbits)
                )
            else:
                append(source.replace(qubits=qubits))

    def _operation(self, step: Step, qubits: list[Any]) -> Any:
        if step.arms:
            arms = step.arms if step.arms[1] else step.arms[:1]
            bodies = [QuantumCircuit(qubits, list(step.source.clbits), name="body") for _ in arms]
            for body, arm in zip(bodies, arms, strict=True):
                self.fill(body, arm)
            return IfElseOp(step.source.operation.condition, *bodies)
        if step.stretch is not None:
            if step.stretch not in self._stretches:
                self._stretches[step.stretch] = self._whole.add_stretch(f"{STRETCH}{step.stretch}")
            return Delay(self._stretches[step.stretch])
        if step.seconds:
            tick = self._target.dt
            return Delay(round(step.seconds / tick), "dt") if tick else step.source.operation
        return Barrier(len(qubits)) if step.name == "barrier" else self._target.operation_from_name(step.name)
