"""An angle as a constant plus one term for each of some bits, so that it becomes one conditional rotation a bit.

Floats round, so such a sum is not quite what the program computes. Each form carries a bound on the difference, and a
table of the exact values takes its place where that bound is too large.
"""

from __future__ import annotations

import math
import sys
from typing import NamedTuple, TypeAlias

from ..ir.arithmetic import ArithmeticFault, Numeric, calculate
from ..ir.expr import Expr, Operand, Truth, conjunction, is_bit, negation
from ..tolerances import ACCURACY
from .diagrams import TooWide
from .lowering import Lowering
from .symbolic import as_truth

# The program rounds once in an operation, and the weights are rounded once more.
_ROUNDING = sys.float_info.epsilon
_EXACT_INTEGERS = 2**sys.float_info.mant_dig
# An integer with no more values than this gets a rotation for each. Any other gets one for each binary place.
_FEW_VALUES = 4
# A sum of more terms has too many values for a table, unless they are so alike that a quick try finds it.
_FEW_TERMS = 12

# The weight of each bit. The constant is the weight of the bit 1.
Weights: TypeAlias = dict[Truth, Numeric]


class Form(NamedTuple):
    """On every shot, the weights of the bits that are 1 add up to the number, give or take `error`."""

    weights: Weights
    error: float = 0


class AffineForms:
    """What is not affine is split into at most `most_cases` cases, which may raise `TooWide`."""

    def __init__(self, lowering: Lowering, most_cases: int) -> None:
        self._lowering = lowering
        self._most_cases = most_cases
        self._forms: dict[Expr, Form] = {}

    def form(self, number: Operand) -> Form:
        """Its error passes `ACCURACY` only if the number has too many cases."""
        form = self._of(number)
        if isinstance(number, Expr) and number.integer and max(-number.low, number.high) > _EXACT_INTEGERS:
            form = form._replace(error=math.inf)
        if isinstance(number, Expr) and not form.error <= ACCURACY:
            try:
                form = self._forms[number] = self._table(number, quick=len(form.weights) > _FEW_TERMS)
            except TooWide:
                return form if math.isfinite(form.error) else form._replace(error=math.inf)
        return form

    def _of(self, number: Operand) -> Form:
        if not isinstance(number, Expr):
            return Form({1: number})
        if is_bit(number):
            return Form({number: 1})
        if number not in self._forms:
            try:
                form = self._linear(number)
            except (ArithmeticFault, OverflowError):
                form = None
            self._forms[number] = form or (self._digits(number) if number.integer else self._table(number))
        return self._forms[number]

    def _table(self, number: Expr, quick: bool = False) -> Form:
        return Form(dict(self._lowering.cases(number, self._most_cases, quick)))

    def _digits(self, number: Expr) -> Form:
        try:
            return Form(dict(self._lowering.cases(number, _FEW_VALUES, quick=True)))
        except TooWide:
            weights: Weights = {}
            for place, weight in self._lowering.digits(number):
                weights[place] = weights.get(place, 0) + weight
            return Form(weights)

    def _linear(self, number: Expr) -> Form | None:
        op, left, right = number.op, number.operands[0], number.operands[-1]
        if op in ("+", "-"):
            return _sum(op, self._of(left), self._of(right), number.integer)
        if op == "neg":
            return _sum("-", Form({}), self._of(left), exact=True)
        if op == "select":
            return _either(as_truth(left), self._of(number.operands[1]), self._of(right))
        if op == "*" and (not isinstance(left, Expr) or (is_bit(left) and isinstance(right, Expr))):
            left, right = right, left
        if op in ("*", "/") and not isinstance(right, Expr):
            weights, error = self._of(left)
            scaled = {bit: calculate(op, (weight, right)) for bit, weight in weights.items()}
            return Form(scaled, 0 if number.integer else abs(calculate(op, (error, right))) + 2 * _slack(scaled))
        if op == "*" and is_bit(right):
            return _either(as_truth(right), self._of(left), Form({}))
        return None


def _slack(weights: Weights) -> float:
    return _ROUNDING * sum([abs(weight) for weight in weights.values()])


def _sum(op: str, left: Form, right: Form, exact: bool) -> Form:
    total = dict(left.weights)
    for bit, weight in right.weights.items():
        total[bit] = calculate(op, (total.get(bit, 0), weight))
    error = left.error + right.error + (0 if exact else _slack(left.weights) + _slack(right.weights))
    return Form({bit: weight for bit, weight in total.items() if weight}, error)


def _either(condition: Truth, one: Form, zero: Form) -> Form:
    """No value of one arm may touch that of the other, so a difference is taken only where it is exact."""
    total: Weights = {}
    otherwise, error = negation(condition), max(one.error, zero.error)
    for bit in zero.weights | one.weights:
        first, second = one.weights.get(bit, 0), zero.weights.get(bit, 0)
        terms = [(conjunction(condition, bit), first), (conjunction(otherwise, bit), second)]
        if first == second or (
            type(first) is int and type(second) is int and max(abs(first), abs(second)) < _EXACT_INTEGERS
        ):
            terms = [(bit, second), (conjunction(condition, bit), first - second)]
        for when, weight in terms:
            if when in total and float in (type(weight), type(total[when])):
                error += _ROUNDING * (abs(weight) + abs(total[when]))
            if weight and when != 0:
                total[when] = total.get(when, 0) + weight
    return Form(total, error)
