"""Formulas and truth tables as gates: exact matrices, with scratch back in |0>."""

import random

import numpy as np
import pytest

from qlambda.compiler.ir.expr import Expr, bit
from qlambda.compiler.source import NOWHERE
from qlambda.compiler.synthesis.oracles.cubes import cubes
from qlambda.compiler.synthesis.oracles.network import network
from qlambda.compiler.synthesis.oracles.rotations import flip_gates, sign_gates
from qlambda.compiler.synthesis.oracles.synthesis import synthesise
from qlambda.compiler.synthesis.oracles.toffolis import network_gates
from tests.support.effort import scaled, seeds
from tests.support.oracle import unitary, value_of
from tests.support.staging import permutation


def formulas(chance, bits, size):
    nodes = list(map(bit, range(bits)))
    for _ in range(size):
        op = chance.choice(["and", "and", "or", "xor", "xor", "not"])
        nodes.append(Expr(op, (chance.choice(nodes[-3:]), chance.choice(nodes))[: 1 if op == "not" else 2]))
    return [nodes[-1], chance.choice([*nodes, 0, 1])]


def by_network(outputs, inputs, phase, span):
    return network_gates(network(outputs, inputs), phase, span)


@pytest.mark.parametrize("build", [by_network, synthesise])
def test_random_formulas_of_qubits_and_an_earlier_outcome(build):
    chance = random.Random(7)
    for _ in seeds(150):
        outputs, earlier = formulas(chance, 5, chance.randint(1, 11)), chance.randrange(2)
        rows = [[value_of(y, (earlier, *map(int, f"{x:04b}"))) for y in outputs] for x in range(16)]
        ops, scratch = build(outputs, range(1, 5), False, NOWHERE)
        wanted = permutation(lambda at, rows=rows: at ^ 2 * rows[at >> 2][0] ^ rows[at >> 2][1], 6)
        assert np.allclose(unitary(ops, 6, [earlier], scratch), wanted)
        ops, scratch = build(outputs[:1], range(1, 5), True, NOWHERE)
        assert np.allclose(unitary(ops, 4, [earlier], scratch), np.diag([(-1) ** row[0] for row in rows]))


def test_random_tables_as_cubes_and_as_rotations():
    chance = random.Random(8)
    for width in [1, 2, 3, 4] * scaled(4):
        one, other = (chance.getrandbits(2**width) for _ in range(2))
        rows, wires = range(2**width), range(width)[::-1]
        for row in rows:
            matches = [all(row >> at & 1 == value for at, value in cube) for cube in cubes(one, width)]
            assert sum(matches) % 2 == one >> row & 1
        assert np.allclose(unitary(sign_gates(one, wires), width), np.diag([(-1) ** (one >> row & 1) for row in rows]))
        flips = [2 * (one >> row & 1) + (other >> row & 1) for row in rows]
        wanted = permutation(lambda at, flips=flips: at ^ flips[at >> 2], width + 2)
        assert np.allclose(unitary(flip_gates({width: one, width + 1: other}, wires), width + 2), wanted)
