"""Two passes that rename wires: swaps become renamings, and unused wires go."""

from __future__ import annotations

from ..ir.circuit import Barrier, Block, Circuit, Gate, Measure, Op, Reset, every_op
from .rebuild import rewired


def wires_used(block: Block) -> set[int]:
    used: set[int] = set()
    for op in every_op(block):
        if type(op) is Gate or type(op) is Barrier:
            used.update(op.wires)
        elif type(op) is Measure or type(op) is Reset:
            used.add(op.wire)
    return used


def absorb_swaps(circuit: Circuit) -> Circuit:
    """Drops each unconditional swap, and exchanges its wires in what follows. Outputs must stay where they are."""
    swaps = [at for at, op in enumerate(circuit.ops) if op[0] == "swap" and type(op) is Gate and not op.controls]
    if swaps:
        # The exchange would pass through any later barrier.
        fenced = [
            at for at, op in enumerate(circuit.ops) if type(op) is not Gate and Barrier in map(type, every_op((op,)))
        ]
        swaps = [at for at in swaps if not fenced or at > fenced[-1]]
    if circuit.outputs or not swaps:
        return circuit
    ops: list[Op] = list(circuit.ops[: swaps[0]])
    moves: dict[int, int] = {}
    for at, end in zip(swaps, [*swaps[1:], None], strict=True):
        first, second = wires_used(circuit.ops[at : at + 1])
        moves[first], moves[second] = moves.get(second, second), moves.get(first, first)
        ops += rewired(circuit.ops[at + 1 : end], moves)
    return circuit._replace(ops=tuple(ops))


def drop_unused_wires(circuit: Circuit) -> Circuit:
    """A circuit that shares wires with another keeps its numbering."""
    if circuit.inputs or circuit.outputs:
        return circuit
    used = sorted(wires_used(circuit.ops))
    if not used or used[-1] == len(used) - 1:
        return circuit._replace(qubits=len(used))
    names = {wire: at for at, wire in enumerate(used)}
    return circuit._replace(ops=rewired(circuit.ops, names), qubits=len(used))
