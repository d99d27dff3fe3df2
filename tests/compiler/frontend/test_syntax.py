import pytest

import qlambda
from qlambda.compiler.frontend.arguments import parse_argument
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.frontend.syntax.printer import show


def value(term, **args):
    (text,) = qlambda.loads(f"def main {' '.join('!' + name for name in args)} = {term}").distribution(args).outcomes
    return text


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        ("1 + 2 * 3 - 4 // 3", "6"),
        ("-2 ^ 2", "-4"),
        ("2 ^ 3 ^ 2", "512"),
        ("2 ^ -1", "0.5"),
        ("10 - 3 - 2", "5"),
        ("-7 // 2 + -7 % 3", "-2"),
        ("4 / 2", "2.0"),
        ("1 or 0 and 0", "1"),
        ("1 xor 1 or 1", "1"),
        ("1 xor 1 and 0", "1"),
        ("not 1 == 2", "1"),
        ("1 + 1 :: 3 :: [] ++ [4]", "[2, 3, 4]"),
        ("[1] ++ [2] == [1, 2]", "1"),
        ("(1, [2]) != (1, [2, 3])", "1"),
        ("1 ⊗ 2 ⊗ 3", "(1, 2, 3)"),
        ("let !a ⊗ !b = ⟨1, 2⟩ in b ⊗ a", "(2, 1)"),
        ("3 |> \\x. x + 1 |> \\y. y * 2", "8"),
        ("1 + if 0 then 1 else 2 + 3", "6"),
        ("match [1] with | x :: _ -> x | [] -> 0", "1"),
        ("match [[]] with [] :: _ -> 1 | [] -> 0", "1"),
        ("1 |> new |> meas", "1"),
        ("meas (H |->) -- a comment", "1"),
        ("let !state = 1 in let !gate = 2 in let !rec = 3 in state + gate + rec", "6"),
        ("let !H = 5 in H", "5"),
        ("1.5e3 + 1E-1", "1500.1"),
        ("pi / 2 ^ 2000", "0.0"),
        ("10 ^ 5000 == 1" + "0" * 5000, "1"),
        ("0 - 10 ^ 5000 - 7", "-1" + "0" * 4999 + "7"),
    ],
    ids=lambda text: text[:30],
)
def test_operators_bind_as_documented(term, expected):
    assert value(term) == expected


@pytest.mark.parametrize(
    "text",
    [
        "\\x0. \\(x1, !x2). x0 (x1, [x2, -x2]) !x2",
        "\\!x0. (x0 + 1) * 2 ^ (x0 - (1 - x0)) ^ 2",
        "\\!x0. (if x0 then 1 else 2) + -(-x0)",
        "\\x0. match x0 with [] -> 0 | _ :: x1 -> let rec x2 = \\x3. x2 x3 in x2 x1",
        "\\x0. meas(H x0, new 1, |+>)",
    ],
)
def test_printing_gives_the_source_back(text):
    assert show(load_text(f"def main = {text}").definitions["main"].body) == text


def test_a_name_of_ones_own_does_not_change_the_library():
    program = qlambda.loads("def reverse xs = xs  def main = (map !(\\x. x + 1) [1, 2], reverse [1, 2])")
    assert program.distribution().outcomes == {"([2, 3], [1, 2])": 1}


def test_arguments_are_read_as_terms():
    assert parse_argument("xs=[(1, -2), (0.5, 2^4)]") == ("xs", [(1, -2), (0.5, 16)])
    assert value("(n, xs)", n=2.5, xs=[1, (0, 1)]) == "(2.5, [1, (0, 1)])"


@pytest.mark.parametrize("text", ["n", "n=", "n=H", "n=1/0", "n=[1", "=3"])
def test_a_malformed_argument_is_wrong_usage(text):
    with pytest.raises(qlambda.UsageError):
        parse_argument(text)


@pytest.mark.parametrize(
    ("args", "word"), [({}, "needs a value"), ({"n": 1, "m": 2}, "no parameter"), ({"n": "1"}, "str")]
)
def test_arguments_must_match_the_parameters(args, word):
    with pytest.raises(qlambda.UsageError, match=word):
        qlambda.loads("def main !n = n").distribution(args)
