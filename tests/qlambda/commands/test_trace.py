"""`qlambda trace`."""

import re
from collections import Counter

import pytest

from tests.support.command_line import invoke
from tests.support.rewriting import paper, rewritten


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


def test_the_bad_sequence_of_example_4_6(trace):
    data = trace(paper("q_example_4_6"), "--choose", "1,1,1,3,3,3", "--json").json
    assert [[line["rule"] for line in step["programs"]] for step in data["steps"][3:6]] == [[None, "b!"]] * 3
    assert [line["term"] for line in data["steps"][-1]["programs"]] == ["I new", "Ω"]
    assert (data["finished"], data["steps"][-1]["normal"]) == (False, 0)
    assert [(option["program"], option["rule"]) for option in data["options"]] == [(0, "b"), (0, "n"), (1, "b!")]
    assert trace(paper("q_example_4_6"), "--choose", "1,1,1,1+3,1", "--json").json["steps"][-1]["normal"] == 0.5


@pytest.mark.parametrize("flags", [["--tree"], ["--to", "dot"]])
def test_a_program_that_waits_is_not_lost(trace, flags):
    shown = trace(paper("q_example_4_6"), "--choose", "1,1,1,3,1,1", *flags).out
    assert "[|>; «I new»]" in shown and "[|0>; r0]" in shown


@pytest.mark.parametrize(("choices", "words"), [("9", "no redex 9"), ("1+2", "one program"), ("1,x", "at step 1")])
def test_a_wrong_choice_shows_the_right_ones(trace, choices, words):
    done = trace(paper("q_example_6_1"), "--choose", choices)
    assert (done.status, words in done.err, "  1: " in done.out) == (2, True, True)


@pytest.mark.parametrize("text", [paper("q_example_6_1"), "calculus lineal def main = (\\a. a) true + (\\b. b) false"])
def test_asking_can_be_replayed(program, text):
    asked = invoke("trace", program(text), "--strategy", "ask", stdin="7\n2\n1\n")
    assert "no redex 7" in asked.err and "--choose 2,1 " in asked.err
    assert asked.out == invoke("trace", program(text), "--choose", "2,1").out
    assert asked.out != invoke("trace", program(text), "--choose", "1,1").out


def test_the_graph_of_a_lineal_term_has_every_route(trace):
    graph = trace("calculus lineal def main = (\\a. a) true + (\\b. b) false", "--to", "dot", "--strategy", "all").out
    assert (len(re.findall(r"^  n\d+ \[", graph, re.M)), graph.count(" -> "), graph.count("periph")) == (4, 4, 1)
    splits = trace("calculus lineal def main = 2 * (|00> + |01> + |10>)", "--to", "dot", "--strategy", "all").out
    assert (splits.count("n0 -> "), splits.count("periph")) == (3, 1)
    loop = trace("calculus lineal def main = (\\x. x x) (\\y. y y)", "--to", "dot").out
    assert "n0 -> n0" in loop and "n1" not in loop


def test_a_lineal_graph_stops_when_it_is_large(trace):
    done = trace("calculus lineal import lineal def main = H (H (H true))", "--to", "dot", "--strategy", "all")
    assert done.status == 0 and "more than 500" in done.err


def test_latex_has_roots(trace):
    lineal = trace("calculus lineal def main = (\\sqrt'. sqrt') (1 / sqrt 2 * true)", "--to", "latex").out
    assert r"1/\sqrt{2}" in lineal and r"\mathit{sqrt}" not in lineal
    assert r"\sqrt{\underline{1\,+\,3}}" in trace("def main = sqrt (1 + 3)", "--to", "latex").out
    assert r"\tfrac{1}{\sqrt{2}}|0\rangle" in trace("def main = H new", "--to", "latex").out


@pytest.mark.parametrize(
    "name", ["q_example_4_4", "q_example_3_5", "qstar_commutations", "lambdaq_figure_1", "lambdaq_example_2_1"]
)
def test_every_program_of_a_trace_can_be_pasted_back(trace, name):
    before = paper(name).rpartition("def main")[0]
    steps = trace(paper(name)).out.split("\nstep ")[1:]
    expected = rewritten(paper(name)).outcomes
    for step in steps:
        total = Counter()
        for chance, text in re.findall(r"^  ([0-9.]+) +(?:\S+  +)?(\S.*)$", step, re.M):
            for outcome, probability in rewritten(f"{before}def main = {text}").outcomes.items():
                total[outcome] += float(chance) * probability
        assert total == pytest.approx(expected, abs=1e-5), step


def test_a_rejected_run_is_no_program(trace):
    done = trace("def main = postselect (meas |+>)")
    assert re.search(r"^  0.5 +rejected$", done.out, re.M) and "or rejected with probability 0.5" in done.out
    last = trace("def main = postselect (meas |+>)", "--json").json["steps"][-1]["programs"]
    assert [line.get("rejected", False) for line in last] == [True, False]


def test_a_fault_shows_its_call(trace):
    assert "in this call" in trace("def f q = CNOT q\ndef main = f new").err
