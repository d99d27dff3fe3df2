"""Resets a wire that has just been measured by an X on its outcome, which saves the device a second measurement."""

from __future__ import annotations

from ...ir.circuit import Circuit, Gate, If, Measure, Op, Reset, every_op
from ...ir.expr import bit
from ..rewire import wires_used


def reset_by_flips(circuit: Circuit, lonely_too: bool = True) -> Circuit:
    """A wire that meets no other is in no hurry, but may wait long for its flip, and decay meanwhile.

    Needs: one `Measure` for each bit.
    """
    pairs = [op.wires for op in every_op(circuit.ops) if type(op) is Gate and len(op.wires) > 1]
    chosen = range(circuit.qubits) if lonely_too else {wire for pair in pairs for wire in pair}
    ops: list[Op] = []
    outcome: dict[int, int] = {}
    for op in circuit.ops:
        if type(op) is Reset and op.wire in outcome:
            op = If(bit(outcome[op.wire]), (Gate("x", (op.wire,)),), (), op.span)
        for wire in wires_used((op,)) if outcome else ():
            outcome.pop(wire, None)
        if type(op) is Measure and op.wire in chosen:
            outcome[op.wire] = op.bit
        ops.append(op)
    return circuit._replace(ops=tuple(ops))
