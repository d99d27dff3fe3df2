"""Applies gates, whose angles may depend on outcomes."""

from __future__ import annotations

import math
from functools import cached_property

from ...diagnostics import Error
from ...frontend.syntax.terms import LinearMap
from ...ir.arithmetic import Numeric
from ...ir.circuit import Gate
from ...ir.expr import Expr, Operand, Truth
from ...ir.gates import GateKind
from ...source import Span
from ..branching.forks import guarded, only_case
from ..state.machine import Machine
from ..state.values import NIL, Cons, Qubit, Value, describe


class UserGate:
    """A `gate` or `state` declaration, synthesised when first used."""

    angles = 0

    def __init__(self, name: str, linear_map: LinearMap) -> None:
        self.spellings = (name,)
        self.arity = linear_map.width
        self._map = linear_map

    @cached_property
    def _gates(self) -> tuple[Gate, ...]:
        return tuple(self._map.gates())

    def emit(self, machine: Machine, wires: tuple[int, ...]) -> None:
        machine.ops += [gate._replace(wires=tuple([wires[wire] for wire in gate.wires])) for gate in self._gates]
        machine.charge(len(self._gates))


def gate_name(kind: GateKind | UserGate) -> str:
    return kind.spellings[0]


def apply_gate(
    machine: Machine, span: Span, kind: GateKind | UserGate, angles: tuple[Operand, ...], operand: Value
) -> None:
    def refuse(found: Value) -> Error:
        return _wrong_operand(machine, span, kind, found)

    if kind.arity > 1 and (type(operand) is not tuple or len(operand) != kind.arity):
        raise refuse(operand)
    qubits = operand if kind.arity > 1 else (operand,)
    wires = tuple([(q if type(q) is Qubit else only_case(machine, q, Qubit, refuse)).wire for q in qubits])
    if isinstance(kind, UserGate):
        return kind.emit(machine, wires)
    if not any(isinstance(angle, Expr) for angle in angles):
        return machine.ops.append(Gate(kind.name, wires, tuple([_angle(machine, span, angle) for angle in angles])))
    # U is exactly P RY P, and every other gate with an angle adds up its angles.
    turns = zip(("p", "ry", "p"), (angles[2], angles[0], angles[1]), strict=True) if kind.name == "u" else None
    for name, angle in turns or [(kind.name, angles[0])]:
        _rotate(machine, span, name, wires, angle)
    return None


def _rotate(machine: Machine, span: Span, name: str, wires: tuple[int, ...], angle: Operand) -> None:
    weights: dict[Truth, Numeric] = machine.or_needs_outcomes(lambda: machine.affine.weights(angle), span, "angle")
    machine.charge(len(weights))
    for bit, weight in weights.items():
        known = machine.decide(bit)
        if weight and known is not False:
            gate = Gate(name, wires, (_angle(machine, span, weight),))
            machine.ops += guarded(machine, 1 if known else bit, [gate], [], span)


def _angle(machine: Machine, span: Span, number: Value) -> float:
    if not abs(number) < 2**1023:
        found = "NaN" if isinstance(number, float) and math.isnan(number) else "infinite or too large"
        raise machine.fault(span, f"an angle must be a finite number, and this one is {found}", "look for an overflow")
    return float(number)


def _wrong_operand(machine: Machine, span: Span, kind: GateKind | UserGate, found: Value) -> Error:
    name = gate_name(kind)
    head = name + " θ" * kind.angles
    is_list = type(found) is Cons or found is NIL
    if kind.arity == 1:
        wanted = "a qubit"
        hint = f"apply it to each with `map {f'({head})' if kind.angles else head} qs`" if is_list else ""
        hint = hint or f"write `{head} q`; `new b` makes a qubit from a bit"
    else:
        wanted = f"a tuple of {kind.arity} qubits"
        hint = f"write `{head} ({', '.join(f'q{index + 1}' for index in range(kind.arity))})`"
    return machine.fault(span, f"`{name}` needs {wanted}, but found {describe(found)}", hint)
