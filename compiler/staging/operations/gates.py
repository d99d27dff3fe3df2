"""Applies gates, whose angles may depend on outcomes."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...diagnostics import Error
from ...ir.arithmetic import Numeric
from ...ir.circuit import Gate
from ...ir.expr import Expr, Operand, Truth
from ...ir.gates import GateKind
from ...source import Span
from ..branching.forks import guarded, only_case
from ..state.code import UserGate
from ..state.machine import Machine
from ..state.values import Number, Qubit, Value, describe, is_list

# The largest power of two that is a float.
_LARGEST_ANGLE = 2**1023


def emit_user_gate(machine: Machine, gate: UserGate, wires: tuple[int, ...]) -> None:
    machine.tape.ops += [each._replace(wires=tuple([wires[wire] for wire in each.wires])) for each in gate.gates]
    machine.work.charge(len(gate.gates))


def gate_name(kind: GateKind | UserGate) -> str:
    return kind.spellings[0]


def apply_gate(
    machine: Machine, span: Span, kind: GateKind | UserGate, angles: Sequence[Value], operand: Value
) -> None:
    def refuse(found: Value) -> Error:
        return _wrong_operand(machine, span, kind, found)

    qubits = operand if kind.arity > 1 else (operand,)
    if not isinstance(qubits, tuple) or len(qubits) != kind.arity:
        raise refuse(operand)
    wires = tuple([(q if type(q) is Qubit else only_case(machine, q, Qubit, refuse)).wire for q in qubits])
    if isinstance(kind, UserGate):
        return emit_user_gate(machine, kind, wires)
    numbers = [angle for angle in angles if isinstance(angle, Number)]
    plain = tuple([_angle(machine, span, angle) for angle in numbers if not isinstance(angle, Expr)])
    if len(plain) == len(angles):
        return machine.tape.ops.append(Gate(kind.name, wires, plain))
    # U is exactly P RY P, and every other gate with an angle adds up its angles.
    turns = zip(("p", "ry", "p"), (numbers[2], numbers[0], numbers[1]), strict=True) if kind.name == "u" else None
    for name, angle in turns or [(kind.name, numbers[0])]:
        _rotate(machine, span, name, wires, angle)
    return None


def _rotate(machine: Machine, span: Span, name: str, wires: tuple[int, ...], angle: Operand) -> None:
    weights: dict[Truth, Numeric] = machine.or_needs_outcomes(
        lambda: machine.known.affine.weights(angle), span, "angle"
    )
    machine.work.charge(len(weights))
    for bit, weight in weights.items():
        known = machine.known.decide(bit)
        if weight and known is not False:
            gate = Gate(name, wires, (_angle(machine, span, weight),))
            machine.tape.ops += guarded(machine, 1 if known else bit, [gate], [], span)


def _angle(machine: Machine, span: Span, number: Numeric) -> float:
    if not abs(number) < _LARGEST_ANGLE:
        found = "NaN" if isinstance(number, float) and math.isnan(number) else "infinite or too large"
        raise machine.fault(span, f"an angle must be a finite number, and this one is {found}", "look for an overflow")
    return float(number)


def _wrong_operand(machine: Machine, span: Span, kind: GateKind | UserGate, found: Value) -> Error:
    name = gate_name(kind)
    head = name + " θ" * kind.angles
    if kind.arity == 1:
        wanted = "a qubit"
        hint = f"apply it to each with `map {f'({head})' if kind.angles else head} qs`" if is_list(found) else ""
        hint = hint or f"write `{head} q`; `new b` makes a qubit from a bit"
    else:
        wanted = f"a tuple of {kind.arity} qubits"
        hint = f"write `{head} ({', '.join(f'q{index + 1}' for index in range(kind.arity))})`"
    return machine.fault(span, f"`{name}` needs {wanted}, but found {describe(found)}", hint)
