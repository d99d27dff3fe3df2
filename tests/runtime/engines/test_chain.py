"""The chain solver and the samplers, and what the exact engine gives them as nodes."""

import math
import random

import numpy as np
import pytest
from scipy import stats

from qlambda.runtime.engines.chain import NEVER, Chain
from qlambda.runtime.engines.exact.amplitudes.sparse import Sparse
from qlambda.runtime.engines.exact.amplitudes.state import FactorPool
from qlambda.runtime.engines.exact.looping import Looping
from qlambda.runtime.engines.weights import PROBABILITIES, Shots
from tests.support.distributions import assert_close, assert_sampled
from tests.support.effort import seeds
from tests.support.simulation import dist


class Table(Chain):
    """Nodes are integers, and exits are strings."""

    def __init__(self, weights, rows, stepped=()):
        super().__init__(weights, 10_000)
        self.rows, self.stepped = rows, stepped

    def is_node(self, target):
        return isinstance(target, int)

    def size(self, node):
        return 0

    def row(self, node):
        return None if node in self.stepped else dict(self.rows(node))

    def step(self, node, weight):
        return self.weights.spread(weight, self.rows(node))


@pytest.mark.parametrize("seed", seeds(10))
def test_random_chains_against_powers_of_their_matrix(seed):
    rng = random.Random(seed)
    names = [*range(30), "a", "b"]
    matrix = np.zeros((32, 32))
    matrix[30, 30] = matrix[31, 31] = matrix[28, 29] = matrix[29, 28] = 1
    for node in range(28):
        matrix[node, [node + 1, *rng.sample(range(32), 2)]] = [rng.random() + 0.1 for _ in range(3)]
        matrix[node] /= matrix[node].sum()

    def rows(node):
        return {names[to]: chance for to, chance in enumerate(matrix[node]) if chance}

    limit = np.linalg.matrix_power(matrix, 2**14)[0]
    expected = {"a": limit[30], "b": limit[31], NEVER: limit[28] + limit[29]}
    assert_close(Table(PROBABILITIES, rows).settle({0: 1.0}), expected)
    assert_sampled(Table(Shots(seed), rows, range(0, 28, 3)).settle({0: 10**6}), expected)


def test_a_long_fair_walk():
    def rows(node):
        return {node - 1 or "ruined": 0.5, "rich" if node == 2999 else node + 1: 0.5}

    assert_close(Table(PROBABILITIES, rows).settle({1: 1.0}), {"ruined": 2999 / 3000, "rich": 1 / 3000}, 1e-12)


@pytest.mark.parametrize(("trials", "chance"), [(10, 0.3), (1000, 0.5), (1000, 0.97), (10**9, 1e-8), (10**9, 0.4)])
def test_splits_are_binomial(trials, chance):
    shots = Shots(1)
    splits = [shots.split(trials, 1 - chance, chance) for _ in range(1500)]
    assert {zeros + ones for zeros, ones in splits} == {trials}
    law = stats.binom(trials, chance)
    for quantile in (0.05, 0.3, 0.5, 0.8, 0.95):
        edge = law.ppf(quantile)
        below = sum(ones <= edge for _, ones in splits)
        assert abs(below - 1500 * law.cdf(edge)) < 4.5 * math.sqrt(1500 * law.cdf(edge) * law.sf(edge))


@pytest.mark.parametrize("weight", [7, 60, 5000])
def test_spreading_over_an_array(weight):
    chances = np.zeros(128)
    chances[[0, 5, 6, 77, 127]] = 0.1, 0.2, 0.3, 0.15, 0.25
    shots, counts = Shots(2), {}
    for _ in range(100):
        for place, count in zip(*shots.spread_array(weight, chances), strict=True):
            counts[place] = counts.get(place, 0) + count
    assert sum(counts.values()) == 100 * weight
    assert_sampled(counts, dict(enumerate(chances)))


def test_a_loop_in_an_arm_carries_only_its_present_state(monkeypatch):
    records, row = set(), Looping.row
    monkeypatch.setattr(Looping, "row", lambda loop, node: records.add(node.record) or row(loop, node))
    text = """def go !n = if meas |+> then n else go (to_int (measure [|+>, |+>, |+>]))
    def main = if meas |+> then go 0 else 8"""
    want = {"0": 1 / 4 + 1 / 32, "8": 1 / 2} | {str(n): 1 / 32 for n in range(1, 8)}
    assert dist(text).outcomes == pytest.approx(want)
    assert len(records) <= 8 + 1


def test_states_that_converge_do_not_pile_up_in_one_bucket():
    pool, compared = FactorPool(), []

    class Counted(Sparse):
        def distance(self, other):
            compared.append(self)
            return super().distance(other)

    factors = [Counted(1, {0: 1.0, 1: 1e-11 * (1 + step / 100)}) for step in range(400)]
    assert [pool.shared((0, [factor]))[1] for factor in factors] == [[factor] for factor in factors]
    assert len(compared) < 40 * len(factors)
    assert pool.shared((0, [Counted(1, dict(factors[-1].table))]))[1] == factors[-1:]
