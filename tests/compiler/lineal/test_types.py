import pytest

from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.limits import DEFAULT_LIMITS
from qlambda.compiler.lineal.reduction import reduce_main
from tests.support.lineal import refusal, typed

SYSTEMS = ["f", "scalar", "probabilistic", "additive", "vectorial", "quantum"]
HAD = """
def had : (F -> (F + T) / sqrt 2) & (T -> (F - T) / sqrt 2) =
  \\x. {x [(false - true) / sqrt 2] [(false + true) / sqrt 2]}
"""
NAT = "type Nat = forall X. X -> (X -> X) -> X\n"
PAIRS = "".join(f"type {a}{b} = forall Z. ({a} -> {b} -> Z) -> Z\n" for a in "FT" for b in "FT")

SYSTEM_F = [
    "def a : T = true def b : Bool = a def c : F = \\x y. y",
    "def a : forall Y X. X -> Y -> X = true",
    "def neg : Bool -> Bool = \\y. y false true def main : Bool = neg (neg true)",
    "def neg : Bool -> Bool = \\y. if y then false else true",
    "def a : Bool -> Bool -> Bool = \\x y. if x then (if y then false else true) else y",
    "def a : Bool -> Bool -> Bool = Xor def b : Bool -> Bool -> Bool = And",
    "def w : (forall X. X -> X) -> forall X. X -> X = \\x. x x def main = w id",
    "def w = \\(x : forall X. X -> X). x x def main : Bool = w w' true def w' = \\x. x",
    "def main : Bool = (\\x. x x) (\\y. y) true",
    "def main : Bool = let f = \\x. x in f Not (f true)",
    "def same : X -> X = \\(x : X). x def main : T = same true",
    "def same : forall X. X -> X = \\(x : X). (x : X)",
    "def o : (Y -> Z) -> (X -> Y) -> X -> Z = \\f g x. f (g x) def a : forall X. X -> X = o id id",
    "def k : forall X Y. X -> Y -> X = true def a : forall Y. Y -> T = k true",
    "def f (x : Bool) : Bool = x false true",
    NAT + "def s : Nat -> Nat = succ def p : Nat -> Nat -> Nat = add def t : Nat -> Nat -> Nat = mul def n : Nat = ten",
    NAT + "def even : Nat -> Bool = \\n. n true Not def main : Bool = even three",
    NAT + "def s : Nat -> Nat = succ def plus : Nat -> Nat -> Nat = \\m n. m n s",
    "type P = forall Z. (Bool -> Bool -> Z) -> Z def c : P -> P = Cnot def main : P = c (true, false)",
    "type P = forall Z. (Bool -> Bool -> Z) -> Z def s : P -> P = \\(a, b). (b, a) def m : Bool = first (s |01>)",
    "def main = Cnot |10>",
    NAT + "def n : Nat = two def main = n true (\\y. y false true)",
    "def f : (forall X. X -> X) -> T = \\g. g true def a = \\g. f (id g) (g true) (g id)",
]
NOT_SYSTEM_F = [
    "def a : T = false",
    "def a : Bool = id",
    "def b : Bool = true def a : T = b",
    "def a : forall X Y. X -> Y = \\x. x",
    "def a : X -> Y = \\x. x",
    "def a : forall X. X = true",
    "def a : X -> X = \\x. x x",
    "def a = \\x. x x",
    "def a = (\\x. x x) (\\x. x x)",
    "def a : Bool = (\\x. true) (\\y. (\\x. x x) (\\x. x x))",
    "def a = 0 (\\y. (\\x. x x) (\\x. x x))",
    "def a = \\f. (\\x. f (x x)) (\\x. f (x x))",
    "def a : Bool -> T = \\x. x",
    "def a : Bool -> Bool = \\(x : T). x",
    "def f : (forall X. X -> X) -> T = \\g. g true def a : Y -> T = \\y. f (\\x. y)",
    "def f : (forall X. X -> X) -> T = \\g. g true def a = \\y. (\\x. f (\\z. x)) true",
    "def f : (forall X. X -> X) -> T = \\g. g true def a : (Y -> Y) -> T = \\g. f (id g)",
    "def a : Y -> forall X. X = \\y. id y",
    "def f : T -> T = \\x. x def a = f false",
]


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_system_extends_system_f(system):
    for text in SYSTEM_F:
        assert typed(system, text).lineal.types(), text


