"""Undoes the reuse of wires: on request, or for a device that cannot reset one.

Invariant: what followed a `Reset` runs on a wire that has never been used. A reset stays only in a loop, or in an arm
whose wire is still needed after the conditional, since the two arms must then leave it in one place.
"""

from __future__ import annotations

from ...ir.circuit import Block, Circuit, If, Op, Reset
from ..analysis.effects import Effects, Needs, needs_at_end
from ..rebuild import rewired
from ..rewire import wires_used


def use_fresh_wires(circuit: Circuit) -> Circuit:
    renewer, moves = _Renewer(circuit), dict[int, int]()
    ops = renewer.block(circuit.ops, moves, needs_at_end(circuit), 0)
    outputs = tuple([moves.get(wire, wire) for wire in circuit.outputs])
    return circuit._replace(ops=ops, qubits=renewer.qubits, outputs=outputs)


class _Renewer:
    def __init__(self, circuit: Circuit) -> None:
        self.qubits = circuit.qubits
        self._used = set(circuit.inputs)
        self._effects = Effects()

    def block(self, block: Block, moves: dict[int, int], at_end: Needs, pinned: int) -> Block:
        """`moves` says where each wire is now. The `pinned` ones must stay there."""
        after = self._effects.needs_after(block, at_end)
        ops: list[Op] = []
        for index, op in enumerate(block):
            if type(op) is Reset and not pinned >> op.wire & 1:
                if moves.get(op.wire, op.wire) in self._used and after[index].live >> op.wire & 1:
                    moves[op.wire], self.qubits = self.qubits, self.qubits + 1
            elif type(op) is If and self._effects.of(op).collapses:
                held = pinned | after[index].live
                then, otherwise = [self.block(arm, dict(moves), after[index], held) for arm in (op.then, op.otherwise)]
                ops.append(If(op.condition, then, otherwise, op.span))
            else:
                ops += rewired((op,), moves)
                self._used |= wires_used(tuple(ops[-1:]))
        return tuple(ops)
