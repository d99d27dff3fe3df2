"""Conditions as xors of ands, which is what reversible gates compute.

A *signal* is an input or a scratch value. An `xor` costs no signal. An `and` costs one only if another `and`, or more
than one reader, needs its value.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ...ir.expr import Expr, Truth, conjunction, disjunction, exclusive, negation, walk

# A shared parity that `and`s read gets a signal of its own past this length, or long sums would be quadratic.
_LONGEST_PARITY = 6


class Parity(NamedTuple):
    """The xor of the signals in a mask and of `flip`, which is a constant or a condition on earlier outcomes."""

    signals: int = 0
    flip: Truth = 0


Product: TypeAlias = tuple[Parity, ...]


class Sum(NamedTuple):
    """The xor of a parity and of some products."""

    parity: Parity = Parity()
    products: tuple[Product, ...] = ()


class Network(NamedTuple):
    """Signal `inputs + k` is `scratch[k]`, which reads only earlier signals."""

    inputs: int
    scratch: Sequence[Sum]
    outputs: Sequence[Sum]


def network(conditions: Sequence[Truth], inputs: Sequence[int]) -> Network:
    """`inputs` are the bits that stand for qubits. Any other bit is an earlier outcome."""
    builder = _Builder(conditions, inputs)
    return Network(len(inputs), builder.scratch, [builder.read(condition) for condition in conditions])


class _Builder:
    def __init__(self, conditions: Sequence[Truth], inputs: Sequence[int]) -> None:
        self.scratch: list[Sum] = []
        self._inputs = len(inputs)
        self._values: dict[Expr, Sum] = {}
        self._readers: Counter[Expr] = Counter(_positive(root) for root in conditions if isinstance(root, Expr))
        order = [node for node in walk(conditions) if node.op != "not"]
        multiplied: set[Expr] = set()
        for node in reversed(order):
            operands = [_positive(operand) for operand in node.operands if isinstance(operand, Expr)]
            self._readers.update(operands)
            if node.op != "xor" or node in multiplied:
                multiplied.update(operands)
        signal_of = {bit: signal for signal, bit in enumerate(inputs)}
        for node in order:
            if node.op == "bit":
                value = Sum(Parity(1 << signal_of[node.newest]) if node.newest in signal_of else Parity(0, node))
            else:
                value = self._combined(node)
            is_long = node in multiplied and value.parity.signals.bit_count() > _LONGEST_PARITY
            self._values[node] = (
                Sum(self._stored(value)) if self._readers[node] > 1 and (value.products or is_long) else value
            )

    def read(self, operand: Truth | float) -> Sum:
        if not isinstance(operand, Expr):
            return Sum(Parity(0, int(operand)))
        if operand.op == "not":
            return _negated(self.read(operand.operands[0]))
        return self._values[operand] if self._readers[operand] > 1 else self._values.pop(operand)

    def _combined(self, node: Expr) -> Sum:
        left, right = map(self.read, node.operands)
        if node.op != "xor" and not any(side.products or side.parity.signals for side in (left, right)):
            flips = left.parity.flip, right.parity.flip
            return Sum(Parity(0, conjunction(*flips) if node.op == "and" else disjunction(*flips)))
        if node.op == "xor":
            (one, flip), (other, other_flip) = left.parity, right.parity
            return Sum(Parity(one ^ other, exclusive(flip, other_flip)), left.products + right.products)
        if node.op == "and":
            return Sum(products=(self._factors(left) + self._factors(right),))
        return Sum(Parity(0, 1), (self._factors(_negated(left)) + self._factors(_negated(right)),))

    def _factors(self, value: Sum) -> Product:
        if not value.products:
            return (value.parity,)
        return value.products[0] if len(value.products) == 1 and value.parity == Parity() else (self._stored(value),)

    def _stored(self, value: Sum) -> Parity:
        self.scratch.append(Sum(Parity(value.parity.signals), value.products))
        return Parity(1 << self._inputs + len(self.scratch) - 1, value.parity.flip)


def _positive(node: Expr) -> Expr:
    while node.op == "not" and isinstance(node.operands[0], Expr):
        node = node.operands[0]
    return node


def _negated(value: Sum) -> Sum:
    return Sum(Parity(value.parity.signals, negation(value.parity.flip)), value.products)
