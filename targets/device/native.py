"""What Qiskit's transpiler made, back in the IR, so that our own writers can print it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.ir.circuit import Barrier, Block, Circuit, Gate, Measure, Op, Reset
from qlambda.compiler.ir.gates import GATES, Angles
from qlambda.compiler.ir.inputs import from_qiskit
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.analysis.census import Census, census
from qlambda.compiler.passes.rebuild import branch
from qlambda.compiler.source import NOWHERE
from qlambda.compiler.tolerances import WRITTEN_DIGITS

from ..lowering import Lowered
from ..qiskit.circuit import qiskit_gate
from .estimate.steps import STRETCH, read_condition
from .preparation import DeviceCircuit

_NANOSECONDS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1.0, "ps": 1e-3}
_WITHOUT_ANGLES = {name for name, gate in get_standard_gate_name_mapping().items() if not gate.params}


class Native(NamedTuple):
    """Wire n is the device's qubit n. `defined` gives the meaning of each native gate that the table lacks."""

    lowered: Lowered
    defined: Mapping[str, Circuit]


def read_native(device: DeviceCircuit) -> Native:
    """A device's own kinds of measurement, such as `measure_2`, become the plain one."""
    reader = _Reader(device.tick)
    ops = reader.block(device.circuit, range(device.circuit.num_qubits), device.layout.order())
    circuit = device.lowered.circuit._replace(ops=ops, qubits=device.circuit.num_qubits)
    return Native(Lowered(circuit, device.layout), reader.defined)


def size_of(circuit: QuantumCircuit) -> Census:
    """What `stats` counts, for a circuit that is ready to submit."""
    # How long a delay is makes no difference here, so any tick will do.
    ops = _Reader(1.0).block(circuit, range(circuit.num_qubits), range(circuit.num_clbits))
    return census(Circuit(ops, circuit.num_qubits, circuit.num_clbits, Readout()))


def synthesise(name: str, angles: Angles, controls: int) -> Block:
    """A gate under many controls as gates with at most one, on its own wires and no others."""
    width = GATES[name].arity + controls
    circuit = QuantumCircuit(width)
    circuit.append(qiskit_gate(name, angles, controls), range(width))
    basis = [kind.name for kind in GATES.values() if kind.qasm2]
    simple = transpile(circuit, basis_gates=basis, optimization_level=0, qubits_initially_zero=False)
    return _Reader().block(simple, range(width), ())


class _Reader:
    def __init__(self, tick: float | None = None) -> None:
        self._units = _NANOSECONDS | ({"dt": tick * _NANOSECONDS["s"]} if tick else {})
        self.defined: dict[str, Circuit] = {}

    def block(self, circuit: QuantumCircuit, wires: Sequence[int], bits: Sequence[int]) -> Block:
        wire_of, bit_of = dict(zip(circuit.qubits, wires, strict=True)), dict(zip(circuit.clbits, bits, strict=True))
        ops: list[Op] = [Gate("gphase", (), (_angle(circuit.global_phase),))] if circuit.global_phase else []
        for instruction in circuit.data:
            on, into = tuple([wire_of[q] for q in instruction.qubits]), [bit_of[c] for c in instruction.clbits]
            family = instruction.name.partition("_")[0]
            if family in ("measure", "reset"):
                ops.append(Measure(on[0], into[0]) if family == "measure" else Reset(on[0]))
            elif instruction.name == "if_else":
                condition = read_condition(instruction.operation.condition, bit_of)
                then, *rest = [_unphased(self.block(body, on, into)) for body in instruction.operation.blocks]
                ops += branch(condition, then, rest[0] if rest else (), NOWHERE)
            elif family == "barrier":
                ops.append(Barrier(on))
            elif family == "delay" and instruction.operation.unit == "expr":
                ops.append(Barrier(on, stretch=int(instruction.operation.duration.name.removeprefix(STRETCH))))
            elif family == "delay":
                ops.append(Barrier(on, self._nanoseconds(instruction.operation)))
            else:
                ops += self._gate(instruction.operation, on)
        return tuple(ops)

    def _nanoseconds(self, delay: Any) -> float:
        return round(float(delay.duration) * self._units[delay.unit], WRITTEN_DIGITS)

    def _gate(self, gate: Any, wires: tuple[int, ...]) -> Block:
        if gate.name in GATES or gate.name in self.defined:
            return (Gate(gate.name, wires, tuple(map(_angle, gate.params))),)
        if gate.definition is None:
            raise UsageError(f"the device's gate `{gate.name}` has no definition to write", help="use `--to qpy`")
        if gate.name not in _WITHOUT_ANGLES:
            return self.block(gate.definition, wires, ())
        self.defined[gate.name] = Circuit(self.block(gate.definition, range(len(wires)), ()), len(wires), 0, Readout())
        return (Gate(gate.name, wires),)


def _angle(angle: Any) -> Any:
    return angle if type(angle) is float else from_qiskit(angle)


def _unphased(arm: Block) -> Block:
    """No experiment can tell the phase of one classical branch."""
    return tuple([op for op in arm if type(op) is not Gate or op.wires])
