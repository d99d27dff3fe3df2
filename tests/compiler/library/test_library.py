"""Each library function against its definition."""

import math
import random

import numpy as np
import pytest

import qlambda
from qlambda.compiler.diagnostics import Error
from tests.support.staging import classical_result, final_state, matrix, outcomes, permutation, staged

MODULES = ("amplification", "arithmetic", "estimation", "fourier", "lists", "numbers", "retry", "states")
IMPORTS = " ".join(f"import {module}" for module in MODULES)


def results(term):
    return outcomes(f"{IMPORTS}\ndef main = {term}")


def fourier(width):
    return np.fft.ifft(np.eye(2**width), norm="ortho")


@pytest.mark.parametrize(
    "term, text",
    [
        ("(length [4, 5], counted [|1>], replicate 2 7, concat [[1], [], [2, 3]])", "(2, (1, [1]), [7, 7], [1, 2, 3])"),
        ("filter !(\\x. x % 2) (range 5)", "[1, 3]"),
        ("(all !(\\x. x > 1) [1, 2], any !(\\x. x > 1) [1, 2], parity [1, 1, 1])", "(0, 1, 1)"),
        ("(split_at 1 [1, 2, 3], split_at 5 [1], uncons [1, 2])", "(([1], [2, 3]), ([1], []), (1, [2]))"),
        ("(nth 1 [4, 5, 6], at 2 X (qubits 4))", "(5, [0, 0, 1, 0])"),
        ("(zip [1, 2] [3, 4], unzip [(1, 2), (3, 4)])", "([(1, 3), (2, 4)], ([1, 3], [2, 4]))"),
        ("map_indexed !(\\k x. k * x) [5, 6, 7]", "[0, 6, 14]"),
        ("thread !(\\(!total, x). (total + x, total)) (0, [1, 2, 3])", "(6, [0, 1, 3])"),
        ("(pairwise CNOT (basis 2 2, basis 2 3), chain CNOT (basis 3 2))", "(([1, 0], [0, 1]), [0, 1, 1])"),
        (
            "(bit_length 0, bit_length 8, power_mod 7 (10 ^ 30) 101, inverse_mod 7 40)",
            f"(0, 4, {pow(7, 10**30, 101)}, 23)",
        ),
        (
            "(convergent 21 171 1024, convergent 200 314159265 (10 ^ 8), convergent 5 0 8)",
            "((1, 6), (355, 113), (0, 1))",
        ),
        ("(best_rounds (1 / 4), best_rounds (1 / 1024), best_rounds 1)", "(1, 25, 0)"),
        ("search 4 4 !(\\bits. to_int bits % 4 == 1) |> to_int |> \\n. n % 4", "1"),
        ("measure_bell bell", "(0, 0)"),
        ("new |> U 1 2 3 |> teleport |> adj (U 1 2 3)", "0"),
    ],
)
def test_certain_results(term, text):
    assert results(term) == pytest.approx({text: 1})


@pytest.mark.parametrize(
    "state, support",
    [("bell", [0, 3]), ("ghz 4", [0, 15]), ("w_state 4", [1, 2, 4, 8]), ("uniform 2", range(4)), ("basis 3 6", [6])],
)
def test_states_have_equal_real_amplitudes(state, support):
    found = final_state(staged(f"{IMPORTS}\ndef main = {state}", keep_qubits=True))
    assert np.allclose(found, [(index in support) / math.sqrt(len(support)) for index in range(len(found))])


@pytest.mark.parametrize("width", [1, 2, 5])
def test_the_fourier_transform(width):
    assert np.allclose(matrix("qft", width, IMPORTS), fourier(width))
    assert np.allclose(matrix("inverse_qft", width, IMPORTS), fourier(width).conj())


def test_the_approximate_transform_errs_by_the_rotations_left_out():
    error = np.linalg.norm(matrix("approximate_qft 4", 6, IMPORTS) - fourier(6), 2)
    assert error == pytest.approx(2 * math.sin(math.pi / 2**5 / 2))


@pytest.mark.parametrize("name", ["qft", "inverse_qft"])
def test_the_semiclassical_transform(name):
    state = "chain CNOT (map_indexed !(\\!k. U (1 + k) (k * k + 0.4) 0) (qubits 4))"
    assert results(f"measure_{name} ({state})") == pytest.approx(results(f"measure ({name} ({state}))"))


@pytest.mark.parametrize("estimate", ["estimate_phase", "estimate_phase_iteratively"])
def test_phase_estimation_has_the_fejer_distribution(estimate):
    wanted = {f"({m}, 1)": abs(np.exp(2j * np.pi * np.arange(8) * (0.3 - m / 8)).mean()) ** 2 for m in range(8)}
    assert results(f"{estimate} 3 !(powers (P (2 * pi * 0.3))) |1>") == pytest.approx(wanted)


