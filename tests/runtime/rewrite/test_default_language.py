"""The default language's rules, against the mathematics."""

import math

import numpy as np
import pytest

from qlambda.compiler.diagnostics import Error
from qlambda.runtime.rewrite.limit import limit_of
from qlambda.runtime.rewrite.program import merged
from tests.support.distributions import assert_close
from tests.support.rewriting import levels, rewritten, started
from tests.support.sources import COIN

MIX = "def mix (a, b) = let (a, b) = CRY 0.8 (T (H a), RX 0.3 b) in (RZ 0.5 b, a)\n"


@pytest.mark.parametrize(
    ("term", "result"),
    [
        ("[7 // 2, -2 ^ 2, 2 ^ -1, gcd 12 18, abs (-1.5), floor 2.5, 1 xor 1]", "[3, -4, 0.5, 6, 1.5, 2, 0]"),
        ("([1, (2, 3)] == [1.0, (2, 3)], [1] == [1, 2], (1, 2) != [1, 2], pi / 2 ^ 2000)", "(1, 0, 1, 0.0)"),
        ("0 :: [1] ++ to_bits 2 2.0", "[0, 1, 1, 0]"),
        ("let rec down !n = if n == 0 then [] else n :: down (n - 1) in down 2", "[2, 1]"),
        ("(measure (|1>, [new, 5], !new), discard [|1>])", "((1, [0, 5], !new), ())"),
        ("(|1>, new) (\\a b. CNOT (\\f. f a b))", "(1, 1)"),
        ("let (!g, !n) = (RX pi, 2) in (g new, g, !n)", "(1, RX 3.141592653589793, !2)"),
        ("\\x. (\\y. \\x. (y, x)) x", "\\x0. \\x1. (x0, x1)"),
        ("let q = |1> in \\b. if b then q else X q", "\\x0. if x0 then 1 else X 1"),
        ("\\q. (\\x. \\b. if b then x else x) (H q)", "\\x0. (\\x1. \\x2. if x2 then x1 else x1) (H x0)"),
        ("!(reverse [1 + 1])", "!(reverse [1 + 1])"),
        ("oracle !(\\(!a, !b). [a and b, a]) (|11>, [|1>, new])", "((1, 1), [0, 1])"),
        ("ctrl !(adj !(\\[a, b, c]. [b, c, a])) (|1>, [|1>, new, new])", "(1, [0, 1, 0])"),
    ],
)
def test_values(term, result):
    assert_close(rewritten(f"def main = {term}").outcomes, {result: 1})


@pytest.mark.parametrize(
    ("term", "word", "place"),
    [
        ("RZ (1 / 0) new", "zero", "1 / 0"),
        ("(-8) ^ 0.5", "real", "(-8) ^ 0.5"),
        ("RX (1e308 * 10) new", "finite", "RX (1e308 * 10) new"),
        ("if 1.0 then 0 else 1", "bit", "if 1.0 then 0 else 1"),
        ("(\\!q. q) [new]", "qubit", "(\\!q. q) [new]"),
        ("(\\!f. f) (gcd 2)", "function", "(\\!f. f) (gcd 2)"),
        ("(!H) new", "not a function", "(!H) new"),
        ("[new] == [new]", "numbers", "[new] == [new]"),
        ("measure (new, H)", "gate", "measure (new, H)"),
        ("(0, sum [1, new])", "numbers", "sum"),
        ("adj !(\\q. let () = discard new in q) new", "allocate", "new"),
        ("ctrl !(\\q. new (meas q)) (new, new)", "measure", "meas q"),
        ("adj !(\\q. [q]) new", "shape", "adj !(\\q. [q]) new"),
        ("phase_oracle !(\\b. b + 2) new", "one bit", "phase_oracle !(\\b. b + 2) new"),
        ("let rec f q = adj !f q in f new", "inside one another", "adj !f q"),
        ("2 ^ 2 ^ 100", "--max-integer-bits", "2 ^ 2 ^ 100"),
    ],
)
def test_faults(term, word, place):
    with pytest.raises(Error) as fault:
        rewritten(f"def main = {term}")
    assert word in fault.value.title
    assert fault.value.labels[0].span.text == place


def test_a_fault_in_an_impossible_arm_is_not_met():
    assert_close(rewritten("def main = if meas (H (H new)) then 1 / 0 else 7").outcomes, {"7": 1})


