"""The conditions of a circuit as one graph in which a node stands for one value.

A bit is a new leaf after each write, and at the start of a loop that writes it. Nodes of one shape over the same
leaves are one object. So a node that was computed earlier on the same path still has that value.
"""

from __future__ import annotations

from collections import Counter

from ....ir.circuit import Assign, Block, If, Loop, Measure, Op
from ....ir.expr import Expr, bit, walk
from ...analysis.effects import bits_written


def positive(node: Expr) -> Expr:
    """The node without a leading `not`."""
    inner = node.operands[0]
    return inner if node.op == "not" and isinstance(inner, Expr) else node


def children(node: Expr) -> list[Expr]:
    return [operand for operand in node.operands if isinstance(operand, Expr)]


class ConditionGraph:
    """`ops` are the given ones over the new nodes. Time counts writes, in the order of the text.

    `born` is the time of the last write that a node reads, and `start` the time at which an operation begins.
    `uses` counts the operations and nodes that read a `positive` node.
    """

    def __init__(self, ops: Block) -> None:
        self.born: dict[Expr, int] = {}
        self.uses: Counter[Expr] = Counter()
        self._now = 0
        self._starts: dict[int, int] = {}
        self._written: dict[int, int] = {}
        self._nodes: dict[tuple[object, ...], Expr] = {}
        self._translated: dict[Expr, Expr] = {}
        self._read: set[int] = set()
        self.ops = self._block(ops)

    def start(self, op: If | Loop | Assign) -> int:
        return self._starts[id(op)]

    def _block(self, block: Block) -> Block:
        ops: list[Op] = []
        for op in block:
            start = self._now
            if type(op) is If:
                op = If(self._root(op.condition), self._block(op.then), self._block(op.otherwise), op.span)
            elif type(op) is Loop:
                for written in sorted(bits_written(op.body)):
                    self._write(written)
                op = Loop(self._block(op.body), op.again, op.span)
            elif type(op) is Assign:
                op = Assign(op.bit, self._root(op.value) if isinstance(op.value, Expr) else op.value, op.span)
            if type(op) is Measure or type(op) is Assign:
                self._write(op.bit)
            if isinstance(op, If | Loop | Assign):
                self._starts[id(op)] = start
            ops.append(op)
        return tuple(ops)

    def _write(self, index: int) -> None:
        self._now += 1
        self._written[index] = self._now
        if index in self._read:
            self._translated.clear()
            self._read.clear()

    def _root(self, condition: Expr) -> Expr:
        for node in walk([condition], self._translated):
            self._translated[node] = self._leaf(node.newest) if node.op == "bit" else self._connective(node)
        root = self._translated[condition]
        self.uses[positive(root)] += 1
        return root

    def _leaf(self, index: int) -> Expr:
        self._read.add(index)
        key = index, self._written.get(index, 0)
        if key not in self._nodes:
            self._nodes[key] = leaf = bit(index)
            self.born[leaf] = key[1]
        return self._nodes[key]

    def _connective(self, node: Expr) -> Expr:
        operands = [self._translated[child] for child in children(node)]
        if node.op == "not" == operands[0].op:
            return positive(operands[0])
        key = node.op, frozenset(operands)
        if key not in self._nodes:
            self._nodes[key] = made = Expr(node.op, tuple(operands))
            self.born[made] = max([self.born[operand] for operand in operands])
            if node.op != "not":
                self.uses.update([positive(operand) for operand in operands])
        return self._nodes[key]
