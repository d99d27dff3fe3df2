"""Simplification, bounds, lowering and affine forms, each against plain arithmetic on every input."""

import itertools
import random

import pytest

from qlambda.compiler.ir.arithmetic import ArithmeticFault, calculate
from qlambda.compiler.ir.expr import Expr, bit, is_bit, same_number
from qlambda.compiler.logic.affine import AffineForms
from qlambda.compiler.logic.lowering import Lowering
from qlambda.compiler.logic.paths import Path, Prover
from qlambda.compiler.logic.symbolic import operate, select
from tests.support.effort import seeds
from tests.support.truth_tables import INPUTS, WIDTH, values

BINARY = ("+", "+", "-", "*", "*", "/", "//", "%", "^", "==", "!=", "<", ">=", "gcd")
UNARY = ("neg", "abs", "floor", "sqrt", "log", "cos", "whole")


def plainly(op, operands):
    try:
        return calculate(op, operands)
    except ArithmeticFault:
        return None


def checked_operands(chance):
    """Builds on earlier operands, and checks each new one."""
    pool = [bit(index) for index in range(WIDTH)]
    for _ in range(25):
        op = chance.choice(BINARY + UNARY + ("select",))
        operands = [chance.choice(pool), chance.choice([*pool, *pool, 0, 1, 2, 3, -2, 0.5, -1.5, 2.0])]
        chance.shuffle(operands)
        if op == "select":
            operands.insert(0, chance.choice([each for each in pool if is_bit(each)]))
        operands = tuple(operands[:1] if op in UNARY else operands)
        if not any(isinstance(each, Expr) for each in operands):
            continue
        result, faults = (select(*operands), 0) if op == "select" else operate(op, operands)
        want = [plainly(op, row) for row in zip(*map(values, operands), strict=True)]
        assert values(faults) == [int(value is None) for value in want], op
        for expected, value in zip(want, values(result), strict=True):
            assert expected is None or same_number(expected, value), op
            if isinstance(result, Expr):
                assert result.low <= value <= result.high, op
                assert type(value) is int or not result.integer, op
        if isinstance(result, Expr) and None not in want and max(map(abs, want)) < 100:
            pool.append(result)
    return pool


@pytest.mark.parametrize("seed", seeds(60))
def test_reasoning_about_outcomes_matches_arithmetic(seed):
    pool, lowering = checked_operands(random.Random(seed)), Lowering()
    for number in pool:
        weights = [
            [weight * holds for holds in values(when)]
            for when, weight in AffineForms(lowering, 1000).form(number).weights.items()
        ]
        assert [sum(row) for row in zip(*weights, [0] * len(INPUTS), strict=True)] == pytest.approx(values(number))
    bits = [each for each in pool if is_bit(each)]
    for condition, known in itertools.product(bits, bits[-3:]):
        assert values(lowering.condition(condition)) == values(condition)
        left = {value for value, holds in zip(values(condition), values(known), strict=True) if holds}
        if left:
            assert Prover(lowering).decide(Path().within(known), condition) == (left.pop() if len(left) == 1 else None)
