"""`adj` and `ctrl` against the conjugate transpose and the block matrix."""

import random

import numpy as np
import pytest

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.ir.gates import BY_SPELLING
from tests.support.effort import seeds
from tests.support.oracle import controlled
from tests.support.staging import gates_by_width, matrix, on_register, outcomes, staged


def function(chance):
    """A function of three qubits, with gates, an oracle and a reordering."""
    lines = []
    for _ in range(5):
        name = chance.choice(sorted(BY_SPELLING))
        kind = BY_SPELLING[name]
        operand = f"({', '.join(chance.sample('abc', kind.arity))})"
        angles = " ".join(str(chance.randint(1, 60) / 10) for _ in range(kind.angles))
        lines.append(f"let {operand} = {name} {angles} {operand} in")
    lines.insert(2, "let ((a, b), c) = oracle !(\\(a, b). a or b) ((a, b), c) in")
    return f"def f [a, b, c] = {' '.join(lines)} [{', '.join(chance.sample('abc', 3))}]"


def test_random_functions_nested_freely():
    chance = random.Random(10)
    for _ in seeds(25):
        f = function(chance)
        forward = matrix("f", 3, f)
        assert np.allclose(matrix("adj !f", 3, f), forward.conj().T)
        assert np.allclose(matrix("adj !(adj !f)", 3, f), forward)
        assert np.allclose(matrix("\\[k, a, b, c]. ctrl !f (k, [a, b, c])", 4, f), controlled(forward))
        nested = "\\[j, k, a, b, c]. adj !(ctrl !(ctrl !f)) (j, (k, [a, b, c]))"
        assert np.allclose(matrix(nested, 5, f), controlled(controlled(forward.conj().T)))


def test_a_control_sees_a_phase_on_no_qubits():
    assert np.allclose(matrix("\\[c]. ctrl !(phase_oracle !(\\(). 1)) (c, ())", 1), np.diag([1, -1]))


@pytest.mark.parametrize(
    "body",
    [
        "if k then (b, S (H a)) else CNOT (a, T b)",
        "CRY (0.3 + k + 2 * j) (H a, b)",
        "repeat (k + j) !(\\(a, b). CNOT (b, RY 0.7 a)) (a, b)",
        "let (xs, ys) = if k then ([H a, b], []) else ([b], [a]) in let [a, b] = ys ++ xs in (S a, b)",
    ],
)
def test_earlier_outcomes_may_steer_the_function(body):
    def run(steps):
        return outcomes(f"""def f !k !j (a, b) = {body}
            def main = let (!k, !j) = measure |++> in let x = (RY 1.0 new, RX 2.0 new) in (k, j, {steps})""")

    assert run("adj !(f k j) (f k j x)") == pytest.approx(run("x"))
    assert run("ctrl !(f k j) (|1>, x)") == pytest.approx(run("(|1>, f k j x)"))
    undone = "let (c, x) = ctrl !(adj !(f k j)) (ctrl !(f k j) (|+>, x)) in (H c, x)"
    assert run(undone) == pytest.approx(run("(new, x)"))


def test_the_function_and_the_shape_may_be_chosen_by_outcomes():
    found = outcomes("""def main =
        let (!k, !j) = measure |++> in
        let !f = if k then !(map X) else !reverse in
        (k, ctrl !f (|1>, if j then [|1>, new] else [new]))""")
    assert found == pytest.approx(
        dict.fromkeys(["(1, (1, [0, 1]))", "(1, (1, [1]))", "(0, (1, [0, 1]))", "(0, (1, [0]))"], 0.25)
    )


def under_control(function, width):
    return gates_by_width(
        on_register(f"\\qs. ctrl !({function}) (uncons qs)", width + 1, "import arithmetic import lists")
    )


def test_a_controlled_fourier_adder_controls_only_its_rotations():
    assert under_control("add_constant 11", 8) == {1: 16, 2: 2 * 28 + 8}


def test_a_controlled_oracle_controls_only_its_last_gate():
    test = "phase_oracle !(\\bits. to_int bits < 3 ^ 12)"
    plain, under = gates_by_width(on_register(test, 20)), under_control(test, 20)
    assert sum(w * n for w, n in under.items()) <= sum(w * n for w, n in plain.items()) + 3


@pytest.mark.parametrize(
    "call, words",
    [
        ("adj !(\\q. new (meas q)) new", "`adj` may not measure"),
        ("ctrl !(\\q. CNOT (q, new)) (new, new)", "`ctrl` may not allocate"),
        ("adj !(\\(a, b). [a, b]) |00>", "gave a list of 2 for a tuple of 2"),
        ("adj (\\q. H q) new", "in a `!` box"),
        ("adj H (1, new)", "acts on qubits"),
        ("ctrl X new", "needs a pair"),
        ("ctrl X (1, new)", "one qubit as its control"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(Error, match=words):
        staged(f"def main = {call}")
