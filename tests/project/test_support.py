"""The oracle and the generator, on which many other tests rest."""

import math

import numpy as np
import pytest

from qlambda.compiler.ir.circuit import Assign, Barrier, Circuit, Gate, If, Loop, Measure, Reset, every_op
from qlambda.compiler.ir.expr import bit
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.ir.verify import verify
from tests.support.distributions import assert_close, assert_sampled
from tests.support.generators import circuits
from tests.support.oracle import assert_alike, meaning, probabilities

H0, CX = Gate("h", (0,)), Gate("cx", (0, 1))


def keeping(wire, *ops):
    return Circuit(ops, 2, 1, Readout(), outputs=(wire,))


def test_the_oracle_follows_a_qubit_that_decoheres_again_and_again():
    # Each round turns the Bloch vector by 0.6 about X, and a reset of the entangled wire then shortens x and y.
    round_ = Gate("rx", (0,), (0.6,)), Gate("cry", (0, 1), (1.0,)), Reset(1)
    cos, sin, kept = math.cos(0.6), math.sin(0.6), math.cos(0.5)
    y, z = np.linalg.matrix_power([[kept * cos, -kept * sin], [sin, cos]], 40) @ [0, 1]
    assert np.allclose(meaning(keeping(0, *round_ * 40))[""], np.array([[1 + z, -1j * y], [1j * y, 1 - z]]) / 2)


def test_the_oracle_sums_a_loop_or_leaves_out_its_later_rounds():
    loop = Loop((Reset(0), H0, Measure(0, 0), Gate("x", (1,))), bit(0))
    circuit = Circuit((loop, Measure(1, 0)), 2, 1, Readout((bit(0),)))
    assert_close(probabilities(circuit), {"1": 2 / 3, "0": 1 / 3}, 1e-12)
    assert_close({text: state.item() for text, state in meaning(circuit, rounds=3).items()}, {"1": 5 / 8, "0": 1 / 4})
    with pytest.raises(AssertionError, match="does not end"):
        probabilities(circuit._replace(ops=(Assign(0, 1), Loop((), bit(0)))))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (keeping(0, H0), keeping(0, H0, CX)),
        (keeping(0, H0, Gate("s", (0,))), keeping(0, H0, Gate("sdg", (0,)))),
        (keeping(1, H0, CX, Measure(0, 0), If(bit(0), (Gate("x", (1,)),))), keeping(1, H0, CX, Measure(0, 0))),
        (keeping(0)._replace(inputs=(0,)), keeping(0, Reset(0))._replace(inputs=(0,))),
    ],
)
def test_the_oracle_tells_circuits_apart(one, other):
    with pytest.raises(AssertionError):
        assert_alike(one, other)


@pytest.mark.parametrize("counts", [{"0": 400, "1": 600}, {"0": 499, "1": 500, "2": 1}, {"0": 500, "1": 499}])
def test_skewed_impossible_or_missing_shots_are_noticed(counts):
    with pytest.raises(AssertionError):
        assert_sampled(counts, {"0": 0.5, "1": 0.5}, 1000)


@pytest.mark.parametrize("name", ["FOR_PASSES", "FOR_ENGINES", "FOR_TARGETS_WITH_LOOPS"])
def test_random_circuits_are_well_formed_and_hold_every_gate_and_operation(name):
    ops = []
    for seed in range(200):
        verify(circuit := circuits.random_circuit(seed, getattr(circuits, name)))
        ops += every_op(circuit.ops)
    assert {type(op) for op in ops} == {Gate, Measure, Reset, Assign, If, Loop, Barrier}
    assert {op.name for op in ops if type(op) is Gate} == GATES.keys()
