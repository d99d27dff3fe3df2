"""Nested conditionals become conjunctions.

Invariant: conditionals nest at most `nesting` deep, not counting a loop or the conditional that holds it. The
innermost levels of a nest are the ones kept.
"""

from __future__ import annotations

from ...ir.circuit import Assign, Block, Circuit, If, Loop, Measure, Op, every_op
from ...ir.expr import Expr, Truth, bit, bits_read, conjunction, negation, walk
from ...source import NOWHERE, Span
from ..analysis.effects import Effects, bits_written
from ..rebuild import branch
from .loops import while_loop


def flatten(circuit: Circuit, nesting: int) -> Circuit:
    flattener = _Flattener(circuit, nesting)
    ops = flattener.block(circuit.ops)
    return circuit._replace(ops=ops, bits=flattener.bits)


class _Flattener:
    def __init__(self, circuit: Circuit, nesting: int) -> None:
        self.bits = circuit.bits
        self._nesting = nesting
        self._effects = Effects()
        self._rewritten = _written_after_read(circuit.ops)

    def block(self, block: Block) -> Block:
        ops: list[Op] = []
        self._spread(block, 1, NOWHERE, ops)
        return tuple(ops)

    def _spread(self, block: Block, guard: Truth, span: Span, ops: list[Op]) -> None:
        """Appends the block under `guard`, whose bits it does not write."""
        room = self._nesting - isinstance(guard, Expr)
        run: list[Op] = []
        for op in block:
            if type(op) is Loop:
                run.append(op._replace(body=self.block(op.body)))
            elif type(op) is not If or self._effects.of(op).height <= room:
                run.append(op)
            elif (loop := while_loop(op)) is not None:
                run.append(op._replace(then=(loop._replace(body=self.block(loop.body)),)))
            else:
                ops += branch(guard, tuple(run), (), span)
                run = []
                condition = self._steady(op, ops)
                self._spread(op.then, conjunction(guard, condition), op.span, ops)
                self._spread(op.otherwise, conjunction(guard, negation(condition)), op.span, ops)
        ops += branch(guard, tuple(run), (), span)

    def _steady(self, op: If, ops: list[Op]) -> Expr:
        """The condition, or a copy of its value if the arms overwrite what it reads."""
        if not self._rewritten or not bits_read([op.condition]) & self._rewritten & bits_written((op,)):
            return op.condition
        ops.append(Assign(self.bits, op.condition, op.span))
        self.bits += 1
        return bit(self.bits - 1)


def _written_after_read(block: Block) -> set[int]:
    """The bits that are written later in the text than a conditional that reads them. Only loops have any."""
    seen: set[Expr] = set()
    read: set[int] = set()
    rewritten: set[int] = set()
    for op in every_op(block):
        if type(op) is If:
            nodes = walk([op.condition], seen)
            seen.update(nodes)
            read.update([node.newest for node in nodes if node.op == "bit"])
        elif (type(op) is Measure or type(op) is Assign) and op.bit in read:
            rewritten.add(op.bit)
    return rewritten
