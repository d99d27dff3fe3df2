"""Which classical bits mean the same wherever they are read, so that a pass may move or rewrite their readers."""

from __future__ import annotations

from typing import NamedTuple

from ...ir.circuit import Assign, Block, Circuit, If, Loop, Measure
from ...ir.expr import Expr, Operand, bits_read, walk


class Bits(NamedTuple):
    """A bit is `changing` if it is written twice, in a loop, or after it is read. `tested` ones steer some operation.

    A pass may give a new meaning to one that is `free`: it is not changing or exported, and every shot measures it.
    """

    changing: set[int]
    tested: set[int]
    free: set[int]

    def is_steady(self, condition: Expr) -> bool:
        return not self.changing or self.changing.isdisjoint(bits_read([condition]))


def survey_bits(circuit: Circuit) -> Bits:
    found, written, seen = Bits(set(), set(), set()), set[int](), set[Expr]()

    def read(root: Operand) -> None:
        nodes = walk([root], seen)
        seen.update(nodes)
        found.tested.update([node.newest for node in nodes if node.op == "bit"])

    def visit(block: Block, in_loop: bool) -> None:
        for op in block:
            if type(op) is If:
                read(op.condition)
                visit(op.then + op.otherwise, in_loop)
            elif type(op) is Loop:
                visit(op.body, True)
                read(op.again)
            elif type(op) is Measure or type(op) is Assign:
                read(op.value if isinstance(op, Assign) else 0)
                if in_loop or op.bit in written or op.bit in found.tested:
                    found.changing.add(op.bit)
                written.add(op.bit)

    visit(circuit.ops, False)
    measured = {op.bit for op in circuit.ops if type(op) is Measure}
    return found._replace(free=measured - found.changing - bits_read(circuit.readout.exports))
