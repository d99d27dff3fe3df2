"""Arithmetic, faults, angles and results that depend on outcomes."""

import pytest

import qlambda
from qlambda.compiler.ir.circuit import If, every_op
from tests.support import routes
from tests.support.sources import COIN
from tests.support.staging import staged

COINS = COIN + "def number !n = to_int (measure (map H (qubits n)))\n"


@pytest.mark.parametrize(
    "term",
    [
        "let !b = coin in if b then 1 / b else 0",
        "let !x = number 3 in if x > 2 then 12 // (x - 2) + floor (sqrt (x - 3)) else 0",
        "let !b = coin in if b then (if b then 1 else CNOT 1) else 0",
        "let !x = number 2 in if x == 1 then (if x == 2 then [] + 1 else 1) else 0",
        "let !b = coin in let x = if b then new else (new, new) in if b then X x else CNOT x",
        "let !b = coin in let !x = if b then 1 else [2] in if b then x + 1 else sum x",
        "let (!a, !b) = measure (CNOT (H new, |1>)) in if a + b then 6 // (a + b) else 0",
        "let !b = coin in let x = if b then new else 1 in if b then [x] else let !y = x in [new y, |1>, new y, new]",
        "let !b = coin in let x = if b then 1 else new in if b then (let !y = x in [y]) else [X x]",
        "let !b = coin in let x = if b then new else 0 in if b then [x] else let !g = RY x in [g |1>, g |1>, new]",
        "let (p, q) = (|1>, new) in if coin then (p, q) else let !b = coin in let x = if b then new else 1 in "
        "if b then (let () = discard p in (q, x)) else (let !y = x in (q, p))",
        "if coin then 1 else 1.0",
        "(if coin then 2 else 0) * -1.5",
        "let rec euclid !a !b = if b == 0 then a else euclid b (a % b) in euclid (number 3) (number 2)",
        "gcd (number 3) 6 + 2 ^ (number 2 - 1) + abs (1 - number 2)",
        "meas (RY (sqrt (number 3)) new)",
        "meas (H (U (number 2) (0.3 * coin) (number 2 / 3) (T |+>)))",
        "measure (map H (qubits (number 2))) == [1, 0]",
        "to_bits (number 2) (number 2)",
        "(if coin then [new] else []) ++ (if coin then [|1>, |+>] else [|1>])",
        "let (a, b) = (|1>, |+>) in if coin then ([a], [b]) else ([b, a], [])",
        "let (a, b) = (|1>, new) in let (x, y) = if coin then ([a], [b]) else ([], [b, a]) in (y, X new, x)",
        "let !f = if coin then H else RY (if coin then 1 else 2) in (f new, f new)",
        "let !x = if coin then !coin else 5 in (x, x)",
        "let !b = coin in \\x. (x, b)",
        "let !b = coin in (!b, !(b + 1), if b then RX 0.5 else CX)",
        "(\\!x y z. (z, y, x)) !H 2",
        "(\\x. U 1 2 3 x, \\!x y. RX x (H y), gcd 4, \\(a, b). CNOT (b, a))",
        "(coin, \\x. x + 1) (\\!b f. f b)",
    ],
)
def test_the_circuit_gives_what_the_rules_give(term):
    program = qlambda.loads(f"{COINS}def main = {term}")
    want = routes.weights(program.distribution(engine="rewrite"))
    routes.assert_exact(want, program.distribution())
    routes.assert_sampled(want, routes.through_qasm3(program.compile(), 300), 300)


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("let _ = 1 / coin in 0", "division by zero"),
        ("if number 2 then 1 else 0", "needs a bit"),
        ("log (number 2)", "`log`"),
        ("qubits (number 2 / 2)", "whole number"),
        ("if coin then 1 else main // coin", "division by zero"),
    ],
)
def test_a_fault_on_some_outcomes_is_never_lost(term, words):
    program = qlambda.loads(f"{COINS}def main = {term}")
    for attempt in (program.distribution, program.run, lambda: routes.through_qasm3(program.compile(unroll=4), 200)):
        with pytest.raises(qlambda.Error, match=words):
            attempt()


def conditionals(term):
    circuit = staged(f"{COINS}def main = {term}")
    return sum(isinstance(op, If) for op in every_op(circuit.ops))


def test_an_affine_angle_is_one_rotation_a_bit():
    assert conditionals("P (1 - pi * number 50 / 2 ^ 50) new") == 50


def test_arithmetic_that_steers_no_gate_stays_on_the_host():
    assert conditionals("let !x = number 30 in if 7 ^ number 5 % 15 > 3 then sqrt x else 2") == 0


def test_wide_comparisons_exclude_each_other():
    assert conditionals("let !x = number 64 in if x == 5 then (if x > 6 then CNOT 1 else X new) else new") == 1


def test_a_condition_too_wide_for_a_circuit_still_runs():
    program = qlambda.loads(f"{COINS}def main = let !b = sin (number 24) > 0 in meas (new b) == b")
    assert program.run(shots=20, seed=1).outcomes == {"1": 20}


