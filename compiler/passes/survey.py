"""One scan of a circuit that tells which lowering passes it needs."""

from __future__ import annotations

from qlambda.compiler.ir.circuit import Assign, Block, Gate, If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import Expr, literal


class Survey:
    """`logic` is set by an `Assign` or by a condition that tests more than one bit."""

    def __init__(self, ops: Block) -> None:
        self.depth = 0
        self.controls = self.logic = self.conditional_measurement = False
        self.first_loop: Loop | None = None
        self.written: list[int] = []
        self.conditions: list[Expr] = []
        pending = [(ops, 0)]
        while pending:
            block, depth = pending.pop()
            self.depth = max(self.depth, depth)
            for op in block:
                if type(op) is Gate:
                    if op.controls:
                        self.controls = True
                elif type(op) is If:
                    self.conditions.append(op.condition)
                    pending += (op.then, depth + 1), (op.otherwise, depth + 1)
                elif type(op) is Loop:
                    self.conditions.append(op.again)
                    self.first_loop = self.first_loop or op
                    pending.append((op.body, depth + 1))
                elif type(op) is Assign:
                    self.logic = True
                    self.written.append(op.bit)
                    self.conditions += [op.value] if isinstance(op.value, Expr) else []
                elif type(op) is Measure:
                    self.written.append(op.bit)
                    self.conditional_measurement |= depth > 0
                elif type(op) is Reset:
                    self.conditional_measurement |= depth > 0
        self.logic = self.logic or not all(map(literal, self.conditions))
