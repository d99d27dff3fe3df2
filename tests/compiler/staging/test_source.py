"""Functions that are called often become Python source, and pure work is not done twice. Neither may show."""

import pickle
import random
import warnings
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest

import qlambda
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.ir.text import circuit_text
from qlambda.compiler.staging import translation
from qlambda.compiler.staging.evaluation.source import heat
from qlambda.compiler.staging.reversible import forms
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.stager import Stager
from tests.support.agreement import GENERATORS, generated
from tests.support.effort import seeds
from tests.support.staging import staged

NUMBERS = ("0", "1", "2", "-3", "7", "0.0", "-0.5", "2.0", "1e308", "2 ^ 239", "-(2 ^ 700)", "2 ^ 1100", "1e308 * 10")
OTHERS = ("meas |+>", "(1, 2)", "[1]", "[]", "!3", "H")
OPERATORS = ("+", "-", "*", "/", "//", "%", "^", "==", "!=", "<", ">=", "and", "or", "xor", "::", "++")
FUNCTIONS = ("-", "not", "sqrt", "log", "floor", "round", "exp", "acos", "abs", "gcd 6", "atan2 1", "min 1", "max 1.0")


def outcome(text, calls_before_source):
    """The circuit and the steps that it took, or the error."""
    with patch.object(heat, "CALLS_BEFORE_SOURCE", calls_before_source), warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            stager = Stager(load_text(text), {}, Options(unroll=3))
            written = circuit_text(stager.start().circuit)
            # A cycle is looked for at slightly different calls.
            return written, "for ever" in written or stager._machine.work.steps
        except qlambda.Error as error:
            return str(error)


def assert_the_same(text):
    assert outcome(text, 0) == outcome(text, 10**9), text


@pytest.mark.parametrize("kind", GENERATORS)
def test_generated_programs(kind):
    for seed in seeds(12):
        assert_the_same(generated(kind, 1000 + seed))


def test_arithmetic_on_any_values():
    chance = random.Random(1)

    def term(size):
        if not size:
            return chance.choice(("a", "b", "a", "b", "2", "0.5", "0"))
        forms = (
            f"({term(size - 1)} {chance.choice(OPERATORS)} {term(chance.randrange(size))})",
            f"({term(size - 1)} {chance.choice('+-*')} {term(size - 1)})",
            f"({chance.choice(FUNCTIONS)} {term(size - 1)})",
            f"(if {term(0)} < {term(size - 1)} then {term(size - 1)} else {term(0)})",
        )
        return chance.choice(forms)

    for _ in seeds(400):
        given = " ".join(f"({chance.choice(NUMBERS * 3 + OTHERS)})" for _ in "ab")
        body = chance.choice(("{}", "{}", "RZ {} new")).format(term(chance.randint(1, 3)))
        assert_the_same(f"def f !a !b = {body}\ndef main = f {given}")


@pytest.mark.parametrize("call", ["reverse xs", "sum xs", "zip xs xs", "zip xs [1, 2]", "(sum (reverse xs), 0)"])
@pytest.mark.parametrize(
    "items",
    [
        "[]",
        "[1, 2]",
        "[0.1, 2, 0.7]",
        "[2 ^ 1100, 0.5]",
        "[1, meas |+>]",
        "[(1, 2)]",
        "3",
        "when (meas |+>) !(\\l. 1 :: l) []",
    ],
)
def test_the_library_on_whole_lists(call, items):
    assert_the_same(f"import lists def f !xs = {call}  def main = f ({items})")


def outcomes(text, **limits):
    return qlambda.loads(text, limits=qlambda.Limits(**limits)).distribution()


def test_a_long_loop_has_pythons_value():
    x = 1
    for _ in range(50_000):
        x = (x * x + 12345) % (2**61 - 1)
    text = "def go !k !x = if k == 0 then x else go (k - 1) ((x * x + 12345) % (2 ^ 61 - 1))  def main = go 50000 1"
    assert outcomes(text).outcomes == {str(x): 1}


