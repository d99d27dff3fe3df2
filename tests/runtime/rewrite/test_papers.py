"""The papers' worked examples."""

import math

import pytest

from qlambda import Error, loads
from qlambda.runtime.rewrite.reduction import leaves_of, normal_probability
from qlambda.runtime.rewrite.results import is_stuck
from qlambda.runtime.rewrite.terms import registers_of
from tests.support.distributions import assert_close
from tests.support.rewriting import PAPERS, levels, paper, rewritten, started

IDENTITY = r"\x0. x0"
COIN = {"0": 0.5, "1": 0.5}
BELL = {"(0, 0)": 0.5, "(1, 1)": 0.5}


def pairs(first, second):
    """Two independent bits with these chances of 1."""
    return {f"({a}, {b})": (first if a else 1 - first) * (second if b else 1 - second) for a in (0, 1) for b in (0, 1)}


EXPECTED = {
    "q_fair_coin": {IDENTITY: 0.5},
    "q_example_2_1": BELL,
    "q_example_2_1_linear": COIN,
    "q_remark_3_3": COIN,
    "q_example_3_5": {"(0, 0)": 0.01, "(0, 1)": 0.25, "(1, 0)": 0.49, "(1, 1)": 0.25},
    "q_example_4_3": {IDENTITY: 1},
    "q_example_4_4": COIN,
    "q_example_4_6": {"0": 0.5},
    "q_example_6_1": pairs(0, 0.5),
    "qstar_section_4": COIN,
    "qstar_footnote_7": {"0": 1},
    "qstar_remark_1": {"(0, 1)": 1},
    "qstar_commutations": {"(0, 1)": 0.5, "(1, 0)": 0.5},
    "lambdaq_example_2_1": {"(" + ", ".join(f"{u:05b}") + ")": 1 / 32 for u in range(32)},
    "lambdaq_figure_1": {f"({u >> 2}, {u >> 1 & 1}, {u & 1})": 0.16 if u & 1 else 0.09 for u in range(8)},
    "lambdaq_figure_4": {"0": 0.36, "1": 0.64},
    "lambdaq_note_1": pairs(0.64, 0.5),
    "lambdaq_example_3_2": {IDENTITY: 0.75, r"\!x0. x0": 0.25},
    "lambdaq_copying": BELL,
    "lambdaq_promoting": pairs(0.5, 0.5),
}


def rules(steps):
    return [member.site.redex.rule for members in steps for member in members if member.site]


@pytest.mark.parametrize("name", sorted(path.stem for path in PAPERS.glob("*.ql")))
def test_distribution(name):
    result = rewritten(paper(name))
    assert_close(result.outcomes, EXPECTED[name])
    assert result.never_ends == pytest.approx(1 - sum(EXPECTED[name].values()), abs=1e-12)


def test_q_example_4_3_step_by_step():
    steps = levels(paper("q_example_4_3"), steps=8)
    assert [normal_probability(members) for members in steps] == pytest.approx([0] * 4 + [0.5] * 4 + [0.75])
    assert rules(steps[:4]) == ["b!", "n", "u1", "m"]
    assert [member.probability for member in steps[8]] == pytest.approx([0.5, 0.25, 0.25])


@pytest.mark.parametrize("text", [paper("q_example_6_1"), "calculus q def main = CNOT ⟨RY 1.0 new, RY 0.4 new⟩"])
def test_q_routes_meet_up_to_re_indexing(text):
    (left,), (right,) = (levels(text, strategy)[-1] for strategy in ("leftmost", "rightmost"))
    assert (registers_of(left.program.term), registers_of(right.program.term)) == ([0, 1], [1, 0])
    assert left.program.memory != right.program.memory
    assert left.program == right.program


def test_q_example_4_4_leaves_the_partner_collapsed():
    assert rewritten(paper("q_example_4_4"), state=True).states == {
        "q0": [(pytest.approx(0.5), pytest.approx([1, 0])), (pytest.approx(0.5), pytest.approx([0, 1]))]
    }


def test_q_example_4_6_strict_lifting_steps_every_program():
    steps = levels(paper("q_example_4_6"), steps=6)
    assert rules(steps[3:4]) == ["b", "b!"]
    assert normal_probability(steps[5]) == pytest.approx(0.5)


def test_qstar_footnote_7_gains_a_leaf_each_round():
    ((probability, leaves),) = leaves_of(levels(paper("qstar_footnote_7"), steps=45, tree=True)[-1]).values()
    assert leaves > 2
    assert probability == pytest.approx(1 - 2**-leaves)


def test_qstar_counts_leaves_of_probability_zero():
    last = levels("calculus qstar\ndef main = meas(new(0))", tree=True)[-1]
    assert list(leaves_of(last).values()) == [(1, 1), (0, 1)]


