"""What an imported circuit needs and a program cannot write: `peek`, `reset` and `global_phase`."""

from __future__ import annotations

from ...ir.circuit import Reset
from ...ir.gates import GATES
from ...source import Span
from ..branching.forks import only_case
from ..state.code import Primitive
from ..state.machine import Machine
from ..state.values import Qubit, Value, describe
from .gates import emit_gate


def _qubit(machine: Machine, span: Span, value: Value) -> Qubit:
    return only_case(
        machine, value, Qubit, lambda found: machine.fault(span, f"a circuit takes qubits, but found {describe(found)}")
    )


def _peek(machine: Machine, span: Span, value: Value) -> Value:
    """As `(b, new b)` for the outcome b, but the wire keeps its collapsed state, with no reset and no conditional."""
    return machine.measure(_qubit(machine, span, value).wire, span, release=False), value


def _reset(machine: Machine, span: Span, value: Value) -> Value:
    wire = _qubit(machine, span, value).wire
    machine.measure(wire, span, release=False)
    machine.tape.ops.append(Reset(wire, machine.place(span)))
    return value


def _global_phase(machine: Machine, span: Span, angle: Value) -> Value:
    emit_gate(machine, span, GATES["gphase"], (angle,), ())
    return ()


PRIMITIVES = {
    name: Primitive(name, 1, run) for name, run in (("peek", _peek), ("reset", _reset), ("global_phase", _global_phase))
}
