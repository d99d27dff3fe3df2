"""Merging rotations loses no angle to rounding."""

import math
import random
from fractions import Fraction

import pytest

import qlambda
from qlambda.compiler.ir.circuit import Circuit, Gate
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.optimise.pipeline import optimise

ROTATIONS = [kind.name for kind in GATES.values() if kind.adds_angles]


def kept(*gates):
    return optimise(Circuit(gates, 2, 0, Readout(), (0, 1), (0, 1))).ops


def merged(name, *angles):
    wires = tuple(range(GATES[name].arity))
    return [gate.angles[0] for gate in kept(*[Gate(name, wires, (angle,)) for angle in angles])]


@pytest.mark.parametrize("name", ROTATIONS)
@pytest.mark.parametrize(
    "angles",
    [(1e20, 1.0), (1.0, 1e20), (1.0, 1e-20), (1e-20, 1.0), (1.0, 1e-16, -1.0), (1000.0, 1e-13, -1000.0), (1e-12,)],
)
def test_an_angle_that_a_sum_would_swallow_stays(name, angles):
    assert merged(name, *angles) == list(angles)


@pytest.mark.parametrize("name", ROTATIONS)
def test_what_floats_can_hold_still_merges(name):
    assert merged(name, 0.1, 0.2, -0.3) == merged(name, 1e20, -1e20) == []
    assert merged(name, 1e-30, 2e-30) == [1e-30 + 2e-30]
    assert merged(name, 1.0, 1e-9, -1.0) == [1e-9]
    assert merged(name, *[math.pi / 1000] * 4000) == []


def test_a_named_phase_swallows_nothing():
    gates = Gate("t", (0,)), Gate("p", (0,), (1e-16,)), Gate("t", (0,))
    assert kept(*gates) == gates


def test_many_merges_do_not_add_up_to_a_licence():
    assert merged("ry", 1 + 2**-40, *[2.0, -2.0] * 5000, -1.0) == [2**-40]


def test_a_later_round_remembers_what_an_earlier_one_merged():
    assert merged("ry", 1e-18, 1e-9, 1.0) == [1e-18 + 1e-9, 1.0]


def test_a_small_angle_outlives_larger_ones_that_cancel():
    chance = random.Random(0)
    for _ in range(500):
        large = [chance.uniform(0.1, 0.7) * 10 ** -chance.choice([0, 0, 0, 3, 9, 14]) for _ in range(4)]
        small = 10 ** chance.uniform(-25, -1)
        angles = [*large, *[-angle for angle in large], small]
        chance.shuffle(angles)
        after = merged("rx", *angles)
        assert sum(map(Fraction, after)) == pytest.approx(small, abs=1e-15)
        # Either some could not merge, or it is left alone, with at most the rounding of a sum that it could join.
        assert len(after) > 1 or after == [pytest.approx(small, rel=1e-4, abs=0)], angles


@pytest.mark.parametrize("engine", ["circuit", "rewrite"])
def test_a_large_angle_does_not_hide_a_small_one(engine):
    found = qlambda.loads("def main = new |> RY 1e20 |> RY 1 |> RY (-1e20) |> meas").distribution(engine=engine)
    assert found.outcomes["1"] == pytest.approx(math.sin(0.5) ** 2)


@pytest.mark.parametrize("engine", ["circuit", "rewrite"])
@pytest.mark.parametrize("turns", ["RY 1e-12", "RY 1000 |> RY 1e-12 |> RY (-1000)", "H |> P 1e-12 |> H"])
def test_a_loop_that_a_tiny_angle_lets_out_ends(turns, engine):
    found = qlambda.loads(f"def main = if new |> {turns} |> meas then 1 else main").distribution(engine=engine)
    assert (found.outcomes, found.never_ends) == ({"1": pytest.approx(1)}, 0)
