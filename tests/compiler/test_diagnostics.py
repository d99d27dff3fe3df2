import textwrap

import pytest

import qlambda
from qlambda.compiler.frontend.advice import advising


def refusal(text):
    with pytest.raises(qlambda.Error) as caught, advising():
        qlambda.loads(text, name="a.ql").distribution()
    return str(caught.value)


def test_a_double_use_shows_both_places():
    assert refusal("def main =\n  let q = new in\n  (q |> H,\n   q)").startswith(
        textwrap.dedent("""\
        error: `q` is used twice, but a qubit cannot be copied
         --> a.ql:4:4
          |
        4 |    q)
          |    ^ used again here
        3 |   (q |> H,
          |    - first used here
          = help: """)
    )


def test_carets_line_up_under_wide_and_combining_characters():
    lines = refusal("def main =\t(\\量子 x̄. (量子, x̄, nope)) new new").splitlines()
    assert lines[3] == "1 | def main =    (\\量子 x̄. (量子, x̄, nope)) new new"
    assert lines[4].index("^^^^") == len("1 | def main =    (\\wwww x. (wwww, x, ")


def test_a_reserved_word_is_called_so():
    assert "`not` is a reserved word" in refusal("calculus lineal\ndef not y = y false true")


def test_a_types_line_outside_lineal_says_what_is_missing():
    assert "calculus lineal" in refusal("types f\ndef main = 1")


def test_a_fault_in_the_library_names_the_users_call():
    message = refusal("def f xs = map CNOT xs\ndef main = f (qubits 2)")
    assert message.splitlines()[1].endswith("--> a.ql:1:12")
    assert "<library>/prelude.ql" in message


def test_control_characters_in_the_source_are_shown_escaped():
    message = refusal("def main = nope -- \x1b[2J\u202e")
    assert "\x1b" not in message
    assert "\\x1b[2J\\u202e" in message


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("def main = h new", "1:12", "did you mean `H`?"),
        ("# a note\ndef main = 1", "1:1", "starts with `--`"),
        ("// a note\ndef main = 1", "1:1", "starts with `--`"),
        ("def main = 1 // a note", "1:17", "starts with `--`"),
        ("def main = 1 // note, with a comma", "1:21", "starts with `--`"),
        ("/* a note */ def main = 1", "1:1", "starts with `--`"),
        ("def main = (fun x -> x) 1", "1:19", "`\\x. body`"),
        ("def main = (\\x -> x) 1", "1:16", "`\\x. body`"),
        ("def main = let (a, b) = (new, new) in CNOT a b", "1:39", "`CNOT (a, b)`"),
        ("def main =\n  let q = new\n  let r = new in (q, r)", "3:3", "needs an `in`"),
        ("def main =\n  let q = new\n  meas q\ndef other = 1", "3:9", "needs an `in`"),
        ("def mian = 1", "1:5", "rename `mian`"),
        ("", "1:1", "add `def main"),
        ("main = 1", "1:1", "`def main = ...`"),
        ("def main = 1\ndef main = 2", "2:5", "first defined here"),
        ("def main = 2 ** 3", "1:15", "write `^`"),
        ("def main = 1 && 0", "1:14", "write `and`"),
        ("def main = .5", "1:12", "`0.5`"),
        ("def main = (1, 2", "1:17", "close the `(`"),
        ("def main = let f x = x in f 1", "1:18", "let rec f x"),
        ("def main = 1 – 2", "1:14", "en dash"),
        ("def main = RX new", "1:12", "takes an angle first"),
        ("def main = H (qubits 2)", "1:12", "`map H (qubits 2)`"),
        ("def main = meas (new, new)", "1:12", "`measure` tuples"),
        ("def main = let _ = new in 1", "1:16", "discard"),
        ("def main = let (a, b) = (1, 2, 3) in a + b", "1:16", "a tuple of 3"),
        ("def main = if 2 then 1 else 0", "1:15", "the number 2"),
        ("def main = if 1.0 then 1 else 0", "1:15", "the number 1.0"),
        ("def main = qubits 2.5", "1:12", "whole number"),
        ("def main = to_int [1, 2]", "1:12", "needs a bit"),
        ("def main = (-8) ^ 0.5", "1:12", "not a real number"),
        ("def main = new == new", "1:12", "a qubit"),
        ("def main = measure (new, H)", "1:12", "a gate"),
        ("def main = let q = new in let rec f x = (q, x) in f 1", "1:42", "`let rec`"),
        ("def main = match [new] with [] -> 0 | q :: rest -> meas q", "1:44", "`rest` is never used"),
        ("def main = let q = new in \\x. (q, x)", "1:5", "--engine rewrite"),
        ("def main = 6 // (meas |+> + meas |+>)", "1:12", "division by zero"),
    ],
)
def test_each_fault_has_its_place_and_a_hint(text, place, words):
    message = refusal(text)
    assert message.splitlines()[1].endswith(f"--> a.ql:{place}")
    assert words in message
