"""Renames classical bits throughout a circuit, and drops the choices that this makes empty."""

from __future__ import annotations

from collections.abc import Mapping

from ..ir.circuit import Assign, Block, Circuit, If, Loop, Measure, Op
from ..ir.expr import Expr, Operand, Truth, bit, walk
from ..ir.readout import Cases, Readout, Template
from .rebuild import expand


def rename_bits(circuit: Circuit, names: Mapping[int, int]) -> Circuit:
    if not names:
        return circuit
    renamer, old = _Renamer(names), circuit.readout
    stops = tuple([(renamer.truth(when), stop) for when, stop in old.stops])
    readout = Readout(renamer.template(old.template), stops, tuple([renamer.expr(each) for each in old.exports]))
    return circuit._replace(ops=expand(circuit.ops, renamer.op), readout=readout)


class _Renamer:
    def __init__(self, names: Mapping[int, int]) -> None:
        self._names = names
        self._leaves: dict[int, Expr] = {}
        self._renamed: dict[Expr, Expr] = {}

    def op(self, op: Op) -> Block:
        if type(op) is Measure:
            return (op._replace(bit=self._names.get(op.bit, op.bit)),)
        if type(op) is Assign:
            return (Assign(self._names.get(op.bit, op.bit), self.truth(op.value), op.span),)
        if type(op) is If:
            return (op._replace(condition=self.expr(op.condition)),)
        return (op._replace(again=self.expr(op.again)) if type(op) is Loop else op,)

    def template(self, template: Template) -> Template:
        pieces = list(template)
        for index, piece in enumerate(pieces):
            if isinstance(piece, Expr):
                pieces[index] = self.expr(piece)
            elif isinstance(piece, Cases):
                cases = [(self.truth(when), self.template(inner)) for when, inner in piece.alternatives]
                pieces[index] = Cases(tuple(cases))
        return tuple(pieces)

    def truth(self, value: Truth) -> Truth:
        return self.expr(value) if isinstance(value, Expr) else value

    def expr(self, root: Expr) -> Expr:
        for node in walk([root], self._renamed):
            self._renamed[node] = self._node(node)
        return self._renamed[root]

    def _node(self, node: Expr) -> Expr:
        if node.op == "bit":
            index = self._names.get(node.newest, node.newest)
            return self._leaves.setdefault(index, bit(index))
        operands = tuple([self._renamed[each] if isinstance(each, Expr) else each for each in node.operands])
        return _either_way(node.op, operands) or Expr(node.op, operands, node.low, node.high, node.integer)


def _either_way(op: str, operands: tuple[Operand, ...]) -> Expr | None:
    """The x of `if c then x else x`, be that a `select` or `c and x or not c and x`."""
    if op == "select":
        return operands[1] if operands[1] is operands[2] and isinstance(operands[1], Expr) else None
    sides = [each.operands for each in operands if isinstance(each, Expr) and each.op == "and"]
    if op != "or" or len(sides) != 2:
        return None
    for one, value in (sides[0], sides[0][::-1]):
        for other, same in (sides[1], sides[1][::-1]):
            if value is same and isinstance(value, Expr) and _opposite(one, other):
                return value
    return None


def _opposite(one: Operand, other: Operand) -> bool:
    return any(isinstance(a, Expr) and a.op == "not" and a.operands[0] is b for a, b in ((one, other), (other, one)))
