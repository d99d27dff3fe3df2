"""Syntax, names, the library, and the proofs behind `gate` and `state`."""

import random

import pytest

import qlambda
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.lineal import scalars, vectors
from qlambda.compiler.lineal.budget import Budget
from qlambda.compiler.lineal.gates.orthogonality import overlapping_columns
from qlambda.compiler.lineal.reduction import reduce_main
from tests.support.effort import seeds
from tests.support.lineal import reduced, refusal


@pytest.mark.parametrize(
    ("term", "normal"),
    [
        ("(λx. ⟨x, |1⟩⟩) |0⟩", "|01>"),
        ("true ⊗ false ⊗ true", "|101>"),
        ("(true, (false, true))", "|101>"),
        ("((true, false), true)", "\\x0. x0 |10> |1>"),
        ("let a ⊗ b = |01> in b ⊗ a", "|10>"),
        ("(\\((a, b), _). (b, a)) (|01>, true)", "|10>"),
        ("true |> Not |> H", "1/sqrt 2 * |0> + 1/sqrt 2 * |1>"),
        ("|1-> * sqrt 2", "|10> - |11>"),
        ("-true + 0 - 0 * false + 2 * 0", "-|1>"),
        ("0 true", "0"),
        ("(\\i pi sqrt. sqrt i pi) true false false", "|0>"),
        ("(\\true. true) false", "|0>"),
        ("let half = 1/2 in half * true", "1/2 * |1>"),
        ("(1 + i) * id - 2 * true", "-2 * |1> + (1 + i) * (\\x0. x0)"),
        ("Phase (Phase |+>)", "1/sqrt 2 * |0> + i/sqrt 2 * |1>"),
        ("H true", "1/sqrt 2 * |0> - 1/sqrt 2 * |1>"),
        ("Cnot (both H id |00>)", "1/sqrt 2 * |00> + 1/sqrt 2 * |11>"),
        ("(first |01>, second |01>, And true false, Or false true, Xor true true)", "|01010>"),
        ("mul two three - add one five", "0"),
        ("eight (H true) Phase - H true", "0"),
        ("mul ten (mul ten ten) (0.6 * |0> + 0.8 * i * |1>) H", "3/5 * |0> + 4/5 * i * |1>"),
        ("Dj one Cnot", "|11>"),
        ("Dj five id", "|000001>"),
        ("Dj two (\\(a, b, y). (a, b, Not y))", "-|001>"),
    ],
)
def test_normal_forms(term, normal):
    assert reduced(term).text == normal
    assert reduced(f"({term}) - ({normal})").text == "0"


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("def main = tru", "unknown name `tru`", "tru"),
        ("def main = 2", "found a scalar", "2"),
        ("def main = true 2", "found a scalar", "2"),
        ("def main = true + 1", "found a scalar", "1"),
        ("def main = true * false", "needs a scalar", "true * false"),
        ("def main = sqrt true * true", "takes a scalar", "true"),
        ("def main = \\!x. x", "expected a name", "!"),
        ("def main = ()", "expected a Lineal term", ")"),
        ("def main = \\(a, a). a", "bound twice", "a"),
        ("def main = true and false", "operator of Lineal", "and"),
        ("def main = let rec f = f in f", "no `let rec`", "rec"),
        ("def a = b def b = \\x. a", "recursive: a -> b -> a", "a"),
        ("def a = true def a = true", "defined twice", "a"),
        ("types f types scalar", "only one", "scalar"),
        ("types vector", "expected a type system", "vector"),
        ("gate g 11 = \\x. x", "limit of 10", "11"),
        ("gate g 0 = \\x. x", "from 1", "0"),
        ("gate g 1 = \\x. false", "images of |0> and |1> are not orthogonal", "g"),
        ("gate g 2 = \\(a, b). (a, a b true)", "images of |00> and |01> are not orthogonal", "g"),
        ("gate g 1 = \\x. x + false", "image of |0> has norm 2", "g"),
        ("gate g 1 = \\x. 1.0000000000001 * x", "has norm 10000000000001/10000000000000", "g"),
        ("gate g 1 = \\x. if x then true else (false + 1e-6 * true) / sqrt (1 + 1e-12)", "not orthogonal", "g"),
        ("gate g 1 = \\x. (x, x)", "not a sum of kets of 1 qubit", "g"),
        ("gate g 1 = \\x. (\\y. y y) (\\y. y y)", "no normal form", "g"),
        ("state s = 0", "norm 0", "s"),
        ("state s = |0> + |1> + i * |1>", "norm sqrt 3", "s"),
        ("state s = 0.6 * |0> + 0.8 * |11>", "different lengths", "s"),
        ("state s = \\x. x", "not a ket", "s"),
    ],
)
def test_refusals(text, message, marked):
    error = refusal(load_text, "calculus lineal " + text)
    assert message in error.title
    assert error.labels[0].span.text == marked
    assert error.help


