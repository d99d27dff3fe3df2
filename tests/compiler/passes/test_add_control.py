"""Putting operations under a control, against the block matrix."""

import random

import numpy as np

from qlambda.compiler.ir.circuit import If
from qlambda.compiler.ir.expr import bit
from qlambda.compiler.passes.add_control import add_control
from qlambda.compiler.passes.inverse import inverse
from tests.support.effort import scaled, seeds
from tests.support.generators.circuits import echoing_gates
from tests.support.oracle import controlled, unitary


def mirrored(chance, depth):
    if depth == 0:
        ops = tuple(echoing_gates(chance, 3, chance.randrange(5)))
        return (If(bit(0), ops, ops[:1]),) if chance.random() < 0.2 else ops
    outer, inner, rest = (mirrored(chance, depth - 1) for _ in range(3))
    return chance.choice([outer + inner + inverse(outer) + rest, outer + inner + outer, outer + inverse(outer + inner)])


def test_leaving_mirrored_gates_uncontrolled_is_exact():
    chance, free = random.Random(9), 0
    for _ in seeds(300):
        ops, bits = mirrored(chance, chance.randrange(4)), [chance.randrange(2)]
        after = add_control(ops, 3)
        found = unitary(after, 4, bits).reshape(8, 2, 8, 2).transpose(1, 0, 3, 2).reshape(16, 16)
        assert np.allclose(found, controlled(unitary(ops, 3, bits))), ops
        free += sum(old is new for old, new in zip(ops, after, strict=True))
    assert free > scaled(2000)
