"""One scan of a circuit that tells which lowering passes it needs."""

from __future__ import annotations

from ...ir.circuit import Assign, Block, Gate, If, Loop, Measure, Reset
from ...ir.expr import Expr, literal


class Survey:
    """`formulas` is whether some condition tests more than one bit."""

    def __init__(self, ops: Block) -> None:
        self.depth = 0
        self.controls = self.assignments = self.conditional_measurement = False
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
                    self.assignments = True
                    self.written.append(op.bit)
                    self.conditions += [op.value] if isinstance(op.value, Expr) else []
                elif type(op) is Measure:
                    self.written.append(op.bit)
                    self.conditional_measurement |= depth > 0
                elif type(op) is Reset:
                    self.conditional_measurement |= depth > 0
        self.formulas = not all(map(literal, self.conditions))

    def writes_once(self) -> bool:
        """Whether nothing but measurements write bits, and none can overwrite another."""
        return self.first_loop is None and not self.assignments and len(set(self.written)) == len(self.written)

    def is_plain(self) -> bool:
        """Whether the only control is of gates by one bit, with no nesting."""
        extras = self.controls, self.formulas, self.assignments, self.conditional_measurement, self.first_loop
        return self.depth <= 1 and not any(extras)