@pytest.mark.parametrize("system", SYSTEMS)
def test_every_system_refuses_what_system_f_does(system):
    for text in NOT_SYSTEM_F:
        assert refusal(typed, system, text).title.startswith("type mismatch: expected"), text


@pytest.mark.parametrize(
    ("system", "text"),
    [
        ("f", "def a : Bool = 0 def b : Bool -> Bool = 0 + 5 * Not - id"),
        ("f", "def a : Bool -> Bool = H"),
        ("scalar", "def a : 0 = true - false def b : 0 = 0 def c : 0 = Not a"),
        ("scalar", "def a : Bool = 2 * true - false def b : Bool + Bool = true + false"),
        ("scalar", "def a : i * Bool = (i * Not) true def b : forall X. 2 * (X -> X) = id + id"),
        ("scalar", "def a : Bool -> Bool / 2 = \\x. {x [true / 2] [false - true / 2]} def b : Bool / 4 = a (a true)"),
        ("scalar", "def r = sqrt 3 def a : 3 * Bool = r * (r * true) def b : r * T = r * true"),
        ("scalar", "def a : Bool = Not {(true : Bool) [(true + false) / 2] [false]}"),
        ("probabilistic", "def a : Bool -> Bool = \\x. (1 - 1/3) * x + 1/3 * Not x + 0 * true"),
        ("additive", "def a : T + Bool + F = true + true + false def b : 0 = 0 def c : T = true + 0"),
        ("additive", "def a : Bool + Bool = id (true + false) def b : Bool -> Bool + Bool = \\x. x + Not x"),
        ("additive", "def a : T + T + F + F = ((\\x. true) + (\\x. false)) (true + false)"),
        ("vectorial", "def a : F + T = id (false + true) def b : 2 * Bool = a"),
        ("vectorial", "def a : T = true + (\\x. x) - (\\y. y) def b : 2 * T + F - T = false + true"),
        ("vectorial", "def a : (T -> F) & (F -> T) = Not def b : (F -> T) & (T -> F) = a def c : T -> F = a"),
        ("vectorial", "def a : F + i * T = (\\x y. y) + i * (\\x y. x)"),
        ("vectorial", HAD + "def a : T = had (had true) def b : F -> F = \\x. had (had x)"),
        ("vectorial", HAD + "def a : F = had |+> def b : (F -> F) & (T -> T) = \\x. had (had x)"),
        ("vectorial", "def a : (F - T) / sqrt 2 = H true def b : T = H (H true)"),
        ("vectorial", HAD + "def a : (F + T) / sqrt 2 = had ((true : T) false true)"),
        ("vectorial", HAD + "def main : T = " + "had (" * 200 + "true" + ")" * 200),
        ("quantum", HAD + "def a : (F -> F) & (T -> exp (i * pi / 4) * T) = Phase def b = a (had false)"),
        ("quantum", "def a : 0.6 * F + 0.8 * i * T = (3 * false + 4 * i * true : 3 * F + 4 * i * T) / 5"),
        ("quantum", "def a : (F + sqrt 2 * T) / sqrt 3 = (false + sqrt 2 * true) / sqrt 3"),
        (
            "quantum",
            HAD + PAIRS + "def cnot : (FF -> FF) & (FT -> FT) & (TF -> TT) & (TT -> TF) = Cnot "
            "def bell : (FF + TT) / sqrt 2 = cnot (had false, false) def again : (FF + TT) / sqrt 2 = Cnot |+0>",
        ),
    ],
)
def test_accepted(system, text):
    assert typed(system, text).lineal.types()


