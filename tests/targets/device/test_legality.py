"""The rules that hardware sets, checked on Qiskit circuits."""

from functools import reduce

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr

from qlambda.compiler.ir.circuit import Circuit, Gate, If, Measure
from qlambda.compiler.ir.expr import Expr, bit
from qlambda.compiler.ir.readout import Readout
from qlambda.targets.device.legality import Illegal, Rules, broadcasts, check_ir, check_qiskit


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


def fed_forward(conditions, width):
    """So many times over: measure `width` bits, and test them all at once."""
    circuit = QuantumCircuit(width, width)
    parity = reduce(expr.bit_xor, circuit.clbits, expr.lift(False))
    for _ in range(conditions):
        circuit.measure(range(width), range(width))
        with circuit.if_test(parity):
            circuit.x(0)
    return circuit


@pytest.mark.parametrize(("conditions", "width"), [(2400, 1), (300, 60)])
def test_each_of_the_two_figures_that_ibm_gives_just_fills_the_budget(conditions, width):
    check_qiskit(full := fed_forward(conditions, width), Rules())
    assert broadcasts(full) == 2400
    with pytest.raises(Illegal, match=r"at most 2,400 measured bits .* or 300 sets of 60"):
        check_qiskit(fed_forward(conditions + 1, width), Rules())


def test_the_budget_is_of_broadcasts_and_not_of_bits():
    check_qiskit(fed_forward(100, 30), Rules())
    parity = reduce(lambda left, right: Expr("xor", (left, right)), map(bit, range(30)))
    once = (*[Measure(index, index) for index in range(30)], If(parity, (Gate("x", (0,)),), ()))
    check_ir(Circuit(once * 100, 30, 30, Readout()), Rules())
    with pytest.raises(Illegal):
        check_ir(Circuit(once * 600, 30, 30, Readout()), Rules())
