"""The paper calculi compile to what their rules give, or are refused."""

import pytest

import qlambda
from tests.support.distributions import assert_close
from tests.support.effort import scaled
from tests.support.generators.paper_terms import CALCULI, Arbitrary, WellBehaved, programs
from tests.support.rewriting import PAPERS, paper, rewritten


def assert_compiles_alike(text, args=None):
    compiled, expected = qlambda.loads(text).distribution(args=args), rewritten(text, args)
    assert_close(compiled.outcomes, expected.outcomes)
    assert not expected.notes
    assert compiled.unfinished == pytest.approx(expected.unfinished, abs=1e-9)
    return compiled.outcomes


@pytest.mark.parametrize("name", sorted(path.stem for path in PAPERS.glob("*.ql")))
def test_examples(name):
    assert assert_compiles_alike(paper(name))


@pytest.mark.parametrize("calculus", CALCULI)
def test_terms_that_do_not_get_stuck_compile(calculus):
    for text in programs(calculus, WellBehaved, 30):
        assert assert_compiles_alike(text), text


@pytest.mark.parametrize("calculus", CALCULI)
def test_any_term_gives_the_same_or_an_error(calculus):
    compiled = 0
    for text in programs(calculus, Arbitrary, 200):
        try:
            outcomes = qlambda.loads(text).distribution().outcomes
        except qlambda.Error:
            continue
        assert outcomes == pytest.approx(rewritten(text).outcomes), text
        compiled += 1
    assert compiled > scaled(30)


@pytest.mark.parametrize(
    ("calculus", "term", "normal_form"),
    [
        ("q", "(λ!g. g new) H", r"(\!x0. x0 0) H"),
        ("q", "(λ!p. p) ⟨!new, !new⟩", r"(\!x0. x0) (!new, !new)"),
        ("q", "CNOT (λf. CNOT (f new new))", r"CNOT (\x0. CNOT (x0 0 0))"),
        ("q", "CNOT new", "CNOT 0"),
        ("qstar", "(λ!x. x) 1", r"(\!x0. x0) 1"),
        ("qstar", "if meas(new(0)) then 0 else 1", "if !0 then 0 else 1"),
        ("qstar", "(λ⟨a, b⟩. ⟨b, a⟩) ⟨0, 1⟩", r"(\(x0, x1). (x1, x0)) (0, 1)"),
        ("qstar", "⟨0, 1⟩ (λa b. ⟨b, a⟩)", r"(0, 1) (\x0. \x1. (x1, x0))"),
        ("qstar", "CNOT (λf. f (new(0)) (new(1)))", r"CNOT (\x0. x0 0 1)"),
        ("qstar", "X 0", "X 0"),
        ("lambdaq", "if (λx. x) then |0> else |1>", r"if \x0. x0 then 0 else 1"),
        ("lambdaq", "(λ!x. x ⊗ x) H", r"(\!x0. (x0, x0)) H"),
        ("lambdaq", "M{3} |01>", "M{3} (0, 1)"),
    ],
)
def test_what_a_paper_leaves_stuck_is_refused(calculus, term, normal_form):
    text = f"calculus {calculus}\ndef main = {term}"
    assert rewritten(text).outcomes == pytest.approx({normal_form: 1})
    assert "probability 1 end in a stuck term" in rewritten(text).notes[0]
    with pytest.raises(qlambda.Error, match="stuck"):
        qlambda.loads(text).distribution()


