"""Expressions on NumPy columns, against Python's own evaluation of each shot."""

import math
import random

import numpy as np
import pytest

from qlambda.compiler.ir.arithmetic import OPERATIONS, format_number
from qlambda.compiler.ir.expr import Expr, bit, evaluate, walk
from qlambda.targets.columns import ColumnReader
from tests.support.effort import seeds

BITS = 5
ARITIES = dict.fromkeys(OPERATIONS, 1) | dict.fromkeys(
    ("+", "-", "*", "/", "//", "%", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or", "xor", "gcd", "atan2"), 2
)
ARITIES["select"] = 3
# Each lies at the edge of some type, or prints unlike a number that equals it.
CONSTANTS = (0, 1, -1, 2, 3, 127, -128, 255, 2**15, 2**31, 2**53 + 1, 2**62, -(2**63), 2**64, 10**400)
CONSTANTS += (0.0, -0.0, 1.0, 0.1, -2.5, 2.0**53, 1e308, 5e-324, math.inf, math.nan)


def node(op, *operands):
    return Expr(op, operands, -math.inf, math.inf, False)


def assert_agrees(roots, shots):
    rows, numbers = ColumnReader(roots).of_integers(shots)
    order, printed = walk(roots), [tuple(map(format_number, row)) for row in rows]
    for shot, number in zip(shots, numbers, strict=True):
        values = evaluate(order, lambda index: shot >> index & 1)  # noqa: B023
        assert printed[number] == tuple(format_number(values[root]) for root in roots)
    return printed


@pytest.mark.parametrize("seed", seeds(40))
def test_random_expressions(seed):
    chance, nodes = random.Random(seed), [bit(index) for index in range(BITS)]
    for _ in range(60):
        op = chance.choice((chance.choice(list(ARITIES)), chance.choice("+-*"), "select"))
        operands = [chance.choice(chance.choice((nodes, nodes[-4:], CONSTANTS))) for _ in range(ARITIES[op])]
        # A huge power is refused as Python refuses it, but a large one only takes long.
        made = node(op, *operands[:-1], chance.choice((-1, 2, 0.5, 10**400)) if op == "^" else operands[-1])
        nodes += [made, Expr("faults", (made,))][: chance.choice((1, 1, 2))]
    assert_agrees(nodes, list(range(2**BITS)) * 2)


@pytest.mark.parametrize("op", sorted(ARITIES.keys() - {"^"}))
def test_each_operation_on_each_kind_of_column(op):
    pairs = ((0, 1), (-128, 127), (3, 2**53 + 1), (-(2**63), -1), (10**400, 2), (0.0, -0.0), (2.0**53, 0.1), (1, 1.0))
    first, second = ([bit(at), *[node("select", bit(at), *pair) for pair in pairs]] for at in (0, 1))
    made = [node(op, *(bit(2), a, b)[-ARITIES[op] :]) for a in first for b in second]
    assert_agrees([*made, *[Expr("faults", (each,)) for each in made]], list(range(8)))


def test_numbers_that_are_equal_but_print_differently_stay_apart():
    value = node("select", bit(0), node("select", bit(1), 1, 1.0), node("select", bit(1), 0.0, -0.0))
    assert sorted(assert_agrees([value], [0, 1, 2, 3, 3])) == [("-0.0",), ("0.0",), ("1",), ("1.0",)]


def test_many_wide_rows_are_told_apart():
    chance, number = random.Random(1), 0
    for index in range(300):
        number = node("+", node("*", number, 2), bit(index))
    shots = [chance.getrandbits(300) for _ in range(20)]
    shots += [shots[0], shots[0] ^ 1, shots[0] ^ 1 << 299]
    assert len(assert_agrees([bit(index) for index in range(300)], shots)) == 22
    assert len(assert_agrees([number], shots)) == 22


def test_no_roots_and_no_shots():
    rows, numbers = ColumnReader([]).distinct(lambda _: np.zeros(3, bool), 3)
    assert (rows, numbers.tolist()) == ([()], [0, 0, 0])
    assert ColumnReader([bit(0)]).of_integers([]).rows == []
