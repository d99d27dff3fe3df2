"""Steps, and `when`, `on`, `on_each` and `using`."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import qlambda
from qlambda.compiler.ir.circuit import Gate, If, every_op
from tests.support import routes
from tests.support.owners import checked_joins
from tests.support.staging import matrix, staged

BEFORE = "import lists  import fourier  def coin = meas |+>  def number !n = to_int (measure (map H (qubits n)))\n"


def in_qiskit(build):
    circuit = QuantumCircuit(4)
    build(circuit)
    return Operator(circuit).reverse_qargs()


@pytest.mark.parametrize(
    ("function", "build"),
    [
        ("on (3, 1) CNOT", lambda c: c.cx(3, 1)),
        ("on_each [(0, 2), (2, 1)] (RXX 0.3)", lambda c: (c.rxx(0.3, 0, 2), c.rxx(0.3, 2, 1))),
        ("on ((2, 0), [3]) !(\\((a, b), [c]). CCX (c, a, b); T b; ((a, b), [c]))", lambda c: (c.ccx(3, 2, 0), c.t(0))),
        ("on [0, 3] !reverse", lambda c: c.swap(0, 3)),
        ("on [1, 2, 3] !(on (2, 0) ECR)", lambda c: c.ecr(3, 1)),
        ("adj !(\\qs. on 0 S qs; on (0, 1) ISWAP qs; qs)", lambda c: (c.iswap(0, 1), c.z(0), c.z(1), c.sdg(0))),
        ("on (2, [3, 0]) !(ctrl !(on (1, 0) CNOT))", lambda c: c.ccx(2, 0, 3)),
        ("on (1, [0, 3]) !(ctrl !(on [0, 1] !reverse))", lambda c: c.cswap(1, 0, 3)),
        ("\\qs. when 1 !(on 2 Y) qs; when 0 !(on 1 H) qs; on_each [] X qs; on () !(\\x. x) qs; qs", lambda c: c.y(2)),
        ("\\qs. let (!n, qs) = using [0, 1] !counted qs in on n H qs", lambda c: c.h(2)),
    ],
)
def test_against_qiskit(function, build):
    np.testing.assert_allclose(matrix(function, 4, BEFORE), in_qiskit(build).data, atol=1e-9)


@pytest.mark.parametrize(
    "main",
    [
        "on (number 2) X (qubits 4)",
        "let !i = number 2 in on (i, (i + 1 + coin) % 4) CNOT [|1>, |+>, new, RY 1 new]",
        "on_each (range (number 2)) H (qubits 3)",
        "on_each (nth (number 2) [[], [0], [2, 1], [1]]) X (qubits 3)",
        "on (if coin then [0, 2] else [1]) !qft [|1>, |+>, new]",
        "on (if coin then (0, 1) else 2) !(\\x. x) (qubits 3)",
        "using (number 1) !(\\q. (meas q, |1>)) [RY 1 new, RY 2 new]",
        "on (number 1) !(\\n. n + 5) [1, 2]",
        "on 0 X (qubits (1 + coin))",
        "let !n = coin in on n X (qubits (1 + n))",
        "on coin (if coin then X else H) (qubits 2)",
        "on_each [0, 1, 0] !(\\q. let rec go q = if coin then q else go (X q) in go q) (qubits 2)",
        "when coin !(map X) (qubits 2)",
        "when coin !(\\n. n * 2) 21",
    ],
)
def test_measured_selections_follow_the_rules(main):
    program = qlambda.loads(f"{BEFORE} def main = {main}")
    want = routes.weights(program.distribution(engine="rewrite"))
    with checked_joins():
        routes.assert_exact(want, program.distribution())
    routes.assert_sampled(want, routes.through_ibm_rules(program.compile("ibm", unroll=12), 300), 300, 0.01)


@pytest.mark.parametrize(
    "selection", ["on (number {n})", "at (number {n})", "on_each (nth (number {n}) (map !(\\k. [k]) (range {size})))"]
)
@pytest.mark.parametrize("bits", [3, 7])
def test_a_measured_index_is_one_conditional_for_each_value(selection, bits):
    size = 2**bits
    circuit = staged(f"{BEFORE} def main = {selection.format(n=bits, size=size)} Y (qubits {size})")
    conditionals = [op for op in every_op(circuit.ops) if type(op) is If]
    assert [[inner.name for inner in op.then + op.otherwise] for op in conditionals] == [["y"]] * size
    assert not any(len(op.wires) > 1 for op in every_op(circuit.ops) if type(op) is Gate)


def test_an_indexed_gate_costs_no_more_on_a_long_list():
    text = "def main = on_each (map !(\\!k. (4999 - k % 7, k % 5)) (range 5000)) !(\\p. CZ p; p) (qubits 5000)"
    assert qlambda.loads(text, limits=qlambda.Limits(steps=200_000)).compile(optimize=0).qasm3().count("cz ") == 5000


@pytest.mark.parametrize("engine", ["circuit", "rewrite"])
@pytest.mark.parametrize(
    ("main", "words"),
    [
        ("on 3 X (qubits 3)", "index 3 lies outside the list of 3"),
        ("on (0, -1) CZ (qubits 3)", "index -1 lies outside the list of 3"),
        ("on (1, 1) CZ (qubits 3)", "index 1 is selected twice, in a list of 3"),
        ("on_each [0, 7] X (qubits 2)", "index 7 lies outside the list of 2"),
        ("using [0, 0] !counted (qubits 2)", "index 0 is selected twice"),
        ("at 4 X (qubits 4)", "index 4 lies outside the list of 4"),
        ("nth (-2) [1]", "index -2 lies outside the list of 1"),
        ("on (number 2) X (qubits 3)", "index 3 lies outside the list of 3"),
        ("on (coin, 1) CZ (qubits 3)", "index 1 is selected twice"),
        ("on 0.5 X (qubits 3)", "an index is an integer"),
        ("on 0 X (new, new)", "needs a list"),
        ("on_each 0 X (qubits 1)", "list of selections"),
        ("on 0 (\\q. q) (qubits 1)", "box"),
        ("when 2 X new", "bit"),
    ],
)
def test_faults(main, words, engine):
    with pytest.raises(qlambda.Error) as refusal:
        qlambda.loads(f"{BEFORE}def main = {main}").distribution(engine=engine)
    assert words in refusal.value.title and ":2:12" in str(refusal.value)


@pytest.mark.parametrize(
    ("main", "words", "marked"),
    [
        ("let q = new in H (X q); q", "must end in linear variables", "X q"),
        ("let !n = 1 in abs n; n", "must end in linear variables", "n"),
        ("let q = new in CNOT (q, new); q", "must end in linear variables", "new"),
        ("let q = new in q |> H; q", "one application", "H"),
        ("let q = new in H q; q;", "after `;`", ""),
        ("let (a, b) = |00> in H a; CNOT a; (a, b)", "needs a tuple of 2", "CNOT a"),
    ],
)
def test_a_faulty_step_is_shown_as_it_was_written(main, words, marked):
    with pytest.raises(qlambda.Error) as refusal:
        qlambda.loads(f"def main = {main}").compile()
    assert words in refusal.value.title and refusal.value.labels[0].span.text.strip("()") == marked


def test_many_steps_in_a_row():
    program = qlambda.loads("def main = let q = new in " + "X q; " * 20_001 + "q")
    assert program.distribution().outcomes == {"1": 1}