@pytest.mark.parametrize(
    ("calculus", "term", "outcomes"),
    [
        ("q", "CNOT (λf. (λx. x) f (X new) new)", {"(1, 1)": 1}),
        ("q", "let ⟨a, b, c⟩ = ⟨X new, new, new⟩ in ⟨c, b, a⟩", {"(0, (0, 1))": 1}),
        ("q", "(λ!g. λx. g x) !(RY 0.5)", {r"\x0. RY 0.5 x0": 1}),
        ("q", "⟨CX, !(λ!x. ⟨x, H x⟩)⟩", {r"(CNOT, !(\!x0. (x0, H x0)))": 1}),
        ("qstar", "(λ!b. λq. if meas(q) then b else 0) (meas(new(1)))", {r"\x0. if meas x0 then 1 else 0": 1}),
        ("q", "CNOT meas(H new, ⟨X new, new⟩, ⟨new, X new⟩)", {"(1, 1)": 0.5, "(0, 1)": 0.5}),
        ("q", "(λp f. p (λx y. f y x)) ⟨X new, new⟩", {"(0, 1)": 1}),
        ("q", "⟨X new, λf. CNOT ⟨H new, new⟩ f⟩", {"(1, (0, 0))": 0.5, "(1, (1, 1))": 0.5}),
        ("q", "meas(H new, λf. ⟨X new, new⟩ f, H)", {"(1, 0)": 0.5, "H": 0.5}),
        ("q", "(λ!c. ⟨c, c⟩) !meas(X new, new, X new)", {"(1, 1)": 1}),
        ("qstar", "CNOT ⟨H new(0), new(0)⟩", {"(0, 0)": 0.5, "(1, 1)": 0.5}),
        ("qstar", "(λ!a. λ!b. ⟨a, b⟩) meas(X new(0)) !new(0)", {"(1, 0)": 1}),
        ("qstar", "(λ!new. (λf. λb. f b) new (1)) !(λb. b)", {"1": 1}),
        ("lambdaq", "CNOT !|10>", {"(1, 1)": 1}),
        ("lambdaq", "(λ!x. x ⊗ x) (0 * |0> - |1>)", {"(1, 1)": 1}),
        ("lambdaq", "let q ⊗ !b = 0.6 |01> + 0.8 |11> in q ⊗ b ⊗ b", {"(0, 1, 1)": 0.36, "(1, 1, 1)": 0.64}),
        ("lambdaq", "M_{1} (1/sqrt 2 !|0> + 1/√2 !|1>)", {"0": 0.5, "1": 0.5}),
        ("lambdaq", "M_{{1,2}} (H (sqrt 2/2 (|0> - |1>)) ⊗ 2^0 |0>)", {"(1, 0)": 1}),
        ("lambdaq", "«Sdg (0.707107|0> + 0.707107i|1>)» |> H", {"0": 1}),
        ("lambdaq", "if M{1} a then X b else b  where a ⊗ b = 0.6|00> + 0.8|11>", {"0": 1}),
        ("q", "[0.6|01> + 0.8i|10>; ⟨r1, r0⟩]", {"(1, 0)": 0.36, "(0, 1)": 0.64}),
        ("q", "[|1> ⊗ |0>; (λr1. r1) (CNOT ⟨r0, r1⟩)]", {"(1, 1)": 1}),
        ("q", "[√2/2 (|0⟩ + |1⟩); meas(H r0, X new, new)]", {"1": 1}),
        ("q", "[|⟩; X new]", {"1": 1}),
        ("q", "[(0.6-0.8i)|>; X new]", {"1": 1}),
        ("qstar", "[|10>, {s, r}, ⟨r, s⟩]", {"(0, 1)": 1}),
        ("qstar", "[|>, {}, new(1)]", {"1": 1}),
        ("qstar", "[|1>; meas(r0)]", {"!1": 1}),
        ("qstar", "CCX ⟨new(1), new(1), new(0)⟩", {"(1, 1, 1)": 1}),
        ("lambdaq", "(λ!b. if !b then X !b else !!b) (M{1} |+>)", {"0": 1}),
        ("lambdaq", "(λ!b. λy. y ⊗ !b) |1>", {r"\x0. (x0, 1)": 1}),
        ("lambdaq", "(λ!p. p ⊗ p) (M{1,2} (X |0> ⊗ |0>))", {"((1, 0), (1, 0))": 1}),
        ("lambdaq", "M{1,3} (CNOT |10> ⊗ |0>)", {"((1, 1), 0)": 1}),
        ("lambdaq", "CCX (if M{1} |+> then (|11> ⊗ |0>) else (|1> ⊗ |11>))", {"((1, 1), 1)": 0.5, "(1, (1, 0))": 0.5}),
        ("lambdaq", "!(M{1} (0.6 |0> - 0.8 |1>))", {"!(M{1} (0.6 * |0> - 0.8 * |1>))": 1}),
    ],
)
def test_both_engines_give(calculus, term, outcomes):
    assert_close(assert_compiles_alike(f"calculus {calculus}\ndef main = {term}"), outcomes)


@pytest.mark.parametrize(
    "text", ["calculus qstar\ndef main a !b = ⟨new(a), new(b)⟩", "calculus lambdaq\ndef main a !b = a ⊗ b"]
)
def test_main_takes_bits(text):
    assert_close(assert_compiles_alike(text, {"a": 0, "b": 1}), {"(0, 1)": 1})
    for engine in ("circuit", "rewrite"):
        with pytest.raises(qlambda.Error, match="bit"):
            qlambda.loads(text).distribution(args={"a": 0, "b": 2}, engine=engine)


@pytest.mark.parametrize(
    ("calculus", "term", "words"),
    [
        ("q", "CCX (new, new, new)", "`CCX`, a gate of 3 qubits, is not part"),
        ("q", "λf. H (f new new)", "would still reduce, and is no pair"),
        ("q", "λf. f new new new", "would still reduce, and is no pair"),
        ("q", "map !H new", "`calculus q` has no library"),
        ("lambdaq", "if H |0> then |0> else |1>", "tests a base qubit"),
    ],
)
def test_a_refusal_speaks_of_its_own_calculus(calculus, term, words):
    with pytest.raises(qlambda.Error, match=words):
        qlambda.loads(f"calculus {calculus}\ndef main = {term}").distribution()


@pytest.mark.parametrize("name", ["q_example_4_3", "qstar_footnote_7"])
def test_self_application_closes_a_loop(name):
    assert "while" in qlambda.loads(paper(name)).compile().qasm3()


def test_abbreviations_that_double_are_refused_before_they_fill_the_memory(monkeypatch):
    monkeypatch.setattr("qlambda.compiler.calculi.elaborate._MOST_NODES", 1000)
    doubling = "".join(f"def f{n + 1} q = f{n} (f{n} q)\n" for n in range(60))
    with pytest.raises(qlambda.Error, match="copied in"):
        qlambda.loads(f"calculus q\ndef f0 = H\n{doubling}def main = f60 new").compile()


@pytest.mark.parametrize("term", ["if X |0> then |0> else |1>", "(λ!x. x ⊗ x) (H |+>)"])
def test_a_base_qubit_that_depends_on_amplitudes_is_left_to_the_rewriter(term):
    with pytest.raises(qlambda.Error, match="(?s)one summand.*--engine rewrite"):
        qlambda.loads(f"calculus lambdaq\ndef main = {term}").distribution()
