"""Reorders two-qubit gates that commute, so that more of them run side by side.

A ring of ZZ rotations that is written edge by edge then takes two layers, not one for each edge.
"""

from __future__ import annotations

from collections import defaultdict

from ...ir.circuit import Block, Circuit, Gate, If, Measure, Op
from ...ir.expr import bits_read
from ..rewire import wires_used


def layer_gates(circuit: Circuit) -> Circuit:
    """Needs: no loops, and each `If` holds only gates."""
    return circuit._replace(ops=_layered(circuit.ops))


def _fused(block: Block) -> list[Op]:
    """A Z rotation between two like CX is a ZZ rotation, and as such is seen to commute with others."""
    ops: list[Op | None] = []
    on_wire: dict[int, list[int]] = defaultdict(list)
    for op in block:
        if type(op) is Gate and op.name == "cx" and not op.controls:
            control, target = [on_wire[wire] for wire in op.wires]
            turn = ops[target[-1]] if control and control[-1:] == target[-2:-1] and ops[control[-1]] == op else None
            if type(turn) is Gate and turn.name == "rz" and not turn.controls:
                ops[target.pop()], ops[control[-1]] = None, Gate("rzz", op.wires, turn.angles)
                continue
        for wire in wires_used((op,)):
            on_wire[wire].append(len(ops))
        ops.append(op)
    return [op for op in ops if op is not None]


def _layered(block: Block) -> Block:
    """Each gate goes in the first layer that is free on its wires and after all that it does not commute with."""
    # For each wire: the axis of its last run of gates, the layer before that run, and the layers that it has taken.
    axis: dict[int, str | None] = {}
    floor: dict[int, int] = defaultdict(int)
    taken: dict[int, int] = defaultdict(int)
    measured_in: dict[int, int] = {}
    placed: list[tuple[int, Op]] = []
    for op in _fused(block):
        wires = op.wires if type(op) is Gate else wires_used((op,))
        for wire in wires:
            own = op.axis(wire) if type(op) is Gate else None
            if own is None or own != axis.get(wire):
                floor[wire], taken[wire], axis[wire] = floor[wire] + taken[wire].bit_length(), 0, own
        layer = max([floor[wire] for wire in wires], default=0)
        if type(op) is Gate and len(wires) > 1:
            busy = 0
            for wire in wires:
                busy |= taken[wire] >> layer - floor[wire]
            layer += (~busy & busy + 1).bit_length() - 1
            for wire in wires:
                taken[wire] |= 1 << layer - floor[wire]
        elif type(op) is not Gate:
            if type(op) is If:
                layer = max([layer, *[measured_in.get(index, 0) for index in bits_read([op.condition])]])
                op = If(op.condition, _layered(op.then), _layered(op.otherwise), op.span)
            elif type(op) is Measure:
                measured_in[op.bit] = layer
            floor.update(dict.fromkeys(wires, layer))
        placed.append((layer, op))
    return tuple([op for _, op in sorted(placed, key=lambda each: each[0])])
