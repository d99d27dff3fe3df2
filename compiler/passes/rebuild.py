"""Ways to build blocks that the lowering passes share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from ..ir.circuit import Barrier, Block, Gate, If, Loop, Measure, Op, Reset
from ..ir.expr import Expr, Truth, negation
from ..source import Span


def branch(condition: Truth, then: Block, otherwise: Block, span: Span) -> Block:
    """An `If` whose first arm is not empty, or less if that will do."""
    if not isinstance(condition, Expr):
        return then if condition else otherwise
    if then:
        return (If(condition, then, otherwise, span),)
    return branch(negation(condition), otherwise, (), span) if otherwise else ()


def expand(block: Block, replace: Callable[[Op], Iterable[Op]]) -> Block:
    """Replaces each operation by any number of them, bodies first."""
    ops: list[Op] = []
    for op in block:
        if type(op) is If:
            op = If(op.condition, expand(op.then, replace), expand(op.otherwise, replace), op.span)
        elif type(op) is Loop:
            op = Loop(expand(op.body, replace), op.again, op.span)
        ops += replace(op)
    return tuple(ops)


def rewired(block: Block, moves: Mapping[int, int]) -> Block:
    """The block with some of its wires renamed."""

    def move(op: Op) -> Block:
        if type(op) is Gate:
            return (Gate(op.name, tuple([moves.get(wire, wire) for wire in op.wires]), op.angles, op.controls),)
        if type(op) is Barrier:
            return (op._replace(wires=tuple([moves.get(wire, wire) for wire in op.wires])),)
        if type(op) is Measure or type(op) is Reset:
            return (op._replace(wire=moves.get(op.wire, op.wire)),)
        return (op,)

    return expand(block, move)
