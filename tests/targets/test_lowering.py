"""Each target's passes keep the meaning of random circuits, and set up what that target needs."""

import pytest

from qlambda.compiler.ir.circuit import Assign, Gate, If, Loop, Reset, every_op
from qlambda.compiler.ir.expr import literal
from qlambda.compiler.ir.verify import verify
from qlambda.compiler.passes.analysis.survey import Survey
from qlambda.compiler.passes.lower.conditions import forms as condition_forms
from qlambda.compiler.passes.lower.controls import CONTROLLABLE
from qlambda.compiler.passes.lower.loops import while_loop
from qlambda.targets.capabilities import AER, GENERIC, IBM, QASM2
from qlambda.targets.device.legality import Rules, check_ir
from qlambda.targets.lowering import lower
from tests.support.effort import scaled, seeds
from tests.support.generators.circuits import circuit_for_targets
from tests.support.oracle import assert_same_meaning, meaning

SEEDS = seeds(40)


@pytest.fixture(params=[32, 3], ids=["roomy", "cramped"])
def formula_size(request, monkeypatch):
    """A small bound makes small circuits store their sub-conditions, as only large ones otherwise do."""
    monkeypatch.setattr(condition_forms, "FORMULA_SIZE", request.param)


def lowered_faithfully(circuit, target):
    verify(circuit)
    want = meaning(circuit)

    def watch(step):
        verify(step)
        assert_same_meaning(want, step)

    result = lower(circuit, target, watch).circuit
    ops = list(every_op(result.ops))
    assert not any(type(op) is Assign for op in ops)
    assert all(op.name in CONTROLLABLE for op in ops if type(op) is Gate and op.controls)
    assert sum(type(op) is Loop for op in ops) == sum(type(op) is If and bool(while_loop(op)) for op in ops)
    assert target.formulas or all(literal(op.condition) for op in ops if type(op) is If)
    return result


@pytest.mark.parametrize("target", [GENERIC, AER, GENERIC._replace(nesting=1)], ids=["generic", "aer", "shallow"])
def test_targets_with_loops(target, formula_size):
    for seed in SEEDS:
        circuit = circuit_for_targets(seed, loops=seed % 3 > 0)
        assert lowered_faithfully(circuit, target).qubits <= circuit.qubits + 1, seed


def test_ibm(formula_size):
    for seed in SEEDS:
        circuit = circuit_for_targets(seed)
        check_ir(lowered_faithfully(circuit, IBM), Rules(qubits=circuit.qubits + 2))


def test_qasm2(formula_size):
    for seed in SEEDS:
        assert Survey(lowered_faithfully(circuit_for_targets(seed), QASM2).ops).depth <= 1, seed


def test_a_device_without_reset():
    small = [
        circuit
        for circuit in map(circuit_for_targets, SEEDS)
        if lower(circuit, IBM._replace(reset=False)).circuit.qubits < 7
    ]
    assert len(small) > scaled(10)
    for circuit in small:
        assert not any(type(op) is Reset for op in lowered_faithfully(circuit, IBM._replace(reset=False)).ops)
