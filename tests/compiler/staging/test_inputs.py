"""Arguments that stay symbols. Giving them values afterwards must be the same as giving them values before."""

import random

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.circuit import Parameter, ParameterVector
from qiskit.quantum_info import Operator

import qlambda
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.sweeps import batches
from tests.support import routes
from tests.support.command_line import invoke
from tests.support.distributions import assert_close
from tests.support.effort import seeds
from tests.support.oracle import probabilities
from tests.support.staging import staged

A, B = Parameter("a"), Parameter("θ [b]")
ANSATZ = """import fourier
def main !a !b = let qs = map H (qubits 3) in
  on (0, 2) (CRY (2 * a - b / 3)) qs; on 1 (U a 0.5 (-b)) qs; on (1, (2, 0)) !(ctrl (CRZ (a * b))) qs;
  adj !(on (0, 1) (RZZ a)) qs; on 2 (RX a) qs; on 2 (RX b) qs; qft qs"""


def random_program(chance):
    def angle(size):
        if not size:
            return chance.choice(("a", "a", "b", "m", "n", "0.7", "2"))
        left, right = angle(size - 1), angle(chance.randrange(size))
        return chance.choice(
            (
                f"({left} {chance.choice('+-*')} {right})",
                f"({left} / (2 + cos {right}))",
                f"(-{left})",
                f"(if {chance.choice(('m', 'n == 1'))} then {left} else {right})",
            )
        )

    def step():
        gate = f"({chance.choice(('RX', 'RY', 'P'))} {angle(chance.randint(0, 3))})"
        return chance.choice(
            (
                f"{gate} x;",
                f"adj {gate} y;",
                f"ctrl {gate} (x, y);",
                f"(if m then {gate} else RY {angle(1)}) y;",
                f"when m (RXX {angle(2)}) (x, y);",
                f"U {angle(1)} {angle(1)} 1 x;",
            )
        )

    steps = " ".join(step() for _ in range(4))
    return f"let (!m, !n, x, y) = (meas |+>, meas |+> + meas |+>, |+>, RY 1 new) in {steps} (m, n, H x, y)"


@pytest.mark.parametrize("seed", seeds(30))
def test_binding_later_gives_the_same_distribution(seed):
    chance = random.Random(seed)
    body, point = random_program(chance), {"a": chance.uniform(-7, 7), "b": chance.choice((0, 1, -2.5))}
    (batch,) = batches(load_text(f"def main !a !b = {body}"), [{"a": 0, "b": 0.1}, point], Options())
    _, later = batch.circuits(optimise(batch.segment.circuit))
    before = staged(f"def main = let (!a, !b) = ({point['a']}, {point['b']}) in {body}")
    assert_close(probabilities(later), probabilities(before), 1e-9)


def unitary(circuit):
    return Operator(circuit.remove_final_measurements(inplace=False))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("target", ["generic", "ibm"])
def test_a_parameter_stays_one_in_qiskit_and_is_an_input_in_openqasm(target):
    program = qlambda.loads(ANSATZ)
    compiled, want = program.compile(target, {"a": A, "b": B}), program.compile(target, {"a": -0.4, "b": 7.5})
    assert set(compiled.qiskit().parameters) == {A, B}
    assert unitary(compiled.qiskit().assign_parameters({A: -0.4, B: 7.5})) == unitary(want.qiskit())
    assert "input float a;\ninput float p_b;" in compiled.qasm3()
    assert unitary(qasm3.loads(compiled.qasm3()).assign_parameters([-0.4, 7.5])) == unitary(want.qiskit())
    with pytest.raises(qlambda.UsageError, match="OpenQASM 2 has no inputs"):
        compiled.qasm2()


@pytest.mark.parametrize("optimize", [0, 1, 2])
def test_a_parameter_on_a_device(optimize):
    program = qlambda.loads(ANSATZ)
    compiled = program.compile("fake:manila", {"a": A, "b": B}, optimize=optimize)
    want = routes.weights(program.distribution({"a": -0.4, "b": 7.5}))
    routes.assert_sampled(
        want, routes.on_plain_aer(compiled, compiled.qiskit().assign_parameters([-0.4, 7.5]), 2000), 2000
    )
    assert compiled.qasm3().count("input float") == 2 and compiled.qpy()


def test_vectors_and_expressions_of_parameters():
    angles = ParameterVector("w", 2)
    program = qlambda.loads("def main !ws !e = map !(\\w. RY (sqrt w) (RZ e new)) ws")
    circuit = program.compile(args={"ws": angles, "e": 2 * A.sin() + 1}, optimize=0).qiskit()
    bound_circuit = circuit.assign_parameters({angles: [4, 9], A: 0.5})
    np.testing.assert_allclose([each.params[0] for each in bound_circuit if each.name == "ry"], [2, 3])
    assert bound_circuit[0].params[0] == pytest.approx(2 * np.sin(0.5) + 1)


def test_the_input_flag():
    text = "def main !t !ws !n = map !(\\w. RY (t * w + n) new) ws"
    ran = invoke("compile", "-", "--input", "t", "--input", "ws[2]", "--arg", "n=1", stdin=text)
    assert "// The input `t_` is `t`." in ran.out and "ry((t_ * ws_1) + 1.0) q[1];" in ran.out
    assert {each.name for each in qasm3.loads(ran.out).parameters} == {"t_", "ws_0", "ws_1"}
    assert invoke("compile", "-", "--input", "t", "--arg", "t=1", stdin=text).status == 2


@pytest.mark.parametrize(
    ("main", "marked"),
    [
        ("if a > 0 then X new else new", "a > 0"),
        ("if meas |+> then (if a + 1 == 2 then 0 else 1) else 1", "a + 1 == 2"),
        ("when (a < 1) X new", "when (a < 1) X new"),
        ("qubits a", "qubits a"),
        ("RY (floor a) new", "floor a"),
        ("chance a", "chance a"),
        ("on a X (qubits 2)", "on a X (qubits 2)"),
        ("(a, new)", "main"),
    ],
)
def test_an_input_that_steers_is_an_error_at_that_place(main, marked):
    with pytest.raises(qlambda.Error, match="depends on the input `a`") as refusal:
        qlambda.loads(f"def main !a = {main}").compile(args={"a": A})
    assert refusal.value.labels[0].span.text.strip("()") == marked.strip("()")


@pytest.mark.parametrize("call", ["run", "distribution"])
def test_a_run_needs_every_value(call):
    with pytest.raises(qlambda.UsageError, match="has no value"):
        getattr(qlambda.loads(ANSATZ), call)(args={"a": A, "b": 1})