def test_a_loop_in_source_still_meets_its_limits_and_its_cycles():
    assert "--max-steps" in outcomes("def go !k = go (k + 1)  def main = go 0", steps=100_000).notes[0]
    assert "--max-steps" in outcomes("def f !n = if n then f 0 + f 0 else 1 + f 1  def main = f 1", steps=9999).notes[0]
    assert outcomes("def go !k = go ((k + 1) % 97)  def main = go 0").never_ends == 1


def test_a_function_that_meets_an_outcome_only_after_many_calls():
    text = """def go !k !n = if k == 0 then n else
        let !more = (if k % 400 == 7 then (if meas |+> then k else 0) else 1) in go (k - 1) (n + more)
    def main = go 1000 0"""
    sums = [997 + 7 * a + 407 * b + 807 * c for a in (0, 1) for b in (0, 1) for c in (0, 1)]
    assert outcomes(text).outcomes == pytest.approx({str(total): 1 / 8 for total in sums})


@pytest.mark.parametrize(
    ("box", "want"),
    [
        ("meas |+>", {"(0, 0)": 0.25, "(0, 1)": 0.25, "(1, 0)": 0.25, "(1, 1)": 0.25}),
        ("new", {"(0, 0)": 1}),
        ("let q = |1> in \\_. q", None),
    ],
)
def test_a_box_that_touches_a_qubit_is_run_each_time(box, want):
    main = "(x, x)" if want else "(x 0, X (x 0))"
    assert outcomes(f"def main = let !x = !({box}) in {main}").outcomes == pytest.approx(want or {"(1, 0)": 1})


def test_a_box_that_reads_an_outcome_is_not_remembered_from_another_arm():
    text = "def main = let !b = meas |+> in let !x = !(if b then [1] else []) in if b then (x, x) else (x, [2])"
    assert outcomes(text).outcomes == pytest.approx({"([1], [1])": 0.5, "([], [2])": 0.5})


@pytest.mark.parametrize(
    "work",
    [
        "adj !qft",
        "\\qs. let (c, rest) = ctrl !qft (uncons qs) in rest ++ [c]",
        "phase_oracle !(\\bits. to_int bits % 3 == 1)",
        "\\qs. let () = discard (H new) in phase_oracle !(\\bits. to_int bits > 4) qs",
        "\\qs. when (meas |+>) !(adj !(phase_oracle !(\\bits. sum bits == 2))) qs",
    ],
)
def test_a_repeated_form_writes_what_it_would_have(work):
    text = f"import lists import fourier def main = repeat 9 !({work}) (qubits 4)"
    staging_each_time = {
        name: primitive._replace(run=primitive.run.__wrapped__) for name, primitive in forms.PRIMITIVES.items()
    }
    with patch.dict(forms.PRIMITIVES, staging_each_time):
        want = circuit_text(staged(text))
    assert circuit_text(staged(text)) == want


def test_calls_on_one_program_share_its_translation_and_nothing_else():
    text = "def go !n q = if n == 0 or meas |+> then q else go (n - 1) (RY 1 q)  def main !n = go n new"
    program = qlambda.loads(text)
    with patch.object(translation, "Translator", wraps=translation.Translator) as translator:
        found = [(program.compile("ibm", {"n": n}).qasm3(), program.distribution({"n": n})) for n in (3, 0, 5, 3)]
    assert translator.call_count == 1
    for n, pair in zip((3, 0, 5, 3), found, strict=True):
        assert pair == (
            qlambda.loads(text).compile("ibm", {"n": n}).qasm3(),
            qlambda.loads(text).distribution({"n": n}),
        )
    assert pickle.loads(pickle.dumps(program)).distribution({"n": 3}) == found[0][1]


def test_threads_may_share_a_program():
    program = qlambda.loads("def main !n = measure (repeat n !(map X) (qubits 20))")
    with ThreadPoolExecutor(4) as pool:
        texts = list(pool.map(lambda n: program.compile(args={"n": n}, optimize=0).qasm3(), range(200, 212)))
    assert [text.count("x q") for text in texts] == [20 * n for n in range(200, 212)]
