"""`qlambda equiv`."""

import json

import pytest

from tests.support.command_line import invoke
from tests.support.rewriting import paper
from tests.support.sources import TELEPORT


@pytest.fixture
def equiv(program):
    return lambda first, second, *flags: invoke("equiv", program(first, "0.ql"), program(second, "1.ql"), *flags)


@pytest.mark.parametrize(
    ("first", "second", "flags"),
    [
        ("def main = RZ 1 (X new)", "def main = |1>", []),
        ("def main = new (meas |+>)", "def main = if meas |+> then |+> else |->", []),
        (paper("q_example_2_1"), "def main = let (a, b) = CNOT (|+>, new) in (b, a)", []),
        (paper("q_example_4_3"), "def main = \\y. y", []),
        (TELEPORT + "def main q = teleport q", "def main q = q", []),
        ("def main q = H (Z (H q))", "def main = X", []),
        ("def main (a, b) = (b, a)", "calculus q\ndef main = SWAP", []),
        ("def main a b = CZ (a, b)", "def main a b = SWAP (CZ (b, a))", []),
        ("def main !n qs = repeat n !(map X) qs", "def main qs = qs", ["--arg", "n=2", "--qubits", "2"]),
    ],
)
def test_equivalent(equiv, first, second, flags):
    done = equiv(first, second, *flags)
    assert (done.status, done.out.split()[0].rstrip(",")) == (0, "equivalent")


@pytest.mark.parametrize(
    ("first", "second", "inputs", "result", "probabilities"),
    [
        ("def main = meas |+>", "def main = 0", None, "0", [0.5, 1]),
        ("def main = |+>", "def main = |->", None, "q0", [1, 0]),
        ("def main = 1", "def f = f\ndef main = f", None, "1", [1, 0]),
        ("def main = S", "def main = Sdg", "|+>", "q0", [1, 0]),
        ("def main = CNOT", "def main p = SWAP (CNOT (SWAP p))", "(|1>, |0>)", "(q0, q1)", [1, 0]),
        ("def main q = meas (H (S q))", "def main q = meas (H (Sdg q))", "|i>", "0", [0, 1]),
        ("def main qs = reverse qs", "def main qs = qs", "[|0>, |0>, |1>]", "[q0, q1, q2]", [1, 0]),
    ],
)
def test_witness(equiv, first, second, inputs, result, probabilities):
    done = equiv(first, second, "--json")
    witness = json.loads(done.out)["witness"]
    assert done.status == 1
    assert (witness["inputs"], witness["result"]) == (inputs, result)
    assert witness["probabilities"] == pytest.approx(probabilities)


def test_a_limit_leaves_equivalence_undecided(equiv):
    done = equiv("def f !n = f (n + 1)\ndef main = f 0", "def main = 1", "--max-steps", "1000", "--json")
    assert (done.status, json.loads(done.out)["equivalent"]) == (1, None)


def test_equiv_refuses_what_fits_neither_program(equiv):
    assert equiv("def main = 1", "def main = 1", "--arg", "n=1").status == 2
    assert "CNOT" in equiv("def main = CNOT", "def main = CNOT", "--qubits", "3").err


LINEAL, Q, LAMBDAQ = (f"calculus {name} def main = " for name in ("lineal import lineal", "q", "lambdaq"))
OMEGA = "((λ!x. x !x) !(λ!x. x !x))"
GROWING = "((λ!x. x !x !x) !(λ!x. x !x !x))"


