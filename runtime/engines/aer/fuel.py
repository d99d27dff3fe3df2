"""Bounds the loops of a circuit, since Aer has no way to stop one that never ends.

The circuit counts the repeats of all its loops in binary. At the bound a flag goes up, and every loop ends. Circuits
for different bounds make the same measurements up to that moment, so with one seed each shot takes the same path.
"""

from __future__ import annotations

from typing import NamedTuple

from qlambda.compiler.ir.circuit import Assign, Block, Circuit, If, Loop, Op, every_op
from qlambda.compiler.ir.expr import Expr, Truth, bit, conjunction, negation
from qlambda.compiler.passes.rebuild import branch, expand
from qlambda.compiler.source import NOWHERE

_STRIDE = 8
_SHORT_BODY = 12
_MANY_ROUNDS = 1_000


class Fuelled(NamedTuple):
    """`spent` is 1 for a shot that was cut short, whose other bits then mean nothing. `depth` is the nesting added."""

    circuit: Circuit
    spent: Expr
    depth: int


def with_fuel(circuit: Circuit, rounds: int, most_rounds: int) -> Fuelled:
    """A shot is cut short after about `rounds` rounds. Circuits with the same `most_rounds` take the same paths."""
    stride = _STRIDE if most_rounds >= _MANY_ROUNDS else 1
    counter = range(circuit.bits, circuit.bits + most_rounds.bit_length())
    spent = bit(counter.stop)
    counts = _increments(counter, max(rounds - rounds % stride, stride), spent)

    def bound(op: Op) -> Block:
        if type(op) is not Loop:
            return (op,)
        again = conjunction(op.again, negation(spent))
        assert isinstance(again, Expr)
        inner = list(every_op(op.body))
        # Counting costs more than a short body does, so such a body runs several times for each count.
        times = stride if len(inner) <= _SHORT_BODY and Loop not in map(type, inner) else 1
        repeats = (If(op.again, op.body),) * (times - 1)
        return (Loop((*op.body, *repeats, If(again, counts[times.bit_length() - 1])), again, op.span),)

    return Fuelled(circuit._replace(ops=expand(circuit.ops, bound), bits=counter.stop + 1), spent, len(counter) + 2)


def _increments(counter: range, bound: int, spent: Expr) -> list[Block]:
    """For each place, the operations that add 1 there, and raise `spent` if the counter comes to the bound."""
    lowest = (bound & -bound).bit_length() - 1
    reached: Truth = 1
    for place in range(lowest + 1, len(counter)):
        reached = conjunction(reached, bit(counter[place])) if bound >> place & 1 else reached
    blocks: list[Block] = [()]
    for place, index in reversed(list(enumerate(counter))):
        stop = branch(reached, (Assign(spent.newest, 1),), (), NOWHERE) if place == lowest else ()
        blocks.append((If(bit(index), (Assign(index, 0), *blocks[-1]), (Assign(index, 1), *stop)),))
    return blocks[::-1]
