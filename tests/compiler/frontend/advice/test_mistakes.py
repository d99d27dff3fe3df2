"""Each mistake gets the right words, and its fixes, taken in turn, lead to the program that was meant."""

import pytest

import qlambda
from qlambda.compiler.frontend.advice.adviser import advise
from tests.support.distributions import assert_close
from tests.support.mistakes import MISTAKES

MOST_FIXES = 12


def outcome(text, engine="circuit"):
    """The distribution, or the error with its advice."""
    try:
        return qlambda.loads(text).distribution(engine=engine).outcomes
    except qlambda.Error as error:
        advise(error)
        return error


@pytest.mark.parametrize(("text", "words", "meant"), MISTAKES, ids=[text[:60] for text, _, _ in MISTAKES])
def test_the_fixes_lead_to_what_was_meant(text, words, meant):
    found = outcome(text)
    assert words in found.help
    for _ in range(MOST_FIXES):
        if not (isinstance(found, qlambda.Error) and found.fixes):
            break
        error, found = found, outcome(found.fixes[0].applied())
        for fix in error.fixes:
            after = outcome(fix.applied())
            place = fix.moved(error.labels[0].span.start)
            assert not isinstance(after, qlambda.Error) or (after.title, after.labels[0].span.start) != (
                error.title,
                place,
            )
    if meant is None:
        assert not found.fixes and words in found.help
    else:
        assert not isinstance(found, qlambda.Error), str(found)
        assert_close(found, {meant: 1} if isinstance(meant, str) else meant)


@pytest.mark.parametrize(
    "text",
    [
        "def main = meas H new",
        "def main = RX pi/2 new",
        "def main = CNOT new new",
        "def main = on X 0 (qubits 2)",
        "def f q = H q\ndef main = map f (qubits 2)",
        "def apply !f q = f q\ndef twice !g q = apply g (apply g q)\ndef main = twice !(\\q. H q) new",
        "def main = (|0> + |1>) / sqrt 2",
    ],
)
def test_the_rewriter_gets_the_same_fix(text):
    assert outcome(text, "rewrite").fixes[0].applied() == outcome(text).fixes[0].applied()


def test_a_number_is_never_called_a_qubit():
    message = str(outcome("def fact n = if n == 0 then 1 else n * fact (n - 1)\ndef main = fact 5"))
    assert "qubit" not in message and message.endswith("fix: def fact !n = if n == 0 then 1 else n * fact (n - 1)")


def test_a_variable_that_could_be_either_gets_both_fixes():
    fixes = outcome("def first a b = a").fixes
    assert [fix.applied() for fix in fixes] == ["def first a _ = a", "def first a b = let () = discard b in a"]


def test_the_call_that_caused_a_fault_is_shown_through_other_calls():
    error = outcome("def f q = H q\ndef g q = f q\ndef main = g 3")
    assert [(span.text, label) for span, label in error.labels] == [
        ("H q", ""),
        ("f q", "in this call"),
        ("3", "a number is passed here"),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "def main = foo 1",
        "def main = let x = 1 in y + x",
        "def main = entangle new",
        "def main = MAXX (qubits 4)",
        "def main = let !flips = 3 in flip new",
        "def main = let qubit = new in (qubit, qubit2)",
        "def main = (let !inner = 1 in inner) + iner",
        "calculus q\ndef main = CCY new",
    ],
)
def test_a_name_that_cannot_be_meant_is_not_suggested(text):
    error = outcome(text)
    assert "unknown name" in error.title and "did you mean" not in error.help and not error.fixes


def test_an_unrelated_fault_keeps_its_own_advice():
    error = outcome("def unused = meas H new\ndef main = 1 / 0")
    assert (error.title, error.help, error.fixes) == ("division by zero", "test the divisor with `if` first", ())


def test_a_fault_in_an_imported_file_is_mended_there(program):
    program("def square n = n * n", "part.ql")
    with pytest.raises(qlambda.Error) as caught:
        qlambda.load(program('import "part.ql"\ndef main = square 3'))
    advise(caught.value)
    assert caught.value.fixes[0].applied() == "def square !n = n * n"


def test_a_fix_keeps_comments():
    text = "-- flips\ndef main =\n  q = X new  -- the qubit\n  q"
    assert outcome(text).fixes[0].applied() == "-- flips\ndef main =\n  let q = X new in  -- the qubit\n  q"
