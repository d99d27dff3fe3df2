"""Puts other values in place of classical bits throughout a circuit, and works out what that settles."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from ..ir.arithmetic import Numeric, format_number
from ..ir.circuit import Assign, Block, Circuit, If, Loop, Measure, Op
from ..ir.expr import (
    Expr,
    Operand,
    Truth,
    bit,
    combine,
    conjunction,
    disjunction,
    exclusive,
    inputs,
    is_bit,
    negation,
    walk,
)
from ..ir.readout import Cases, Readout, Template, Wire
from .rebuild import branch, expand

_CONNECT: dict[str, Callable[..., Truth]] = {"and": conjunction, "or": disjunction, "xor": exclusive, "not": negation}


def rename_bits(circuit: Circuit, names: Mapping[int, int]) -> Circuit:
    """Where they are written too."""
    if not names:
        return circuit
    leaves = {name: bit(name) for name in names.values()}
    values = Substitution({**leaves, **{old: leaves[new] for old, new in names.items()}})

    def renamed(op: Op) -> Block:
        named = op._replace(bit=names.get(op.bit, op.bit)) if isinstance(op, Measure | Assign) else op
        return values.within(named)

    return circuit._replace(ops=expand(circuit.ops, renamed), readout=values.readout(circuit.readout))


class Substitution:
    """`values` says what each bit now reads as. It may gain a bit at any time before that bit is first read."""

    def __init__(self, values: Mapping[int, Truth] | None = None) -> None:
        self.values = dict(values or {})
        self._done: dict[Expr, Operand] = {}

    def op(self, op: Op) -> Block:
        """With its bodies."""
        return expand((op,), self.within) if self.values else (op,)

    def within(self, op: Op) -> Block:
        """Without its bodies."""
        if type(op) is Assign:
            return (op._replace(value=self.truth(op.value)),)
        if type(op) is If:
            return branch(self.truth(op.condition), op.then, op.otherwise, op.span)
        if type(op) is not Loop:
            return (op,)
        again = self.truth(op.again)
        # A loop must test something, even one that never ends.
        return (op._replace(again=again if isinstance(again, Expr) else _always(op.again)),) if again else op.body

    def readout(self, readout: Readout) -> Readout:
        """The stops keep their places, even one that can no longer hold."""
        if not self.values:
            return readout
        stops = tuple([(self.truth(when), stop) for when, stop in readout.stops])
        exports = tuple([_as_node(self.operand(export)) for export in readout.exports])
        return Readout(self._template(readout.template), stops, exports)

    def truth(self, value: Truth) -> Truth:
        found = self.operand(value)
        return found if isinstance(found, Expr) else int(found)

    def operand(self, root: Operand) -> Operand:
        if not isinstance(root, Expr):
            return root
        for node in walk([root], self._done):
            self._done[node] = self.values.get(node.newest, node) if node.op == "bit" else self._node(node)
        return self._done[root]

    def _template(self, template: Template) -> Template:
        pieces: list[str | Expr | Wire | Cases] = []
        for piece in template:
            if isinstance(piece, Cases):
                pieces += self._cases(piece)
            elif isinstance(piece, Expr):
                value = self.operand(piece)
                pieces.append(value if isinstance(value, Expr) else format_number(value))
            else:
                pieces.append(piece)
        return tuple(pieces)

    def _cases(self, cases: Cases) -> Template:
        left: list[tuple[Truth, Template]] = []
        for when, template in cases.alternatives:
            if truth := self.truth(when):
                left.append((truth, self._template(template)))
                if not isinstance(truth, Expr):
                    break
        return left[0][1] if len(left) == 1 else (Cases(tuple(left)),)

    def _node(self, node: Expr) -> Operand:
        given = [self._done[each] if isinstance(each, Expr) else each for each in inputs(node)]
        if all(new is old for new, old in zip(given, inputs(node), strict=True)):
            return node
        numbers: list[Numeric] = [each for each in given if not isinstance(each, Expr)]
        if len(numbers) == len(given):
            return combine(node, tuple(numbers))
        if node.op == "faults":
            watched = self.operand(node.operands[0])
            return Expr("faults", (watched,)) if isinstance(watched, Expr) else 0
        if node.op == "select" and (not isinstance(given[0], Expr) or given[1] is given[2]):
            return given[1] if given[0] else given[2]
        if node.op in _CONNECT and all(map(is_bit, given)):
            return _either_way(node.op, given) or _CONNECT[node.op](*given)
        return Expr(node.op, tuple(given), node.low, node.high, node.integer)


def _as_node(value: Operand) -> Expr:
    return value if isinstance(value, Expr) else Expr("*", (value, 1), value, value, type(value) is int)


def _always(condition: Expr) -> Expr:
    return Expr("or", (condition, Expr("not", (condition,))))


def _either_way(op: str, operands: list[Operand]) -> Expr | None:
    """The x of `c and x or not c and x`."""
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
