"""Lowered IR as a Qiskit circuit. Wire n is qubit n, and the classical registers are those of the layout."""

from __future__ import annotations

from functools import cache
from typing import Any

from qiskit.circuit import Barrier as QiskitBarrier
from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    Delay,
    IfElseOp,
    QuantumCircuit,
    QuantumRegister,
    WhileLoopOp,
)
from qiskit.circuit.classical import expr
from qiskit.circuit.library import get_standard_gate_name_mapping

from qlambda.compiler.ir.circuit import Barrier, Block, Gate, If, Measure, Reset, every_op
from qlambda.compiler.ir.expr import Expr, bits_read, literal
from qlambda.compiler.ir.gates import GATES, Angles
from qlambda.compiler.passes.lower.loops import while_loop

from ..lowering import Lowered
from .parameters import qiskit_angle

_STANDARD = get_standard_gate_name_mapping()
_CONNECTIVES = {"not": expr.logic_not, "and": expr.logic_and, "or": expr.logic_or, "xor": expr.bit_xor}


def to_qiskit(lowered: Lowered) -> QuantumCircuit:
    """Takes what `lowering.lower` gives, for any target."""
    circuit = QuantumCircuit(name="main")
    if lowered.circuit.qubits:
        circuit.add_register(QuantumRegister(lowered.circuit.qubits, "q"))
    for name, bits in lowered.layout.registers:
        circuit.add_register(ClassicalRegister(len(bits), name))
    clbits = list(circuit.clbits)
    builder = _Builder(list(circuit.qubits), {bit: clbits[place] for bit, place in lowered.layout.positions().items()})
    builder.fill(circuit, lowered.circuit.ops)
    return circuit


def qiskit_gate(name: str, angles: Angles = (), controls: int = 0) -> Any:
    """Qiskit's operation for a gate of the table other than `gphase`."""
    if forward := GATES[name].adjoint_of:
        gate = qiskit_gate(forward, tuple([-angle for angle in angles])).inverse()
    else:
        gate = _STANDARD[name].base_class(*map(qiskit_angle, angles)) if angles else _STANDARD[name]
    return gate.control(controls, annotated=False) if controls else gate


class _Builder:
    def __init__(self, qubits: list[Any], clbits: dict[int, Clbit]) -> None:
        self._qubits = qubits
        self._clbits = clbits
        self._gate = cache(qiskit_gate)

    def fill(self, circuit: QuantumCircuit, block: Block) -> None:
        # The IR is already verified, so the checks and broadcasting of `append` would only cost time.
        qubits, append = self._qubits, circuit._append
        for op in block:
            if type(op) is Gate and op.name == "gphase":
                circuit.global_phase += qiskit_angle(op.angles[0])
            elif type(op) is Gate:
                gate = self._gate(op.name, op.angles, op.controls)
                append(CircuitInstruction(gate, [qubits[wire] for wire in op.wires]))
            elif type(op) is Measure:
                append(CircuitInstruction(_STANDARD["measure"], (qubits[op.wire],), (self._clbits[op.bit],)))
            elif type(op) is Reset:
                append(CircuitInstruction(_STANDARD["reset"], (qubits[op.wire],)))
            elif type(op) is Barrier:
                for wire in op.wires if op.nanoseconds else ():
                    append(CircuitInstruction(Delay(op.nanoseconds, "ns"), (qubits[wire],)))
                append(CircuitInstruction(QiskitBarrier(len(op.wires)), [qubits[wire] for wire in op.wires]))
            elif type(op) is If:
                append(self._conditional(op))
            else:
                raise ValueError(f"{type(op).__name__} must be lowered before it can be written")

    def _conditional(self, op: If) -> CircuitInstruction:
        qubits, clbits = self._operands(op)
        loop = while_loop(op)
        bodies = []
        for block in [loop.body] if loop else [op.then, op.otherwise] if op.otherwise else [op.then]:
            bodies.append(QuantumCircuit(qubits, clbits, name="body"))
            self.fill(bodies[-1], block)
        tested = literal(op.condition)
        condition = (self._clbits[tested[0]], bool(tested[1])) if tested else self._formula(op.condition)
        return CircuitInstruction((WhileLoopOp if loop else IfElseOp)(condition, *bodies), qubits, clbits)

    def _operands(self, outer: If) -> tuple[list[Any], list[Clbit]]:
        wires: set[int] = set()
        bits: set[int] = set()
        for op in every_op((outer,)):
            if type(op) is Gate or type(op) is Barrier:
                wires.update(op.wires)
            elif type(op) is If:
                bits |= bits_read([op.condition])
            elif type(op) is Measure:
                wires.add(op.wire)
                bits.add(op.bit)
            elif type(op) is Reset:
                wires.add(op.wire)
        return [self._qubits[wire] for wire in sorted(wires)], [self._clbits[bit] for bit in sorted(bits)]

    def _formula(self, condition: Expr) -> expr.Expr:
        if condition.op == "bit":
            return expr.lift(self._clbits[condition.newest])
        return _CONNECTIVES[condition.op](
            *[self._formula(each) for each in condition.operands if isinstance(each, Expr)]
        )