@pytest.mark.parametrize(
    ("first", "second", "flags", "verdict"),
    [
        (LAMBDAQ + "!|0> ⊗ (0.6 * !|0> + 0.8 * !|1>)", LAMBDAQ + "0.6 (!|0> ⊗ !|0>) + 0.8 (!|0> ⊗ !|1>)", [], True),
        (LAMBDAQ + "!(|0> ⊗ (0.6|0> + 0.8|1>))", LAMBDAQ + "!(0.6|00> + 0.8|01>)", [], True),
        (LAMBDAQ + "|0> ⊗ (0.6|00> + 0.8|11>)", LAMBDAQ + "0.6|000> + 0.8|011>", [], True),
        (LAMBDAQ + "|0> ⊗ (0.6|0> + 0.8|1>)", LAMBDAQ + "0.6|00> - 0.8|01>", [], False),
        (LAMBDAQ + "X |0> ⊗ M{1} |+>", "def main = (X new, meas |+>)", [], True),
        (LAMBDAQ + "λq. M{1} (Z q)", LAMBDAQ + "M{1}", [], True),
        (LAMBDAQ + "λq. q", LAMBDAQ + "M{1}", [], False),
        (Q + "[0.6|00> + 0.8|01>; ⟨r0, r1⟩]", Q + "[0.6|00> + 0.8|10>; ⟨r1, r0⟩]", [], True),
        (Q + "[|1>; λq. CNOT ⟨r0, q⟩]", "def main q = (|1>, X q)", [], True),
        (Q + "!((λx.x) (λx.x))", Q + "!(λx.x)", [], True),
        (Q + f"!((λ!y. new) !{OMEGA})", Q + "!new", [], True),
        (Q + "!((λx.x) new)", Q + "!(H new)", [], False),
        (Q + f"!{OMEGA}", Q + f"!{OMEGA}", [], True),
        (Q + f"!{OMEGA}", Q + "!new", [], None),
        (Q + f"!{GROWING}", Q + f"!((λx.x) {GROWING})", ["--max-steps", "100000"], None),
        (Q + f"meas(RY 0.1 new, new, !{OMEGA})", Q + "X new", [], False),
        ("def f = 1 + 1 def main = !f", "def main = !2", [], True),
        ("def f = 1 def main = !f", "def f = 2 def main = !f", [], False),
        ("def f = 1 :: f def main = !f", "def f = 2 :: f def main = !f", ["--max-steps", "100000"], None),
        ("gate g 1 = \\x. x def main = !g", "gate g 1 = \\x. x false true def main = !g", [], False),
        ("def main = postselect 0", "def main = main", [], False),
        ("def main = postselect (meas |+>)", "def main = postselect (meas |->)", [], True),
        ("def main a b = CZ (a, b)", "def main a b = SWAP (CZ (b, a))", ["--qubits", "2"], True),
        (LINEAL + "\\x. H (H x)", LINEAL + "id", ["--qubits", "1"], True),
        (LINEAL + "Not", LINEAL + "\\y. if y then false else true", [], True),
        (LINEAL + "each two H", LINEAL + "both H (both H H)", ["--qubits", "3"], True),
        (LINEAL + "H", LINEAL + "\\x. i * H x", [], True),
        (LINEAL + "H", LINEAL + "\\x. 2 * H x", [], False),
        (LINEAL + "And", LINEAL + "\\a b. Not (Or (Not a) (Not b))", [], True),
        (LINEAL + "And", LINEAL + "Or", ["--qubits", "2"], False),
        (LINEAL + "\\x. (\\y. y y) (\\y. y y)", LINEAL + "id", ["--qubits", "1"], None),
        (LINEAL + "|00> + |11>", LINEAL + "|11> + |00>", [], True),
        (LINEAL + "H false", "def main = |+>", [], True),
        (LINEAL + "Phase", "def main = T", ["--qubits", "1"], True),
        (LINEAL + "Phase", "def main = S", [], False),
        (LINEAL + "Cnot", "def main (a, b) = H b; CZ (a, b); H b; (a, b)", [], True),
        (LINEAL + "Cnot", "def main a b = CNOT (a, b)", [], True),
        ("def main qs = on (0, 1) CNOT qs", LINEAL + "Cnot", ["--qubits", "2"], True),
        ("def main qs = on (1, 0) CNOT qs", LINEAL + "Cnot", ["--qubits", "2"], False),
        (LINEAL + "Cnot", Q + "CNOT", [], True),
    ],
)
def test_verdicts(equiv, first, second, flags, verdict):
    done = equiv(first, second, *flags, "--json")
    assert (done.status, json.loads(done.out)["equivalent"]) == (int(not verdict), verdict), done.err


def test_a_relative_phase_of_operators_is_witnessed_by_a_sum(equiv):
    witness = json.loads(equiv(LINEAL + "Phase", LINEAL + "id", "--json").out)["witness"]
    assert witness == {"inputs": "|0> + |1>", "images": ["|0> + (1 + i)/sqrt 2 * |1>", "|0> + |1>"]}


@pytest.mark.parametrize(
    ("text", "qubits", "words"),
    [("def main = \\x. x", 17, "limit is 16"), (LINEAL + "id", 11, "limit is 10"), (LINEAL + "H", 2, "no operator")],
)
def test_a_wrong_width_is_called_so(equiv, text, qubits, words):
    assert words in equiv(text, text, "--qubits", qubits).err
