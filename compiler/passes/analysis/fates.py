"""How much of each wire's state the rest of a circuit can tell, worked out from the end backwards."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ...ir.circuit import Barrier, Block, Circuit, Gate, If, Loop, Measure, Op, Reset
from ...ir.gates import GATES
from ..rebuild import branch
from ..rewire import wires_used

# Nothing of the wire matters; only its value does, so that measuring it here would change nothing; or its phase too.
DEAD, CLASSICAL, COHERENT = range(3)


def rewrite_by_fate(circuit: Circuit, rewrite: Callable[[Gate, list[int]], Block], ended: int = DEAD) -> Circuit:
    """Replaces each gate, from the last, given the fate of every wire just after it. Loops are left as they are.

    `ended` is the fate of a wire at a reset or the end. With `CLASSICAL`, one that ended in a basis state still will.
    """
    sweep = _Sweep([ended] * circuit.qubits, rewrite, ended)
    for wire in circuit.outputs:
        sweep.fates[wire] = COHERENT
    ops = sweep.block(circuit.ops)
    return circuit if ops is circuit.ops else circuit._replace(ops=ops)


class _Sweep(NamedTuple):
    fates: list[int]
    rewrite: Callable[[Gate, list[int]], Block]
    ended: int

    def block(self, block: Block) -> Block:
        fates, ops, changed = self.fates, list[Op](), False
        for op in reversed(block):
            new: Block = (op,)
            if type(op) is Gate:
                # What stands in for a gate is as good as it, though it may look less classical.
                if new := self.rewrite(op, fates):
                    self._before_gate(op)
            elif type(op) is Measure or type(op) is Reset:
                fates[op.wire] = CLASSICAL if type(op) is Measure else self.ended
            elif type(op) is If:
                new = self._conditional(op)
            elif type(op) is Loop or type(op) is Barrier:
                for wire in wires_used((op,)):
                    fates[wire] = COHERENT
            changed = changed or len(new) != 1 or new[0] is not op
            ops += reversed(new)
        return tuple(reversed(ops)) if changed else block

    def _conditional(self, op: If) -> Block:
        fates = self.fates
        after = {wire: fates[wire] for wire in wires_used((op,))}
        then = self.block(op.then)
        before_then = {wire: fates[wire] for wire in after}
        for wire, fate in after.items():
            fates[wire] = fate
        otherwise = self.block(op.otherwise)
        for wire, fate in before_then.items():
            fates[wire] = max(fates[wire], fate)
        return (
            (op,) if then is op.then and otherwise is op.otherwise else branch(op.condition, then, otherwise, op.span)
        )

    def _before_gate(self, gate: Gate) -> None:
        fates = self.fates
        worst = max([fates[wire] for wire in gate.wires], default=DEAD)
        # A Z passes unchanged through a control. Through any other wire it becomes, at best, a phase on all of them.
        moved = worst if GATES[gate.name].keeps_basis_states else COHERENT
        for wire in gate.wires if worst != DEAD else ():
            fates[wire] = max(fates[wire], CLASSICAL) if gate.axis(wire) == "z" else moved
