"""Undoes the reuse of wires, for a device that cannot reset one.

Needs: no loops, and no reset inside a conditional.
Invariant: there is no `Reset`. What followed one runs on a wire that has never been used.
"""

from __future__ import annotations

from ...ir.circuit import Circuit, Op, Reset
from ..rebuild import rewired
from ..rewire import wires_used


def use_fresh_wires(circuit: Circuit) -> Circuit:
    ops: list[Op] = []
    moves: dict[int, int] = {}
    used, spent = set(circuit.inputs), set[int]()
    qubits = circuit.qubits

    def renew(wire: int) -> None:
        nonlocal qubits
        if wire in spent:
            spent.remove(wire)
            moves[wire], qubits = qubits, qubits + 1
        used.add(wire)

    for op in circuit.ops:
        if type(op) is Reset:
            spent.update({op.wire} & used)
            continue
        for wire in sorted(wires_used((op,))):
            renew(wire)
        ops += rewired((op,), moves)
    for wire in circuit.outputs:
        renew(wire)
    outputs = tuple([moves.get(wire, wire) for wire in circuit.outputs])
    return circuit._replace(ops=tuple(ops), qubits=qubits, outputs=outputs)
