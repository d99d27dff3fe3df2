"""The value of an expression on every setting of a few bits."""

import itertools

from qlambda.compiler.ir.expr import Expr, evaluate, walk

WIDTH = 4
INPUTS = list(itertools.product((0, 1), repeat=WIDTH))


def values(operand):
    if not isinstance(operand, Expr):
        return [operand] * len(INPUTS)
    order = walk([operand])
    return [evaluate(order, bits.__getitem__)[operand] for bits in INPUTS]
