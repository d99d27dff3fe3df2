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