def test_a_float_between_two_integers_can_overflow():
    program = qlambda.loads(COINS + "def main = (if coin then 2 else if coin then 2.5 else 3) ^ 1000 > 0")
    with pytest.raises(qlambda.Error, match="no value"):
        program.distribution()


@pytest.mark.parametrize(("one", "zero"), [("X (f q)", "Z (f q)"), ("f (X q)", "f (Z q)"), ("X (f (Z q))", "f q")])
def test_layers_of_chosen_functions_are_each_staged_once(one, zero):
    text = COINS + f"def wrap (!odd, f) = if coin then (not odd, \\q. {one}) else (odd, \\q. {zero})\n"
    text += "def main = let (!odd, f) = repeat 40 !wrap (0, \\q. q) in meas (f new) == odd"
    assert len(list(every_op(staged(text).ops))) < 10 * 40
    assert qlambda.loads(text).run(shots=50, seed=1).outcomes == {"1": 50}


@pytest.mark.parametrize(
    "angle",
    [
        "let !w = 1 / (coin + 1e-20) in if w > pi then pi else w",
        "1e20 * coin + 1 - 1e20 * coin",
        "let !b = coin in (1e20 * b + number 2) - 1e20 * b",
        "if coin then 1e20 else 0.5 * number 2",
        "10 ^ 17 * coin + number 2",
        "pi * (number 6 * number 2 % 8) / 8",
    ],
)
def test_an_angle_is_what_the_program_computes(angle):
    program = qlambda.loads(f"{COINS}def main = meas (RY ({angle}) new)")
    want = routes.weights(program.distribution(engine="rewrite"))
    routes.assert_exact(want, program.distribution())
    routes.assert_exact(want, program.distribution(unroll=1))


def test_a_wide_angle_that_rounding_would_move_is_noted_or_refused():
    def program(width):
        return qlambda.loads(f"{COINS}def main = let !n = number {width} in (n, meas (RY (0.3 * n) new))")

    assert not program(20).compile().notes
    assert "rounding" in program(36).compile().notes[0]
    with pytest.raises(qlambda.Error, match="too large"):
        program(60).compile()
    assert sum(program(60).run(shots=5, seed=1).outcomes.values()) == 5


def test_an_angle_takes_only_the_binary_places_that_it_needs():
    assert conditionals("RY (pi * (number 40 // 4 % 8) / 8) new") == 3


WIDE = "let (!x, !y) = (number 14, number 14) in "


@pytest.mark.parametrize(
    "term",
    [
        "if x < y then (if x < y then 1 else CNOT 1) else 1",
        "let q = if x < y then |1> else 0 in if x < y then meas (X (X q)) else (let _ = q in 1)",
        "let v = if x < y then [1] else 2 in if x < y then sum (0 :: v) else v - 1",
        "let f = if x < y then !X else 2 in if x < y then meas (adj f new) else f - 1",
        "let v = if x < y then 1 else \\z. z in if x < y then v == 1 else v 1",
    ],
)
def test_a_fault_that_cannot_be_ruled_out_waits_for_a_shot(term):
    program = qlambda.loads(f"{COINS}def main = {WIDE}{term}")
    assert program.run(shots=20, seed=1).outcomes == {"1": 20}
    assert program.compile().qasm3()


def test_such_a_fault_is_still_raised_by_a_shot_that_meets_it():
    with pytest.raises(qlambda.Error, match="CNOT"):
        qlambda.loads(f"{COINS}def main = {WIDE}if x < y then CNOT 1 else 1").run(shots=20, seed=1)


@pytest.mark.parametrize(
    "term",
    [
        "(if wide then [] else [|1>]) ++ [|1>] |> measure |> reverse |> \\!bits. nth 0 bits",
        "let (a, b) = (|1>, |1>) in let (x, y) = if wide then (a, b) else (b, a) in meas x and meas y",
        "let q = if wide then |1> else [|1>] in if wide then meas q else sum (measure q)",
        "meas (new wide) == wide",
    ],
)
def test_run_takes_a_condition_of_any_width(term):
    text = f"import lists {COINS}def main = let !wide = sin (number 20) > 0 in {term}"
    assert qlambda.loads(text).run(shots=10, seed=1).outcomes == {"1": 10}


def test_a_function_that_holds_many_outcomes_is_printed():
    (text,) = qlambda.loads(f"{COINS}def main = let !n = number 20 in \\x. (x, n)").run(shots=1, seed=1).outcomes
    assert text.startswith("\\x0. (x0, ")


def test_long_arithmetic_on_an_outcome_costs_what_plain_values_would():
    text = "def step !k !x = if k == 0 then x else step (k - 1) ((75 * x + 74) % 65537)  def main = step 20000 coin"
    want = [0, 1]
    for _ in range(20000):
        want = [(75 * x + 74) % 65537 for x in want]
    result = qlambda.loads(COINS + text, limits=qlambda.Limits(steps=400_000)).distribution()
    assert result.outcomes == {str(x): pytest.approx(0.5) for x in want}
