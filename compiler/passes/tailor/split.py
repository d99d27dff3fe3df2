"""Splits a conditional into one for each set of wires that its gates join, so that none waits for the others."""

from __future__ import annotations

from ...ir.circuit import Block, Circuit, Gate, If, Op
from ..rebuild import branch
from ..rewire import wires_used


def split_conditionals(circuit: Circuit) -> Circuit:
    """Needs: each `If` holds only gates and barriers. The phase of one classical branch cannot show, and is dropped."""
    return circuit._replace(ops=tuple([new for op in circuit.ops for new in (_split(op) if type(op) is If else (op,))]))


def _split(op: If) -> Block:
    leader: dict[int, int] = {}

    def find(wire: int) -> int:
        while leader.setdefault(wire, wire) != wire:
            leader[wire] = leader[leader[wire]]
            wire = leader[wire]
        return wire

    arms = [
        [(inner, wires_used((inner,))) for inner in arm if type(inner) is not Gate or inner.wires]
        for arm in (op.then, op.otherwise)
    ]
    for _, wires in arms[0] + arms[1]:
        for wire in wires:
            leader[find(wire)] = find(min(wires))
    parts: dict[int, tuple[list[Op], list[Op]]] = {}
    for side, arm in enumerate(arms):
        for inner, wires in arm:
            parts.setdefault(find(min(wires)), ([], []))[side].append(inner)
    return tuple(
        [new for one, zero in parts.values() for new in branch(op.condition, tuple(one), tuple(zero), op.span)]
    )