def test_qstar_commutations_fire():
    assert rules(levels(paper("qstar_commutations")))[:3] == ["r.cm", "l.cm", "l.cm"]


def test_lambdaq_example_2_1_leaves_four_basis_states():
    weights = [u + 1 for u in range(32)]
    norm = math.hypot(*weights)
    state = " + ".join(f"{weight} / {norm} * |{u:05b}>" for u, weight in enumerate(weights))
    result = rewritten(f"calculus lambdaq\ndef main = M{{2,3,5}} ({state})", state=True)
    kept = [weights[u] for u in (4, 6, 20, 22)]
    ((probability, amplitudes),) = result.states["(q0, 0, 1, q1, 0)"]
    assert len(result.states) == 8
    assert probability == pytest.approx((math.hypot(*kept) / norm) ** 2)
    assert amplitudes == pytest.approx([weight / math.hypot(*kept) for weight in kept])


def test_lambdaq_teleportation_merges_into_one_term():
    steps = levels(paper("lambdaq_figure_4"))
    assert (max(map(len, steps)), len(steps[-1])) == (4, 1)
    assert steps[-1][0].program.amplitudes == pytest.approx({0: 0.6, 1: 0.8})


def test_a_def_may_abbreviate_a_number_or_a_part_of_a_sum():
    text = "def a = 1 / sqrt 2\ndef half = a * (!|0> ⊗ !|0>)\ndef main = half + a * exp (i * pi) * |11> + 0 * |01>"
    ((_, amplitudes),) = rewritten(f"calculus lambdaq\n{text}", state=True).states["(q0, q1)"]
    assert amplitudes == pytest.approx([0.5**0.5, 0, 0, -(0.5**0.5)])


@pytest.mark.parametrize(
    ("term", "outcomes"),
    [
        ("if H |-> then |1> else |0>", {"1": 1}),
        ("let !a ⊗ !b = M{1} ((|00> + |11>) / sqrt 2) in a ⊗ b ⊗ b", {"(0, 0, 0)": 0.5, "(1, 1, 1)": 0.5}),
        # The test of `b` is stuck until the measurement to its right has been made.
        ("let a ⊗ b = CNOT (|+> ⊗ |1>) in (if b then |1> else |0>) ⊗ M{1} a", {"(1, 0)": 0.5, "(0, 1)": 0.5}),
        ("let a ⊗ !b ⊗ c = 0.6 |010> + 0.8 |111> in a ⊗ b ⊗ b ⊗ c", {"(0, 1, 1, 0)": 0.36, "(1, 1, 1, 1)": 0.64}),
        ("(λ!x. x) (" + "RY (pi / 50) (" * 50 + "|0>" + ")" * 51, {"1": 1}),
    ],
)
def test_lambdaq_simplification_makes_base_qubits(term, outcomes):
    text = f"calculus lambdaq\ndef main = {term}"
    assert_close(rewritten(text).outcomes, outcomes)
    assert not rewritten(text).notes
    for strategy in ("leftmost", "rightmost"):
        last = levels(text, strategy)[-1]
        assert not any(is_stuck(member.program.term) for member in last)


def test_lambdaq_keeps_a_tiny_summand():
    assert "stuck" in rewritten("calculus lambdaq\ndef main = (λ!x. x) (RY 1e-9 |0>)").notes[0]


def test_q_example_3_5_has_two_raw_programs_for_one():
    written = paper("q_example_3_5").replace("def main = first", "def main = {}")
    first, second, other = (started(written.format(name))[1] for name in ("first", "second", "[ψ; ⟨r1, r0⟩]"))
    assert first.memory != second.memory
    assert first == second != other


def test_a_fault_in_a_callee_shows_its_call():
    text = "def f q = CNOT q\ndef g q = (H new, f (X q))\ndef main = g new"
    with pytest.raises(Error) as caught:
        rewritten(text)
    assert [(span.text, label) for span, label in caught.value.labels] == [("CNOT q", ""), ("f (X q)", "in this call")]


@pytest.mark.parametrize(
    "text",
    [
        "def f q = H q\ndef main = CNOT (f new)",
        "def f !n = 1 / n\ndef main = (f 1, f (meas |1> - 1))",
        "def half = 1 / 0\ndef main = 1 + half",
        "def apply !f q = f q\ndef main = apply !(\\q. CNOT q) new",
        "def f a b = (a, CNOT b)\ndef main = let x = f new new in x",
        "def f q = if meas |+> then CNOT q else q\ndef main = f new",
    ],
)
def test_both_engines_name_the_same_call(text):
    def calls(engine):
        with pytest.raises(Error) as caught:
            loads(text).distribution(engine=engine)
        return [span.text for span, label in caught.value.labels if label == "in this call"]

    assert calls("rewrite") == calls("circuit")