@pytest.mark.parametrize(
    ("system", "text", "message"),
    [
        ("f", "def a : T = false", "expected T, found F"),
        ("f", "def a : Bool = true + id", "expected"),
        ("f", "def a : 2 * Bool = true", "no scalars in its types"),
        ("f", "def a : T + F = true", "no sums"),
        ("f", "def a : (T -> F) & (F -> T) = Not", "no `&`"),
        ("f", "def a = 0 * (\\x. x x)", "expected"),
        ("scalar", "def a : Bool = true + false", "expected Bool, found 2 * Bool"),
        ("scalar", "def a : Bool = 0", "expected Bool, found 0"),
        ("scalar", "def a : Bool -> Bool = \\x. {x [true] [false / 2]}", "expected Bool, found 1/2 * Bool"),
        ("scalar", "def a : T + F = true + false", "no sums of different types"),
        ("scalar", "def a = 0 * (\\x. x x)", "expected"),
        ("scalar", "def a = (\\x. x x) - (\\x. x x)", "expected"),
        ("scalar", "def a : Bool -> Bool = H", "expected Bool, found"),
        ("probabilistic", "def a : Bool = i * true", "not real"),
        ("probabilistic", "def a : -Bool = true", "negative"),
        ("probabilistic", "def a = H true", "negative"),
        ("probabilistic", "def a : Bool -> Bool = \\x. x / 2 + Not x / 4", "expected Bool, found 3/4 * Bool"),
        ("additive", "def a : T + T = 2 * true", "no scalars"),
        ("additive", "def a : T / 2 = true", "no scalars"),
        ("additive", "def a : T + F = true + true", "expected T + F, found T + T"),
        ("additive", "def a : T + F = id (true + false)", "expected"),
        ("vectorial", "def a : T = true + false - true", "expected T, found F"),
        ("vectorial", "def a : (F + T) -> T = \\x. true", "must be a unit type"),
        ("vectorial", "def a = \\(x : 2 * T). x", "must be a unit type"),
        ("vectorial", HAD + "def a = had id", "expected F or T, found forall X. X -> X"),
        ("vectorial", HAD + "def a : F = had (had true)", "expected F, found T"),
        ("vectorial", HAD.replace("F - T", "F + T"), "found 1/sqrt 2 * F - 1/sqrt 2 * T"),
        ("vectorial", "def a : Bol = true", "unknown type `Bol`"),
        ("vectorial", "type A = A -> A", "recursive"),
        ("quantum", "def a : F + T = false + true", "norm sqrt 2"),
        ("quantum", "def a = false + true", "norm sqrt 2"),
        ("quantum", "def a : 0 = 0", "norm 0"),
        ("quantum", "def a : T -> T / 2 = \\x. x / 2", "norm 1/2"),
        ("quantum", "def a : (F -> F) & (T -> F) = \\x. false", "not orthogonal"),
        ("quantum", "def a : (F -> Bool) & (T -> T) = \\x. true", "not orthogonal"),
        ("quantum", "def a : (T + Bool) / sqrt 2 = (true + (true : Bool)) / sqrt 2", "not orthogonal"),
        ("quantum", "def a = (\\x. false : (F -> F) & (T -> F)) true", "not orthogonal"),
    ],
)
def test_refused(system, text, message):
    assert message in refusal(typed, system, text).title


@pytest.mark.parametrize(
    ("system", "term", "inferred"),
    [
        ("f", "\\f g x. f (g x)", "forall X Y Z. (X -> Y) -> (Z -> X) -> Z -> Y"),
        ("f", "true + 3 * false", "Bool"),
        ("scalar", "true + 3 * false", "4 * Bool"),
        ("scalar", "\\x. x + x", "forall X. X -> 2 * X"),
        ("additive", "true + false + true", "T + T + F"),
        ("vectorial", "true - i * false", "T - i * F"),
        ("vectorial", "H (H true)", "T"),
        ("quantum", "Phase (H true)", "1/sqrt 2 * F + (-1 - i)/2 * T"),
    ],
)
def test_inferred_types_can_be_stated(system, term, inferred):
    assert typed(system, f"def a = {term}").lineal.types() == {"a": inferred}
    assert typed(system, f"def a : {inferred} = {term}").lineal.types() == {"a": inferred}


