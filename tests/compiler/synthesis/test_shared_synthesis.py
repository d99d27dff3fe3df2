"""The Gray-code walk and the prices, which oracles and Lineal's gates share."""

import random

import numpy as np
import pytest
from qiskit import transpile
from scipy.linalg import block_diag, hadamard

from qlambda.compiler.ir.circuit import Circuit, Gate
from qlambda.compiler.ir.gates.costs import cx_cost
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.synthesis.cost import cost, unstructured_cost, whole_cost
from qlambda.compiler.synthesis.parities import gray_walk, walsh
from qlambda.targets.capabilities import GENERIC
from qlambda.targets.lowering import lower
from qlambda.targets.qiskit.circuit import to_qiskit
from tests.compiler.ir.test_gate_facts import are_equal
from tests.support.oracle import gate_matrix, unitary


@pytest.mark.parametrize("axis", ["ry", "rz"])
@pytest.mark.parametrize("width", range(6))
def test_a_walk_turns_the_target_by_the_angle_that_the_other_wires_choose(axis, width):
    chance = random.Random(width)
    angles = [chance.uniform(-3, 3) for _ in range(1 << width)]
    assert np.allclose(walsh(angles), hadamard(len(angles)) @ angles)
    turns = [weight / len(angles) for weight in walsh(angles)]
    gates = gray_walk(axis, width, turns, lambda mask: [wire for wire in range(width) if mask >> width - 1 - wire & 1])
    assert are_equal(unitary(gates, width + 1), block_diag(*[gate_matrix(axis, (angle,)) for angle in angles]))
    assert int(cost(gates)) == (len(angles) if width else 0)


def test_a_walk_skips_the_parities_that_have_no_angle():
    link = Gate("cx", (2, 3))
    gates = gray_walk("rz", 3, [0, 0, 0, 0, 0.5, 0, 0, 0], lambda mask: [wire for wire in range(3) if mask >> wire & 1])
    assert gates == [link, Gate("rz", (3,), (0.5,)), link]


@pytest.mark.parametrize("controls", range(2, 9))
@pytest.mark.parametrize("idle", [0, 8])
def test_the_price_of_many_controls_is_near_qiskits_count(controls, idle):
    gate, qubits = Gate("x", tuple(range(controls + 1)), (), controls), controls + 1 + idle
    circuit = to_qiskit(lower(Circuit((gate,), qubits, 0, Readout()), GENERIC))
    done = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0, qubits_initially_zero=False)
    assert whole_cost([gate], qubits, 0) == pytest.approx(done.count_ops()["cx"], rel=0.25)
    assert cx_cost("x", controls, True) <= cost([gate]) <= cx_cost("x", controls, False)


def test_scratch_and_ties_have_a_price():
    link, turn = Gate("cx", (0, 1)), Gate("h", (0,))
    assert whole_cost([link], 2, 4) == 2 * whole_cost([link], 2, 0)
    assert cost([link]) < cost([link, turn]) < cost([link, link])
    assert [unstructured_cost(qubits) for qubits in (2, 3, 4)] == [3, 20, 100]