def test_adj_and_ctrl_match_qiskit():
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Statevector

    mix = QuantumCircuit(2)
    mix.h(0), mix.t(0), mix.rx(0.3, 1), mix.cry(0.8, 0, 1), mix.rz(0.5, 1), mix.swap(0, 1)
    circuit = QuantumCircuit(3)
    circuit.h(0), circuit.ry(1.1, 1), circuit.rx(0.4, 2)
    circuit.append(mix.inverse().control(annotated=True), range(3))
    result = rewritten(MIX + "def main = ctrl !(adj !mix) (|+>, (RY 1.1 new, RX 0.4 new))", state=True)
    ((_, amplitudes),) = result.states["(q0, (q1, q2))"]
    assert abs(np.vdot(Statevector(circuit).reverse_qargs().data, amplitudes)) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "outcomes", "never_ends"),
    [
        ("def main = if meas (RY 1e-6 new) then 1 else main", {"1": 1}, 0),
        (
            COIN + "def n !k = if coin then k % 3 else n (k + 1)\ndef main = n 0",
            {"0": 4 / 7, "1": 2 / 7, "2": 1 / 7},
            0,
        ),
        (
            COIN + "def walk !at = if at % 40 == 0 then at else walk (at + 2 * coin - 1)\ndef main = walk 10",
            {"0": 0.75, "40": 0.25},
            0,
        ),
        (COIN + "def spin q = spin (RY 1 q)\ndef main = if coin then 1 else spin new", {"1": 0.5}, 0.5),
        (COIN + "def toss = if coin then toss else toss\ndef main = if coin then 1 else toss", {"1": 0.5}, 0.5),
        (COIN + "def f q = f q\ndef main = if coin then |1> else adj !f new", {"1": 0.5}, 0.5),
        (
            COIN + "def go = if coin then 1 else go\ndef rare = meas (RY 0.5 new)\n"
            "def main = if rare then go else if rare then go else 1 + 0 * rare * coin",
            {"1": 1},
            0,
        ),
    ],
)
def test_loops(text, outcomes, never_ends):
    result = rewritten(text)
    assert_close(result.outcomes, outcomes)
    assert (result.unfinished, result.never_ends) == pytest.approx((never_ends, never_ends), abs=1e-11)
    assert not result.notes


@pytest.mark.parametrize(
    ("endless", "limits", "flag"),
    [
        ("def f !n = f (n + 1)", {"steps": 50_000}, "--max-steps"),
        ("def f !n = if n == n then f (n, n) else 0", {"steps": 50_000}, "--max-steps"),
        ("def g !xs = g (xs ++ xs)\ndef f n = g [n]", {"steps": 50_000}, "--max-steps"),
        ("def f !n = 1 + f n", {"depth": 100}, "--max-depth"),
        ("def f !n = f (n * n + 2)", {"integer_bits": 1000}, "--max-integer-bits"),
        ("def f _ = qubits 9", {"qubits": 8}, "--max-qubits"),
    ],
)
def test_a_limit_ends_only_the_runs_that_pass_it(endless, limits, flag):
    result = rewritten(f"{COIN}{endless}\ndef main = if coin then sum (range 30) else f 0", **limits)
    assert_close(result.outcomes, {"435": 0.5})
    assert (result.unfinished, result.never_ends) == pytest.approx((0.5, 0))
    assert flag in result.notes[0]


def test_equal_programs_merge():
    text = COIN + "def main = repeat 40 !(\\n. n + coin) 0"
    assert rewritten(text).outcomes["20"] == pytest.approx(math.comb(40, 20) / 2**40)


def test_programs_that_differ_only_in_the_type_of_a_number_stay_apart():
    assert rewritten(COIN + "def main = if coin then 1 else 1.0").outcomes.keys() == {"1", "1.0"}


def test_deep_terms():
    assert_close(rewritten("def main = new" + " |> X" * 20_001).outcomes, {"1": 1})


def test_a_state_too_large_is_refused(monkeypatch):
    monkeypatch.setattr("qlambda.runtime.rewrite.memory.MOST_AMPLITUDES", 100)
    with pytest.raises(Error, match="too many for the rewriter"):
        rewritten("def main = map H (qubits 40)")


@pytest.mark.parametrize("strategy", ["leftmost", "rightmost", "random"])
@pytest.mark.parametrize(
    "text",
    [
        "def main = let (a, b) = CNOT (H new, new) in let b = RY 1 b in if meas a then X b else H b",
        COIN + "def main = ((\\!x. (x, x)) !coin, (\\!x. x == x) coin)",
        COIN + "def main = let f = \\q. (q, coin) in if coin then f new else f |1>",
        MIX + "def main = match map H (qubits 2) with [] -> [] | a :: rest -> [adj !mix (a, new), rest]",
    ],
)
def test_the_order_of_steps_cannot_be_seen(text, strategy):
    found = merged((member.probability, member.program) for member in levels(text, strategy)[-1])
    expected = limit_of(*started(text)).normal_forms
    assert_close({program: p for p, program in found}, {program: p for p, program in expected})
