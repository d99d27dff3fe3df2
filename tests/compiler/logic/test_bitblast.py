"""Conditions from arithmetic, against Python's own arithmetic on every input."""

import math
import random
from functools import reduce

import pytest

from qlambda.compiler.ir.expr import Expr, bit, bits_read, conjunction, negation, walk
from qlambda.compiler.logic.bitblast.blaster import BitBlaster
from tests.support.effort import seeds
from tests.support.truth_tables import INPUTS, WIDTH, values


def table(node):
    minterms = [
        reduce(conjunction, [bit(at) if value else negation(bit(at)) for at, value in enumerate(bits)])
        for bits in INPUTS
    ]
    return list(zip(minterms, values(node), strict=True))


def no_table(node):
    raise AssertionError(f"`{node.op}` needed a truth table")


def unbounded(op, *operands):
    return Expr(op, operands, -math.inf, math.inf)


def bounded(chance, op, *operands):
    """A node whose bounds are tight, loose or absent."""
    seen = values(unbounded(op, *operands))
    low, high = (chance.choice([0, 0, 3, math.inf]) for _ in range(2))
    return Expr(op, operands, min(seen) - low, max(seen) + high, all(type(value) is int for value in seen))


def number(chance, depth, ops):
    if depth == 0:
        return bit(chance.randrange(WIDTH))
    op, first = chance.choice(ops), number(chance, depth - 1, ops)
    second = chance.choice([first, chance.randint(-9, 16), *[number(chance, depth - 1, ops)] * 3])
    if op in ("neg", "abs", "floor", "isbit", "not"):
        return bounded(chance, op, first)
    if op == "^":
        return bounded(chance, op, first, chance.randrange(4))
    if op == "select":
        return bounded(chance, op, number(chance, depth - 1, ops), first, second)
    if op == "faults":
        return bounded(chance, op, bounded(chance, "%", second, first))
    return bounded(chance, op, *chance.sample([first, second], 2))


def assert_same(blaster, node):
    condition = blaster.condition(node)
    assert not isinstance(condition, Expr) or condition.is_condition
    assert values(condition) == [int(bool(value)) for value in values(node)]


TESTS = ["isbit", "faults", "<", "<=", ">", ">=", "==", "!=", "not", "and", "or", "xor"]
INTEGER_OPS = [*["+", "-", "*", "//", "%"] * 4, "neg", "abs", "floor", "^", "select", *TESTS]


@pytest.mark.parametrize("ops, cases", [(INTEGER_OPS, no_table), ([*INTEGER_OPS, *["/", "gcd"] * 3], table)])
def test_random_arithmetic_keeps_its_value(ops, cases):
    chance = random.Random(1)
    for _ in seeds(150):
        node, blaster = number(chance, 3, ops), BitBlaster(cases)
        assert_same(blaster, node)
        for value in sorted(set(values(node)))[:3]:
            assert_same(blaster, Expr("==", (node, value)))


def to_int(bits):
    return reduce(lambda total, b: unbounded("+", unbounded("*", total, 2), b), bits, 0)


@pytest.mark.parametrize("op", ["//", "%"])
@pytest.mark.parametrize("divisor", [-8, -3, -1, 0, 1, 2, 5, 8, 64])
def test_division_has_pythons_signs(op, divisor):
    node = unbounded(op, unbounded("-", to_int(map(bit, range(WIDTH))), 7), divisor)
    for value in set(values(node)):
        assert_same(BitBlaster(no_table), Expr("==", (node, value)))


@pytest.mark.parametrize("op", ["==", "!=", "<", "<=", ">", ">="])
@pytest.mark.parametrize("limit", [-2.5, 2.5, 3.0, math.inf, -math.inf, math.nan])
def test_integers_compare_with_floats(op, limit):
    node = unbounded("-", to_int(map(bit, range(WIDTH))), 7)
    assert_same(BitBlaster(no_table), Expr(op, (node, limit)))
    assert_same(BitBlaster(no_table), Expr(op, (limit, node)))


def test_wide_equality_and_counting_are_linear():
    bits = [bit(at) for at in range(3000)]
    equal = BitBlaster(no_table).condition(Expr("==", (to_int(bits), 3**1800)))
    assert len(bits_read([equal])) == 3000 and len(walk([equal])) <= 4 * 3000
    count = reduce(lambda total, b: unbounded("+", total, b), bits)
    assert len(walk([BitBlaster(no_table).condition(Expr(">", (count, 1500)))])) <= 8 * 3000


def test_equal_structures_are_one_node():
    blaster = BitBlaster(no_table)
    first = blaster.condition(Expr("and", (bit(0), bit(1))))
    assert blaster.condition(Expr("*", (bit(1), bit(0)))) is first
    assert blaster.condition(Expr("xor", (first, Expr("or", (negation(bit(0)), negation(bit(1))))))) == 1
