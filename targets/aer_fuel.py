"""Bounds the loops of a circuit, since Aer has no way to stop one that never ends.

The circuit counts the repeats of all its loops in binary. At the bound a flag goes up, and every loop ends. Circuits
for different bounds make the same measurements up to that moment, so with one seed each shot takes the same path.
"""

from __future__ import annotations

from typing import NamedTuple

from qlambda.compiler.ir.circuit import Assign, Block, Circuit, If, Loop, Op
from qlambda.compiler.ir.expr import Expr, Truth, bit, conjunction, negation
from qlambda.compiler.passes.rebuild import branch, expand
from qlambda.compiler.source import NOWHERE


class Fuelled(NamedTuple):
    """`spent` is 1 for a shot that was cut short, whose other bits then mean nothing. `depth` is the nesting added."""

    circuit: Circuit
    spent: Expr
    depth: int


def with_fuel(circuit: Circuit, rounds: int, most_rounds: int) -> Fuelled:
    """A shot is cut short where a loop would start repeat number `rounds`, which is at most `most_rounds`."""
    counter = range(circuit.bits, circuit.bits + most_rounds.bit_length())
    spent = bit(counter.stop)
    lowest = (rounds & -rounds).bit_length() - 1
    reached: Truth = 1
    for place in range(lowest + 1, len(counter)):
        reached = conjunction(reached, bit(counter[place])) if rounds >> place & 1 else reached
    count: Block = ()
    for place in reversed(range(len(counter))):
        stop = branch(reached, (Assign(spent.newest, 1),), (), NOWHERE) if place == lowest else ()
        count = (If(bit(counter[place]), (Assign(counter[place], 0), *count), (Assign(counter[place], 1), *stop)),)

    def bound(op: Op) -> Block:
        if type(op) is not Loop:
            return (op,)
        again = conjunction(op.again, negation(spent))
        assert isinstance(again, Expr)
        return (Loop((*op.body, If(again, count)), again, op.span),)

    return Fuelled(circuit._replace(ops=expand(circuit.ops, bound), bits=counter.stop + 1), spent, len(counter) + 2)
