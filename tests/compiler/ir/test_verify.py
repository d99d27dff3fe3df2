"""The verifier finds each kind of malformed circuit."""

import math

import pytest

from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit
from qlambda.compiler.ir.readout import Cases, Readout, Stop, Wire
from qlambda.compiler.ir.verify import Malformed, verify

SUM = Expr("+", (bit(0), bit(1)), 0, 2)


@pytest.mark.parametrize(
    ("op", "fault"),
    [
        (Gate("cnot", (0, 1)), "no such gate"),
        (Gate("cx", (0, 0)), "a wire twice"),
        (Gate("x", (0, 1)), "`x` on"),
        (Gate("x", (2,)), "no such wire"),
        (Gate("x", [0]), "holds a list"),
        (Gate("rz", (0,)), "`rz` at"),
        (Gate("rz", (0,), (math.nan,)), "`rz` at"),
        (Measure(0, 2), "no such bit"),
        (Reset(-1), "no such wire"),
        (Assign(0, 2), "not a condition"),
        (If(SUM, ()), "not a condition"),
        (If(1, ()), "not a condition"),
        (If(bit(2), ()), "no such bit"),
        (If(bit(0), (), (Loop((Reset(5),), bit(0)),)), "no such wire"),
        (Loop((), Expr("and", (bit(0),))), "of 1 operands"),
        (("x", 0), "not an operation"),
    ],
)
def test_the_verifier_finds_a_bad_operation(op, fault):
    with pytest.raises(Malformed, match=fault):
        verify(Circuit((op,), 2, 2, Readout()))


@pytest.mark.parametrize(
    ("readout", "fault"),
    [
        (Readout((bit(2),)), "no such bit"),
        (Readout((Wire(2),)), "no such wire"),
        (Readout((Expr("max", (bit(0), 1)),)), "no such operation"),
        (Readout((Cases(((bit(0), ("1",)),)),)), "may all fail"),
        (Readout(stops=((SUM, Stop("never", "")),)), "not a bit"),
        (Readout(stops=((1, Stop("fault", "")),)), "without its error"),
    ],
)
def test_the_verifier_finds_a_bad_readout(readout, fault):
    with pytest.raises(Malformed, match=fault):
        verify(Circuit((), 2, 2, readout))
