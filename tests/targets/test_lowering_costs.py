"""Lowering stays linear and shallow, and spends few qubits and two-qubit gates."""

import random

import pytest
from qiskit import qasm3

from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Loop, Measure, Reset, every_op
from qlambda.compiler.ir.expr import bit, conjunction, disjunction, evaluate, exclusive, negation, walk
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.analysis.survey import Survey
from qlambda.targets.capabilities import AER, GENERIC, IBM, QASM2
from qlambda.targets.lowering import lower
from qlambda.targets.qasm.qasm3 import write_qasm3
from qlambda.targets.qiskit.circuit import to_qiskit
from qlambda.targets.tally import tally
from tests.support.effort import scaled
from tests.support.oracle import assert_same_meaning, meaning, probabilities
from tests.support.qiskit_circuits import SHOTS, aer_counts

TARGETS = pytest.mark.parametrize("target", [GENERIC, AER, IBM, QASM2], ids=["generic", "aer", "ibm", "qasm2"])
H0, H1, X1, T1 = Gate("h", (0,)), Gate("h", (1,)), Gate("x", (1,)), Gate("t", (1,))


def coin(index):
    return Reset(0), H0, Measure(0, index)


def size(circuit):
    return sum(1 for _ in every_op(circuit.ops))


def two_qubit_gates(circuit):
    return sum(type(op) is Gate and len(op.wires) > 1 for op in every_op(circuit.ops))


def chain(rounds, join, nest):
    """Each round tests a condition that extends the last one's, either at once or inside another conditional."""
    ops, condition = [], bit(0)
    for index in range(rounds):
        condition = join(condition, negation(bit(index))) if index else condition
        test = If(condition, (H1, T1))
        ops += *coin(index), If(bit(index), (H1, test)) if nest else test
    return Circuit(tuple(ops), 2, rounds, Readout(), outputs=(1,))


def carry(width):
    found = 0
    for place in range(0, 2 * width, 2):
        one, other = bit(place), bit(place + 1)
        found = disjunction(conjunction(one, other), conjunction(found, exclusive(one, other)))
    return found


@TARGETS
@pytest.mark.parametrize("join", [conjunction, exclusive])
@pytest.mark.parametrize("nest", [False, True])
def test_a_chain_of_conditions_costs_the_same_each_round(target, join, nest):
    short, long = (lower(chain(rounds, join, nest), target).circuit for rounds in (60, 300))
    assert size(long) < 5.5 * size(short)
    assert long.qubits == 2


@TARGETS
def test_wide_conditions_are_computed_right(target):
    rng = random.Random(1)
    parity = 0
    for index in range(70):
        parity = exclusive(parity, bit(index))
    conditions = parity, carry(35), conjunction(parity, carry(35)), negation(exclusive(parity, carry(35)))
    for condition in conditions * scaled(2):
        values = [rng.randrange(2) for _ in range(70)]
        ops = [op for at in range(70) for op in (Reset(0), *[Gate("x", (0,))] * values[at], Measure(0, at))]
        ops += If(condition, (X1, Gate("s", (1,)))), Measure(1, 70)
        lowered = lower(Circuit(tuple(ops), 2, 71, Readout((bit(70),))), target)
        want = str(evaluate(walk([condition]), values.__getitem__)[condition])
        assert probabilities(lowered.circuit) == {want: pytest.approx(1)}
        assert size(lowered.circuit) < 2500
    if target.formulas:
        counts = aer_counts(to_qiskit(lowered))
        assert tally(lowered.circuit.readout, lowered.layout, counts).outcomes == {want: SHOTS}


@TARGETS
def test_a_flip_on_a_parity_needs_no_scratch(target):
    parity = 0
    for index in range(40):
        parity = exclusive(parity, bit(index))
    ops = (*[op for index in range(40) for op in coin(index)], If(parity, (X1,)))
    lowered = lower(Circuit(ops, 2, 40, Readout(), outputs=(0, 1)), target).circuit
    assert (lowered.qubits, lowered.bits) == (2, 40)


@TARGETS
def test_a_deep_nest_becomes_shallow(target):
    body = ()
    for index in reversed(range(1500)):
        body = (*coin(index), If(bit(index), (*body, T1)))
    lowered = lower(Circuit(body, 2, 1500, Readout(), outputs=(1,)), target).circuit
    assert Survey(lowered.ops).depth <= 24
    assert size(lowered) < 25 * 1500


def test_a_deep_nest_of_loops_is_not_copied_at_each_level():
    body = (T1,)
    for index in range(12):
        body = (Loop((*body, Reset(0), Measure(0, index)), bit(index)),)
    circuit = Circuit((H1, *body), 2, 12, Readout(), outputs=(1,))
    lowered = lower(circuit, GENERIC)
    assert size(lowered.circuit) < 200
    assert_same_meaning(meaning(circuit), lowered.circuit)
    assert qasm3.loads(write_qasm3(lowered)).num_qubits == 2


@pytest.mark.parametrize(
    ("before", "qubits"),
    [((H0, H1), 3), ((H0,), 2), ((H0, H1, Measure(1, 1), Reset(1)), 2)],
    ids=["busy", "fresh", "reset"],
)
def test_scratch_is_a_new_wire_only_if_none_is_free(before, qubits):
    circuit = Circuit((*before, Assign(0, 1)), 2, 2, Readout((bit(0),)), outputs=(0, 1))
    lowered = lower(circuit, GENERIC).circuit
    assert lowered.qubits == qubits
    assert_same_meaning(meaning(circuit), lowered)


@pytest.mark.parametrize(
    ("ops", "outputs", "qubits", "entanglers"),
    [
        pytest.param((If(bit(0), (Measure(1, 1),)),), (0,), 2, 0, id="dead on the other path"),
        pytest.param((If(bit(0), (Measure(1, 1),)), Measure(1, 2)), (0, 1), 2, 0, id="measured next anyway"),
        pytest.param((If(bit(0), (H1, Measure(1, 1)), (T1, Measure(1, 2))),), (0, 1), 2, 0, id="both arms measure"),
        pytest.param((If(bit(0), (Measure(1, 1),), (Gate("cx", (1, 0)),)),), (0,), 2, 1, id="other arm goes first"),
        pytest.param((Measure(1, 1), If(bit(0), (Reset(1),))), (0, 1), 2, 0, id="reset of a measured wire"),
        pytest.param((If(bit(0), (Measure(1, 1), Reset(1))),), (1,), 2, 1, id="a dead wire is the scratch"),
        pytest.param((If(bit(0), (Measure(1, 1), Reset(1))),), (0, 1), 3, 1, id="no wire is free"),
    ],
)
def test_ibm_spends_only_what_it_must(ops, outputs, qubits, entanglers):
    circuit = Circuit((H0, Measure(0, 0), Gate("ry", (1,), (1.0,)), *ops), 2, 3, Readout((bit(0),)), outputs=outputs)
    lowered = lower(circuit, IBM).circuit
    assert (lowered.qubits, two_qubit_gates(lowered)) == (qubits, entanglers)
    assert_same_meaning(meaning(circuit), lowered)


def test_a_target_without_loops_refuses_what_it_would_get_wrong():
    twice = Circuit((Measure(0, 0), If(bit(0), (Measure(0, 0),))), 1, 1, Readout())
    with pytest.raises(ValueError, match="each bit once"):
        lower(twice, IBM)
