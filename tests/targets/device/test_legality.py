"""The rules that hardware sets, checked on Qiskit circuits."""

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr

from qlambda.targets.device.legality import Illegal, Rules, check_qiskit


def nested(circuit, bits):
    with circuit.if_test((bits[0], 1)), circuit.if_test((bits[1], 1)):
        circuit.x(0)


def measuring(circuit, bits):
    with circuit.if_test((bits[0], 1)) as otherwise:
        circuit.x(0)
    with otherwise:
        circuit.measure(0, 1)


def resetting(circuit, bits):
    with circuit.if_test((bits[0], 1)):
        circuit.reset(0)


def looping(circuit, bits):
    with circuit.while_loop((bits[0], 1)):
        circuit.x(0)


def wide(circuit, bits):
    with circuit.if_test((bits, 5)):
        circuit.x(0)


def adding(circuit, bits):
    circuit.add_register(small := ClassicalRegister(2))
    with circuit.if_test(expr.equal(expr.add(small, 1), 2)):
        circuit.x(0)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (nested, "no `if_else` inside"),
        (measuring, "no `measure` inside"),
        (resetting, "no `reset` inside"),
        (looping, "has no loops"),
        (wide, "at most 32 bits"),
        (adding, "no arithmetic"),
    ],
)
def test_each_rule_is_checked_on_qiskit_circuits(build, cause):
    circuit = QuantumCircuit(QuantumRegister(1), bits := ClassicalRegister(33))
    build(circuit, bits)
    with pytest.raises(Illegal, match=cause):
        check_qiskit(circuit, Rules())


def test_the_budget_counts_a_bit_once_for_each_measurement():
    circuit = QuantumCircuit(1, 1)
    for _ in range(2):
        circuit.measure(0, 0)
        for _ in range(3):
            with circuit.if_test((0, 1)):
                circuit.x(0)
    check_qiskit(circuit, Rules(feed_forward=2))
    with pytest.raises(Illegal, match="at most 1 measured"):
        check_qiskit(circuit, Rules(feed_forward=1))
