"""`qlambda trace`."""

import re

import pytest

from tests.support.command_line import invoke
from tests.support.rewriting import paper


@pytest.fixture
def trace(program):
    return lambda text, *flags: invoke("trace", program(text, "0.ql"), *flags)


def test_text(trace):
    assert trace(paper("q_example_6_1"), "--strategy", "rightmost").out.splitlines() == [
        "step 0",
        "  1  n   [|>; ⟨new, H «new»⟩]",
        "step 1",
        "  1  u1  [|0>; ⟨new, «H r0»⟩]",
        "step 2",
        "  1  n   [0.707107|0> + 0.707107|1>; ⟨«new», r0⟩]",
        "step 3: normal with probability 1",
        "  1      [0.707107|00> + 0.707107|10>; ⟨r1, r0⟩]",
        "normal after 3 steps",
    ]


def test_json(trace):
    data = trace(paper("q_example_4_3"), "--steps", "4", "--json").json
    firsts = [step["programs"][0] for step in data["steps"]]
    assert [line["term"][slice(*line["redex"])] for line in firsts[:4]] == ["Δ !Δ", "new", "H r0", "meas(r0, I, Δ !Δ)"]
    assert firsts[3]["next"] == [0, 1]
    assert (data["finished"], data["steps"][4]["normal"], data["limit"]) == (False, pytest.approx(0.5), 1)


def test_names_are_kept_without_capture(trace):
    assert "[|>; \\x. \\x'. (x, x')]" in trace("def main = \\x. (\\y. \\x. (y, x)) x").out


def test_lambdaq_states_stand_in_the_term(trace):
    assert "0.5|00100> + 0.5|00110> + 0.5|10100> + 0.5|10110>" in trace(paper("lambdaq_example_2_1")).out
    entangled = trace("calculus lambdaq\ndef main = let a ⊗ b = CNOT (|+> ⊗ |0>) in H a ⊗ |-> ⊗ b").out
    assert "(«H r1» ⊗ (0.707107|0> - 0.707107|1>) ⊗ r2)  where r1 ⊗ r2 = 0.707107|00> + 0.707107|11>" in entangled


def test_tree(trace):
    leaves = trace(paper("qstar_section_4"), "--tree", "--json").json["leaves"]
    assert {leaf["term"]: (leaf["probability"], leaf["count"]) for leaf in leaves} == {"0": (0.5, 1), "1": (0.5, 1)}
    assert "- 0.5: [|>; «(λ!x. if x then 0 else 1) !1»]  c.β" in trace(paper("qstar_section_4"), "--tree").out


def test_general_reduction_enters_boxes(trace):
    text = "calculus q\ndef main = !((λx. x) new)"
    assert "normal after 0 steps" in trace(text).out
    assert re.search(r"b \(non-surface\).*\n.*\n.*\[\|>; !new\]", trace(text, "--strategy", "general").out)
    assert trace(paper("qstar_section_4"), "--strategy", "general").status == 2


def test_a_seed_fixes_the_random_strategy(trace):
    texts = [trace(paper("lambdaq_figure_4"), "--strategy", "random", "--seed", seed).out for seed in "1123"]
    assert texts[0] == texts[1]
    assert len(set(texts)) > 1


def test_graph_closes_loops_and_diamonds(trace):
    assert 'n3 -> n0 [label="m 0.5"];' in trace(paper("q_example_4_3"), "--to", "dot").out
    diamond = trace(paper("q_example_6_1"), "--to", "dot", "--strategy", "all").out
    assert (len(re.findall(r"^  n\d+ \[", diamond, re.M)), diamond.count(" -> "), diamond.count("periph")) == (6, 7, 1)
    assert r'label="[|>; \\x. x]"' in trace("def main = \\x. x", "--to", "dot").out


def test_latex_keeps_names_as_text(trace):
    latex = trace("def main = (\\input a_b 字. (input % a_b ^ 字)) 1 2 3", "--to", "latex").out
    body = latex.rpartition("\n%")[0]
    assert latex.isascii()
    assert r"\underline{" in body and r"\mathit{a\_b}" in body and r"\input" not in body
    assert not re.search(r"(?<!\\)%", body)
    assert len(re.findall(r"(?<!\\)\{", body)) == len(re.findall(r"(?<!\\)\}", body))


def test_a_fault_ends_the_trace_after_its_steps(trace):
    done = trace("def main = CNOT (H new)")
    assert done.status == 1
    assert "«CNOT r0»" in done.out and "0.ql:1:12" in done.err


def test_a_limit_ends_the_trace(trace):
    done = trace("def f !n = f (n + 1)\ndef main = f 0", "--max-steps", "200")
    assert done.status == 0
    assert "--max-steps 200" in done.err


@pytest.mark.parametrize("form", ["text", "json", "latex", "dot"])
def test_lineal(trace, form):
    done = trace("calculus lineal\ndef main = (\\x. x) (|0> + |1>)", "--to", form)
    assert done.status == 0
    assert "|0" in done.out
    assert "with probability" not in done.out