def test_the_reflection_has_its_sign_and_amplification_turns_by_twice_the_angle():
    assert np.allclose(matrix("diffuse", 3, IMPORTS), 2 / 8 - np.eye(8))
    angle = math.asin(math.sin(0.4) ** 2)
    found = results("amplify 2 !(map (RY 0.8)) !(phase_oracle !(\\bits. bits == [1, 1])) (qubits 2)")
    assert found["[1, 1]"] == pytest.approx(math.sin(5 * angle) ** 2)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
@pytest.mark.parametrize("carry", [0, 1])
def test_the_adder(width, carry):
    size = 2 ** (width + carry)
    wanted = permutation(lambda at: at - at % size + (at // size + at) % size, 2 * width + carry)
    assert np.allclose(matrix(f"\\qs. add (split_at {width} qs)", 2 * width + carry, IMPORTS), wanted)


@pytest.mark.parametrize("k", [0, 5, -3, 2**80 + 1])
def test_adding_a_constant(k):
    assert np.allclose(matrix(f"add_constant ({k})", 4, IMPORTS), permutation(lambda y: (y + k) % 16, 4))


@pytest.mark.parametrize("a, n, width", [(3, 7, 3), (3, 8, 3), (-2, 5, 3), (6, 5, 3)])
def test_modular_multiplication_plain_and_controlled(a, n, width):
    function = f"\\qs. let (c, qs) = uncons qs in ctrl !(multiply_mod ({a}) {n}) (c, split_at {width} qs)"
    plain = matrix(f"\\qs. multiply_mod ({a}) {n} (split_at {width} qs)", 2 * width + 2, IMPORTS, 2 ** (width + 2))
    under = matrix(function, 2 * width + 3, IMPORTS, 2 ** (width + 2))
    for x in range(n):
        row = a * x % n << width + 2
        assert plain[row, x] == pytest.approx(1)
        assert under[x << width + 2, x] == pytest.approx(1)
        assert under[len(plain) + row, 2**width + x] == pytest.approx(1)


@pytest.mark.parametrize("control", [0, 1])
def test_wide_modular_multiplication_by_adders(control):
    main = f"let (c, (xs, work)) = ctrl !(multiply_mod 5 221) (new {control}, (basis 8 200, qubits 10)) in"
    circuit = staged(f"{IMPORTS} def main = {main} (meas c, to_int (measure xs), sum (measure work))")
    assert classical_result(circuit) == f"({control}, {200 * 5**control % 221}, 0)"


def test_modular_addition_clears_its_flag():
    function = (
        "\\qs. let (flag, ys) = uncons (reverse qs) in let (qs, flag) = add_fourier_mod 4 7 (qft (reverse ys), flag)"
    )
    found = matrix(f"{function} in (inverse_qft qs, flag)", 5, IMPORTS, 2)
    assert [found[(y + 4) % 7 * 2, y] for y in range(7)] == pytest.approx([1] * 7)


def test_any_permutation_in_place():
    order = random.Random(11).sample(range(16), 16)
    assert np.allclose(matrix(f"permute !(\\x. nth x {order})", 4, IMPORTS), permutation(order.__getitem__, 4))


@pytest.mark.parametrize(
    "term, words",
    [
        ("zip [1] [1, 2]", "equally long"),
        ("zip [1, 2] [1]", "equally long"),
        ("nth 2 [1, 2]", "outside the list"),
        ("at (-1) X [new]", "outside the list"),
        ("uncons []", "not be empty"),
        ("add (qubits 2, qubits 4)", "one longer"),
        ("multiply_mod 3 15 (qubits 4, qubits 6)", "no factor in common"),
        ("multiply_mod 2 17 (qubits 4, qubits 6)", "must fit"),
        ("multiply_mod 2 15 (qubits 4, qubits 5)", "two more"),
        ("permute !(\\x. x // 2) (qubits 2)", "must permute"),
        ("permute !(\\x. x + 1) (qubits 2)", "must permute"),
        ("search 3 0 !parity", "must not be empty"),
    ],
)
def test_misuse_is_an_error_at_the_call(term, words):
    with pytest.raises(Error, match=words) as refusal:
        staged(f"{IMPORTS}\ndef main = {term}")
    assert refusal.value.labels[0].span.text == term


@pytest.mark.parametrize(
    "main",
    [
        "let !k = meas |+> + 2 * meas |+> in permute !(\\x. (3 * x + k) % 8) [|1>, RY 1 new, new]",
        "let qs = qubits (1 + meas |+>) in permute !(\\!x. x + 1 - 2 * (x % 2)) qs",
        "ctrl !(adj !(permute !(\\x. (x + 3) % 4 / 1))) (|+>, [new, RY 1 new])",
        "permute !(\\x. x) []",
    ],
)
def test_a_permutation_follows_the_rules_when_outcomes_choose_it(main):
    program = qlambda.loads(f"import arithmetic def main = {main}")
    assert program.distribution().outcomes == pytest.approx(program.distribution(engine="rewrite").outcomes)
