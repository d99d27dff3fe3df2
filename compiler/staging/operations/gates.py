"""Applies gates, whose angles may depend on outcomes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ...diagnostics import Error
from ...ir.arithmetic import Numeric
from ...ir.circuit import Gate
from ...ir.expr import Expr, Operand
from ...ir.gates import GateKind
from ...ir.gates.forms import additive_steps, gate_of
from ...ir.inputs import Varying
from ...logic.symbolic import select
from ...source import Span
from ...tolerances import ACCURACY, DEVICE_ANGLE
from ..branching.arms import guarded
from ..branching.forks import only_case
from ..state.code import UserGate
from ..state.machine import Machine
from ..state.signals import NeedsOutcomes
from ..state.values import Qubit, Value, describe, is_list
from .inputs import terms_of

# The largest power of two that is a float.
_LARGEST_ANGLE = 2**1023
# An angle up to this one needs no check.
PLAIN_ANGLE = 1e300


def emit_user_gate(machine: Machine, gate: UserGate, wires: tuple[int, ...]) -> None:
    machine.tape.ops += [each._replace(wires=tuple([wires[wire] for wire in each.wires])) for each in gate.gates]
    machine.work.charge(len(gate.gates))


def gate_name(kind: GateKind | UserGate) -> str:
    return kind.spellings[0]


def emit_plain_gate(machine: Machine, kind: GateKind | UserGate, angles: Sequence[Any], operand: Any) -> bool:
    """The commonest case: a gate of the table, on plain angles and qubits. It does nothing in any other."""
    if type(kind) is not GateKind or len(angles) != kind.angles:
        return False
    if type(operand) is Qubit and kind.arity == 1:
        wires: tuple[int, ...] = (operand.wire,)
    elif type(operand) is tuple and len(operand) == kind.arity > 1:
        wires = tuple([qubit.wire for qubit in operand if type(qubit) is Qubit])
    else:
        return False
    floats = [float(angle) for angle in angles if type(angle) in (float, int) and -PLAIN_ANGLE < angle < PLAIN_ANGLE]
    if len(wires) != kind.arity or len(floats) != kind.angles:
        return False
    machine.tape.ops.append(tuple.__new__(Gate, (kind.name, wires, tuple(floats), 0)))
    return True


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
    return emit_gate(machine, span, kind, angles, wires)


def emit_gate(machine: Machine, span: Span, kind: GateKind, angles: Sequence[Value], wires: tuple[int, ...]) -> None:
    sums = [terms_of(machine, span, angle) for angle in angles]
    whole = [terms[0][1] for terms in sums if len(terms) == 1 and terms[0][0] == 1]
    plain: list[Any] = [
        x if isinstance(x, Varying) else _angle(machine, span, x) for x in whole if not isinstance(x, Expr)
    ]
    if len(plain) == len(angles):
        return machine.tape.ops.append(Gate(kind.name, wires, tuple(plain)))
    for step in additive_steps(kind):
        if step.times is None or step.angle is None:
            machine.tape.ops.append(gate_of(step, wires))
            continue
        unit = gate_of(step, wires, (1.0,) * kind.angles)
        for when, term in sums[step.times]:
            if isinstance(term, Varying):
                machine.tape.ops += guarded(machine, when, [unit._replace(angles=(unit.angles[0] * term,))], [], span)
            else:
                _rotate(machine, span, unit, select(when, term, 0))
    return None


def _rotate(machine: Machine, span: Span, unit: Gate, angle: Operand) -> None:
    """`unit` is the gate for an angle of 1."""
    weights, error = machine.or_needs_outcomes(lambda: machine.known.affine.form(angle), span, "angle")
    if error > ACCURACY:
        place = machine.place(span)
        if machine.options.feedback or error > DEVICE_ANGLE:
            raise NeedsOutcomes(
                place,
                "this angle is too large to be split into one rotation for each of its measured bits",
            )
        machine.tape.notes.append(f"the angle at {place!r} is so large that rounding may move it by {error:.0e}")
    machine.work.charge(len(weights))
    for bit, weight in weights.items():
        known = machine.known.decide(bit)
        if not abs(weight) < _LARGEST_ANGLE:
            machine.refuse_when(bit, _not_finite(machine, span, weight))
        elif weight and known is not False:
            gate = unit._replace(angles=(unit.angles[0] * weight,))
            machine.tape.ops += guarded(machine, 1 if known else bit, [gate], [], span)


def _angle(machine: Machine, span: Span, number: Numeric) -> float:
    if not abs(number) < _LARGEST_ANGLE:
        raise _not_finite(machine, span, number)
    return float(number)


def _not_finite(machine: Machine, span: Span, number: Numeric) -> Error:
    found = "NaN" if isinstance(number, float) and math.isnan(number) else "infinite or too large"
    return machine.fault(span, f"an angle must be a finite number, and this one is {found}", "look for an overflow")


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
