"""An angle as a constant plus one term for each of some bits, so that it becomes one conditional rotation a bit."""

from __future__ import annotations

from typing import TypeAlias

from ..ir.arithmetic import ArithmeticFault, Numeric, calculate
from ..ir.expr import Expr, Operand, Truth, conjunction, is_bit
from .lowering import Lowering
from .symbolic import as_truth

# The weight of each bit. The constant is the weight of the bit 1.
Weights: TypeAlias = dict[Truth, Numeric]


class AffineForms:
    """What is not affine is split into its cases, which may raise `TooWide`."""

    def __init__(self, lowering: Lowering) -> None:
        self._lowering = lowering
        self._forms: dict[Expr, Weights] = {}

    def weights(self, number: Operand) -> Weights:
        if not isinstance(number, Expr):
            return {1: number}
        if is_bit(number):
            return {number: 1}
        if number not in self._forms:
            try:
                form = self._linear(number)
            except ArithmeticFault:
                form = None
            self._forms[number] = dict(self._lowering.cases(number)) if form is None else form
        return self._forms[number]

    def _linear(self, number: Expr) -> Weights | None:
        op, left, right = number.op, number.operands[0], number.operands[-1]
        if op in ("+", "-"):
            return _sum(op, self.weights(left), self.weights(right))
        if op == "neg":
            return _sum("-", {}, self.weights(left))
        if op == "select":
            zero = self.weights(right)
            return _sum("+", zero, _under(as_truth(left), _sum("-", self.weights(number.operands[1]), zero)))
        if op == "*" and (not isinstance(left, Expr) or (is_bit(left) and isinstance(right, Expr))):
            left, right = right, left
        if op in ("*", "/") and not isinstance(right, Expr):
            return {bit: calculate(op, (weight, right)) for bit, weight in self.weights(left).items()}
        if op == "*" and is_bit(right):
            return _under(as_truth(right), self.weights(left))
        return None


def _sum(op: str, left: Weights, right: Weights) -> Weights:
    total = dict(left)
    for bit, weight in right.items():
        total[bit] = calculate(op, (total.get(bit, 0), weight))
    return {bit: weight for bit, weight in total.items() if weight}


def _under(condition: Truth, weights: Weights) -> Weights:
    total: Weights = {}
    for bit, weight in weights.items():
        both = conjunction(condition, bit)
        total[both] = total.get(both, 0) + weight
    return total
