"""`oracle` and `phase_oracle` against the functions that they stand for, with scratch back in |0>."""

import math

import numpy as np
import pytest

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.synthesis.oracles.tables import TABLE_WIDTH
from tests.support.staging import classical_result, gates_by_width, matrix, on_register, outcomes, permutation, staged


def of_number(body, inputs, outputs):
    return f"\\qs. oracle !(\\!bits. let !x = to_int bits in to_bits {outputs} ({body})) (split_at {inputs} qs)"


HELPERS = """import lists
def collatz !n = if n <= 1 then 0 else 1 + collatz (if n % 2 then 3 * n + 1 else n // 2)
def euclid !a !b = if b == 0 then a else euclid b (a % b)"""


@pytest.mark.parametrize(
    "body, function",
    [
        ("x + 5", lambda x: x + 5),
        ("x * 7 - 20", lambda x: x * 7 - 20),
        ("x // 4 * (x % 4)", lambda x: x // 4 * (x % 4)),
        ("(x - 9) // 3 % 5", lambda x: (x - 9) // 3 % 5),
        ("if x < 11 then x * x else 3", lambda x: x * x if x < 11 else 3),
        ("if x == 0 then 0 else 12 % x", lambda x: x and 12 % x),
        ("3 ^ x % 7", lambda x: 3**x % 7),
        ("gcd x 12", lambda x: math.gcd(x, 12)),
        ("floor (sqrt x * 1.5)", lambda x: math.floor(math.sqrt(x) * 1.5)),
        ("euclid 12 x", lambda x: math.gcd(x, 12)),
        ("sum (range x)", lambda x: sum(range(x))),
        ("length (filter !(\\b. b) bits)", int.bit_count),
        ("collatz x", [0, 0, 1, 7, 2, 5, 8, 16, 3, 19, 6, 14, 9, 9, 17, 17].__getitem__),
    ],
)
def test_functions_of_a_number(body, function):
    wanted = permutation(lambda at: at ^ function(at >> 3) % 8, 7)
    assert np.allclose(matrix(of_number(body, 4, 3), 7, HELPERS), wanted)


def test_shapes_may_be_anything():
    shaped = "\\[a, b, c, d]. oracle !(\\(!a, [!b]). [(a xor b, ()), a > b]) ((a, [b]), [(c, ()), d])"
    assert np.allclose(matrix(shaped, 4), permutation(lambda at: at ^ [0, 2, 3, 0][at >> 2], 4))
    assert np.allclose(matrix("\\[q]. oracle !(\\(). 1) ((), q)", 1), [[0, 1], [1, 0]])
    assert np.allclose(matrix("phase_oracle !(\\_. 1)", 1), -np.eye(2))


@pytest.mark.parametrize("test", ["x == k", "x + k < 4 xor x > k", "gcd x (k + 1) == 2"])
def test_the_function_may_read_earlier_outcomes(test):
    found = outcomes(f"""{HELPERS}
        def f !k !x = {test}
        def main =
          let !k = to_int (measure [|+>, |+>]) in
          let (!xs, y) = measure (oracle !(\\xs. f k (to_int xs)) ([H new, H new], new)) in
          y == f k (to_int xs)""")
    assert found == pytest.approx({"1": 1})


def test_equality_on_64_bits_is_one_gate():
    circuit = on_register("phase_oracle !(\\bits. to_int bits == 3 ^ 40)", 64)
    assert circuit.qubits == 64 and gates_by_width(circuit).keys() == {1, 64} and gates_by_width(circuit)[64] == 1


WIDE = {
    "x < 3 ^ 30": lambda x: x < 3**30,
    "x // 2 ^ 24 + x % 2 ^ 24": lambda x: x // 2**24 + x % 2**24,
    "x * 11": lambda x: x * 11,
    "x % 13": lambda x: x % 13,
    "sum bits": int.bit_count,
}


@pytest.mark.parametrize("body", WIDE)
def test_wide_arithmetic_is_linear_and_right(body):
    half, whole = (len(on_register(of_number(body, n, 24), n + 24, HELPERS).ops) for n in (48, 96))
    assert half < 12_000 and whole < 3 * half + 1000
    x = 0xB5E39A17C2D9
    use = f"({of_number(body, 48, 24)}) (map !(\\b. new b) (to_bits 72 {x << 24}))"
    text = f"import lists\ndef main = let (xs, ys) = measure ({use}) in (to_int xs, to_int ys)"
    assert classical_result(staged(text)) == f"({x}, {WIDE[body](x) % 2**24})"


def test_a_wide_recursion_that_ends_by_itself_needs_no_table():
    first_one = "def first !k bits = match bits with [] -> k | !b :: !rest -> if b then k else first (k + 1) rest"
    main = "let (xs, y) = oracle !(\\bits. first 0 bits == 17) (basis 24 77, new) in (to_int (measure xs), y)"
    assert classical_result(staged(f"import states {first_one} def main = {main}")) == "(77, 1)"


def test_scratch_is_reused():
    test = "phase_oracle !(\\bits. to_int bits < 3 ^ 12)"
    once, twice = (on_register(f"repeat {n} !({test})", 20) for n in (1, 2))
    assert once.qubits == twice.qubits > 20
    halves = "\\qs. oracle !(map !(\\[!a, !b, !c]. a and (b or c))) (map !(\\_. qubits 3) (range 20), qs)"
    assert on_register(halves, 20).qubits == 81


def test_scratch_on_a_measured_wire_is_reset_even_under_ctrl():
    found = outcomes("""def f = \\[!a, !b, !c, !d, !e]. (a or b) and (c or d) and e
        def main =
          let (c, xs, y) = (|1>, map X (qubits 5), new) in
          let () = discard |111> in
          let (c, (xs, y)) = ctrl !(adj !(oracle !f)) (c, (xs, y)) in
          let () = discard (c, xs) in y""")
    assert found == pytest.approx({"1": 1})


@pytest.mark.parametrize(
    "call, words",
    [
        (f"phase_oracle !(\\bits. gcd (to_int bits) 1000003 == 7) (qubits {TABLE_WIDTH + 6})", "more than the 14 bits"),
        ("phase_oracle !(\\bits. length (range (to_int bits)) == 7) (qubits 15)", "more than the 14 bits"),
        ("phase_oracle !(\\bits. 6 // (to_int bits - 2) == 3) (qubits 2)", "input bits 10"),
        ("phase_oracle !(\\bits. 6 // to_int bits == 3) (qubits 20)", "division by zero"),
        ("phase_oracle !sum (qubits 2)", "needs a bit"),
        ("phase_oracle !(\\bits. bits) (qubits 2)", "must give a bit, but gave a list of 2"),
        ("oracle !to_int (qubits 2, qubits 2)", "must give a list of 2, but gave"),
        ("oracle !sum (qubits 2)", "needs a pair"),
        ("oracle !(\\b. b xor meas new) (new, new)", "`oracle` may not allocate"),
        ("oracle (\\b. b) (new, new)", "in a `!` box"),
        ("oracle !(\\b. b) (1, new)", "acts on qubits"),
        ("phase_oracle !(\\b. let rec spin !n = spin n in if b then spin 0 else 0) new", "no result on some input"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(Error) as refusal:
        staged(f"{HELPERS}\ndef main = {call}")
    assert words in str(refusal.value) and refusal.value.labels[0].span.source.name == "<string>"
