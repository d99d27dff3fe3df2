"""The inverse of a block of gates and conditionals."""

from __future__ import annotations

from ..ir.circuit import Barrier, Block, Gate, If, Op


def inverse(block: Block) -> Block:
    return tuple([inverse_op(op) for op in reversed(block)])


def inverse_op(op: Op) -> Op:
    if type(op) is Gate:
        return op.inverse()
    if type(op) is Barrier:
        return op
    assert type(op) is If, "only gates, barriers and conditionals have inverses"
    return If(op.condition, inverse(op.then), inverse(op.otherwise), op.span)