def test_own_names_hide_imported_ones_without_changing_the_library():
    assert reduced("(Not true, Cnot |10>)", "def Not x = x").text == "|111>"


def test_a_name_from_two_imports_is_ambiguous_only_where_used(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.ql").write_text("lineal shared = true")
    imports = 'calculus lineal import "a.ql" import "b.ql" import "a.ql" def main = '
    assert reduce_main(load_text(imports + "false", folder=tmp_path)).text == "|0>"
    assert "ambiguous" in refusal(load_text, imports + "shared", folder=tmp_path).title


def test_main_need_be_a_state_only_to_run():
    text = "calculus lineal def main = true + false"
    assert reduce_main(load_text(text)).norm.text == "sqrt 2"
    assert "norm" in refusal(lambda: qlambda.loads(text).distribution()).title


def test_deep_terms_do_not_use_the_c_stack():
    times = "def times m n x f = m x (\\y. n y f) def hundred = times ten ten"
    assert reduced("times three (times hundred hundred) [true] (\\x. [{x}]) false", times).text == "|1>"


@pytest.mark.parametrize("root", [scalars.ROOT_HALF, 0.5**0.5 + 0j])
def test_the_packed_proof_agrees_with_plain_inner_products(root):
    phases = [
        scalars.ONE,
        scalars.MINUS_ONE,
        scalars.IMAGINARY,
        scalars.exact(0, 1, 0, -1, 2),
        scalars.exact(3, 0, 4, 0, 5),
    ]
    verdicts = set()
    for seed in seeds(150):
        chance = random.Random(seed)
        columns = [{index: chance.choice(phases)} for index in range(4)]
        for _ in range(5):
            a, b = chance.sample(range(4), 2)
            twist, zero = chance.choice(phases), scalars.ZERO
            for column in columns:
                x, y = column.get(a, zero), scalars.multiply(twist, column.get(b, zero))
                column[a], column[b] = [scalars.multiply(root, mix(x, y)) for mix in (scalars.add, scalars.subtract)]
        if seed % 2:
            spoilt, row = chance.choice(columns), chance.randrange(4)
            spoilt[row] = scalars.multiply(chance.choice(phases), spoilt.get(row, scalars.ZERO))
        pairs = [(i, j) for j in range(4) for i in range(j) if not vectors.are_orthogonal(columns[i], columns[j])]
        assert overlapping_columns(columns, Budget(10**6)) == (pairs[0] if pairs else None), seed
        verdicts.add(bool(pairs))
    assert verdicts == {False, True}


def test_inner_product_norm_and_orthogonality():
    found = reduced("|0> + i * |1> + id", "def other = 2 * i * |0> + 3 * (\\y. y)", against="other")
    assert (found.inner_product, found.orthogonal) == ((3 - 2j, "3 - 2 * i"), False)
    assert found.norm == (pytest.approx(3**0.5), "sqrt 3")
    assert reduced("H true", "def other = H false", against="other").orthogonal
    assert reduced("|0> + sqrt 3 * |1>", "def other = 3 * |0> - sqrt 3 * |1>", against="other").orthogonal
    assert refusal(reduced, "true", against="absent").exit_status == 2


GATES = """
import lineal
gate g 2 = \\(a, b). i * Cnot (Phase (H a), b)
def undo x = let (a, b) = CX x in (H (Tdg a), b)
gate fade 3 = \\(a, b, c). if And a b then exp i * (a, b, H c) else (b, a, c)
"""


@pytest.mark.parametrize(
    ("main", "outcomes"),
    [
        ("adj g (g (|1>, |0>))", {"(1, 0)": 1}),
        ("adj fade (fade |110>)", {"(1, 1, 0)": 1}),
        ("let (c, x) = ctrl !(\\x. undo (g x)) (|+>, |00>) in (H (Sdg c), x)", {"(0, (0, 0))": 1}),
    ],
)
@pytest.mark.parametrize("target", ["generic", "ibm"])
def test_gates_under_adj_and_ctrl(main, outcomes, target):
    from qiskit import qasm2
    from qiskit.quantum_info import Statevector

    loaded = qlambda.loads(GATES + "def main = " + main)
    assert loaded.distribution().outcomes == pytest.approx(outcomes)
    circuit = qasm2.loads(loaded.compile(target=target).qasm2())
    assert max(Statevector(circuit.remove_final_measurements(inplace=False)).probabilities()) == pytest.approx(1)