def test_an_error_points_at_the_faulty_part():
    error = refusal(typed, "scalar", "def a : Bool -> Bool = \\x. {x [true] [false / 2]}")
    assert error.labels[0].span.text == "false / 2"


def test_an_error_inside_an_abbreviation_points_at_its_use():
    error = refusal(typed, "scalar", "def a : Bool -> Bool = H")
    assert [label.span.source.library for label in error.labels] == [False, True]


def test_a_tower_of_abbreviations_is_checked_in_bounded_time():
    tower = "def f0 = \\x. x " + "".join(f"def f{n + 1} = \\x. f{n} (f{n} x) " for n in range(40))
    assert (
        typed("f", tower + "def a : T = f40 true", DEFAULT_LIMITS._replace(steps=200_000)).lineal.types()["f40"]
        == "forall X. X -> X"
    )


def test_a_type_that_doubles_at_each_alias_is_refused():
    tower = "type A0 = T " + "".join(f"type A{n + 1} = A{n} -> A{n} " for n in range(60))
    assert "parts" in refusal(typed, "f", tower).title


def test_types_and_aliases_are_imported(tmp_path):
    (tmp_path / "had.ql").write_text(
        "calculus lineal types vectorial type T = forall X Y. X -> Y -> X type F = forall X Y. X -> Y -> Y" + HAD
    )
    user = 'calculus lineal import "had.ql" types {} def main = had (had true)'
    for system in ("vectorial", "quantum"):
        assert load_text(user.format(system), folder=tmp_path).lineal.types() == {"main": "T"}
    assert "negative" in refusal(load_text, user.format("probabilistic"), folder=tmp_path).title


@pytest.mark.parametrize("text", ["def a : X -> X = \\x. x", "def a = \\(x : X). x", "type A = X"])
def test_annotations_need_a_types_line(text):
    assert refusal(load_text, "calculus lineal " + text).title == "this file does not check types"


class TestKnownGaps:
    """Programs that the rules accept, and that break a property one would want. docs/lineal-types.md has each."""

    def test_vectorial_subject_reduction_fails_where_cancelling_types_hide_a_term(self):
        unit = typed("vectorial", "def main : T = true + (false : Bool) - (true : Bool)")
        assert reduce_main(unit).text == "|0>"
        assert "expected T, found F" in refusal(typed, "vectorial", "def main : T = |0>").title

    def test_vectorial_subject_reduction_fails_where_factoring_joins_two_types(self):
        unit = typed("vectorial", "def main : i * T + Bool = i * (true : T) + (true : Bool)")
        assert reduce_main(unit).text == "(1 + i) * |1>"
        assert "expected i * T + Bool" in refusal(typed, "vectorial", "def main : i * T + Bool = (1 + i) * |1>").title

    def test_the_type_zero_hides_divergence(self):
        text = """
        type I = forall X. X -> X
        def w : I -> I = \\x. x x
        def nothing : 0 = w - (\\x. x : I -> I)
        def main : 0 = w nothing
        """
        assert "no normal form" in refusal(reduce_main, typed("scalar", text)).title

    def test_the_quantum_norm_is_of_the_type_and_not_of_the_term(self):
        assert reduce_main(typed("quantum", "def main : Bool = (false + true) / 2")).norm.text == "1/sqrt 2"
        assert typed("quantum", "def erase : Bool -> F = \\x. false").lineal.types() == {"erase": "Bool -> F"}


def test_a_curried_intersection_waits_for_its_second_argument():
    table = "def conj : (T -> T -> T) & (T -> F -> F) & (F -> T -> F) & (F -> F -> F) = And "
    text = table + "def main : {} = conj (true + false) (true + false)"
    assert typed("vectorial", text.format("T + 3 * F")).lineal.types()["main"]
    assert "mismatch" in str(refusal(typed, "vectorial", text.format("2 * T + 2 * F")))


def test_scalar_summands_share_one_type_even_where_they_cancel():
    assert "mismatch" in str(refusal(typed, "scalar", "def main : T = true + (true - false)"))
    assert typed("scalar", "def main : Bool = true + (id - id : 0)").lineal.types()["main"] == "Bool"
