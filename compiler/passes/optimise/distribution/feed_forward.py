"""Measures a qubit before the phases that it controls, which then become conditionals on its bit.

A Fourier transform that is measured next so loses every two-qubit gate (Griffiths and Niu).
"""

from __future__ import annotations

from ....ir.circuit import Block, Circuit, Gate, If, Measure, Op
from ....ir.expr import bit
from ....ir.gates import under_controls
from ...analysis.steady_bits import survey_bits
from ...rewire import wires_used


def feed_phases_forward(circuit: Circuit) -> Circuit:
    changing = survey_bits(circuit).changing
    # Going backwards: the measurement that each wire meets next, if only diagonal gates come before it, and its place.
    ahead: dict[int, tuple[Measure, int]] = {}
    ops: list[Op | None] = []
    for op in reversed(circuit.ops):
        if type(op) is Gate and op.kind.is_diagonal:
            wire = next((wire for wire in op.wires if wire in ahead), None)
            parts = None if wire is None or len(op.wires) < 2 else _given(op, ahead[wire][0])
            if wire is None or parts is None:
                ops.append(op)
                continue
            measure, place = ahead[wire]
            ops[place] = None
            ops += *reversed(parts), measure
            ahead[wire] = measure, len(ops) - 1
            continue
        if not (
            type(op) is If and all(type(gate) is Gate and gate.kind.is_diagonal for gate in op.then + op.otherwise)
        ):
            for wire in wires_used((op,)):
                ahead.pop(wire, None)
        if type(op) is Measure and op.bit not in changing:
            ahead[op.wire] = op, len(ops)
        ops.append(op)
    if len(ops) == len(circuit.ops):
        return circuit
    return circuit._replace(ops=tuple([op for op in reversed(ops) if op is not None]))


def _given(gate: Gate, measure: Measure) -> Block | None:
    """The diagonal gate on its other wires, given the outcome on this one."""
    root, others = gate.kind.root, tuple([wire for wire in gate.wires if wire != measure.wire])
    controls = len(others) - root.arity
    if root.is_phase or measure.wire in gate.wires[: controls + 1]:
        core = Gate(root.name, others[controls:], gate.angles)
        return (If(bit(measure.bit), (under_controls(core, others[:controls]),), (), measure.span),)
    if gate.name != "rzz" or gate.controls:
        return None
    turn, back = Gate("rz", others, gate.angles), Gate("rz", others, (-2 * gate.angles[0],))
    return turn, If(bit(measure.bit), (back,), (), measure.span)
