"""Narrowing keeps the distribution, and finds the known widths."""

import pytest

from qlambda.compiler.ir.circuit import Circuit, Gate, If, Measure
from qlambda.compiler.ir.expr import bit
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.optimise.narrow import narrow
from tests.support.effort import scaled, seeds
from tests.support.generators.circuits import FOR_PASSES, measured, random_circuit
from tests.support.oracle import assert_alike


def layer(name, qubits):
    return [Gate(name, (wire,)) for wire in range(qubits)]


def test_random_circuits_keep_their_distribution():
    narrowed = 0
    for seed in seeds(150):
        circuit = random_circuit(seed, FOR_PASSES, qubits=6, length=6, inputs=(0,), outputs=(0,))
        after = narrow(circuit)
        if after is not circuit:
            narrowed += 1
            assert after.qubits < circuit.qubits
            assert_alike(circuit, after)
    assert narrowed > scaled(50)


@pytest.mark.parametrize("qubits", [6, 400])
def test_a_chain_and_a_star_need_two_qubits(qubits):
    chain = [Gate("h", (0,)), *[Gate("cx", (wire, wire + 1)) for wire in range(qubits - 1)]]
    star = [*layer("h", qubits), *[Gate("cx", (wire, 0)) for wire in range(1, qubits)], *layer("h", qubits)]
    assert narrow(measured(chain, qubits)).qubits == narrow(measured(star, qubits)).qubits == 2


def test_brickwork_needs_a_width_set_by_its_depth():
    bricks = [Gate("cx", (wire, wire + 1)) for depth in range(4) for wire in range(depth % 2, 59, 2)]
    assert narrow(measured(layer("h", 60) + bricks, 60)).qubits <= 6


def test_a_conditional_still_follows_its_measurement():
    ops = (Gate("h", (0,)), Gate("cx", (0, 1)), Measure(0, 0), If(bit(0), (Gate("x", (2,)),)), Measure(2, 2))
    circuit = Circuit((*ops, Measure(1, 1)), 3, 3, Readout(tuple(map(bit, range(3)))))
    assert narrow(circuit).qubits == 2
    assert_alike(circuit, narrow(circuit))
