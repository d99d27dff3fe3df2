import random

import pytest

from qlambda.compiler.limits import DEFAULT_LIMITS
from qlambda.compiler.lineal.evaluation import Evaluation
from qlambda.compiler.lineal.printer import Printer
from qlambda.compiler.lineal.rules import Rewriter
from qlambda.compiler.lineal.terms import TermTable
from qlambda.compiler.lineal.trace import trace_main
from tests.support.effort import scaled, seeds
from tests.support.generators.lineal_terms import normalised, random_path, random_term, rewritten
from tests.support.lineal import LOOPS, program, reduced, refusal

EXAMPLES = {
    1: "Y true - Y true",
    2: "(\\x. x false - x false) (\\y. Y true)",
    3: "((\\x. x false) - (\\x. x false)) (\\y. Y true)",
    4: "\\x y. (2 * (x + y)) (Y true)",
}


def core(text, evaluation=None):
    evaluation = evaluation or Evaluation(DEFAULT_LIMITS)
    return evaluation.store, evaluation.term(program(text, LOOPS).lineal.find("main"))


def test_random_strategies_and_the_normaliser_reach_one_normal_form():
    rules, finished = set(), 0
    for seed in seeds(1000):
        chance, store = random.Random(seed), TermTable(10**7)
        term, rewriter = random_term(store, chance, chance.randrange(3, 16)), Rewriter(store)
        rules |= {step.rule for step in random_path(rewriter, term, chance, 20)}
        forms = {rewritten(rewriter, term, chance, 60) for _ in range(3)} - {None}
        fast = normalised(store, term)
        assert fast is None or rewriter.count(fast) == 0, seed
        if forms:
            assert forms == {fast}, seed
            finished += 1
    assert finished > scaled(800)
    assert len(rules) == 16


def test_a_step_keeps_the_normal_form():
    for seed in seeds(150):
        chance, store = random.Random(seed), TermTable(10**7)
        term = random_term(store, chance, 30)
        wanted = normalised(store, term)
        for step in random_path(Rewriter(store), term, chance, 8):
            assert normalised(store, step.result) is wanted, seed


def test_printed_terms_read_back():
    for seed in seeds(60):
        evaluation = Evaluation(DEFAULT_LIMITS)
        term = random_term(evaluation.store, random.Random(seed), 14)
        _, again = core(Printer(evaluation.store, 10**6).show(term), evaluation)
        assert normalised(evaluation.store, again) is normalised(evaluation.store, term), seed


@pytest.mark.parametrize("number", [1, 2, 4])
def test_the_papers_infinite_examples_reach_no_normal_form(number):
    store, term = core(EXAMPLES[number])
    assert all(rewritten(Rewriter(store), term, random.Random(seed), 60) is None for seed in seeds(10))
    error = refusal(reduced, EXAMPLES[number], LOOPS)
    assert "no normal form" in error.title
    assert error.labels[0].span.text == "main"


def test_example_3_cancels_before_it_distributes():
    store, term = core(EXAMPLES[3])
    assert {rewritten(Rewriter(store), term, random.Random(seed)) for seed in seeds(10)} == {store.null}
    assert reduced(EXAMPLES[3], LOOPS).text == "0"


def test_without_the_conditions_example_1_has_two_answers():
    store, term = core(EXAMPLES[1])
    forms = {rewritten(Rewriter(store, False), term, random.Random(seed), 30) for seed in range(200)}
    assert {store.null, store.true} <= forms


@pytest.mark.parametrize(
    ("term", "normal"),
    [
        ("\\x. x + x", "\\x0. x0 + x0"),
        ("\\x. x - x", "\\x0. x0 - x0"),
        ("\\x. true + x + true", "\\x0. 2 * |1> + x0"),
        ("\\x. (x + true) false", "\\x0. (|1> + x0) |0>"),
        ("\\x. x (false + true)", "\\x0. x0 |0> + x0 |1>"),
        ("\\x. (2 * x) true", "\\x0. (2 * x0) |1>"),
        ("\\x. (\\y. y) (x x)", "\\x0. (\\x1. x1) (x0 x0)"),
        ("\\x. (2 * (\\y. true x y)) true", "\\x0. (2 * (\\x1. x0)) |1>"),
        ("\\x. (2 * (\\y. false x y)) true", "\\x0. 2 * |1>"),
        ("\\y. (\\x y. x) y", "|1>"),
        ("(\\x. true) [omega]", "|1>"),
        ("(\\x. true) (1/2 * (2 * [omega]))", "|1>"),
        ("(\\x. true) ([omega] + false - false)", "|1>"),
        ("0 * omega", "0"),
        ("omega (true - true)", "0"),
        ("(true - true) omega", "0"),
        ("(2 * [omega]) (true - true)", "0"),
        ("[sqrt 3 * true] - [3 / sqrt 3 * true]", "0"),
        ("[(sqrt 3 / sqrt 12) * true] - [true / 2]", "0"),
        ("[sqrt 3 * (true / sqrt 3)] - [true]", "0"),
    ],
)
def test_side_conditions(term, normal):
    assert reduced(term, LOOPS).text == normal
    evaluation = Evaluation(DEFAULT_LIMITS)
    store, start = core(term, evaluation)
    assert rewritten(Rewriter(store), start, random.Random(0)) is normalised(store, start)


@pytest.mark.parametrize(
    "term", ["(\\x. true) omega", "(\\x. true) (2 * [omega])", "(\\x. true) ([omega] + false)", "[omega] - [omega]"]
)
def test_what_the_conditions_hold_back_has_no_normal_form(term):
    assert "no normal form" in refusal(reduced, term, LOOPS).title


COUNTING = "(\\f. f f zero) (\\f n. f f (succ n))"


def test_a_reduction_that_never_repeats_meets_the_step_limit():
    limits = DEFAULT_LIMITS._replace(steps=50_000)
    assert "no normal form within 50,000 steps" in refusal(reduced, COUNTING, limits=limits).title
    assert reduced(f"({COUNTING}) (true - true)", limits=limits).text == "0"


def test_a_growing_scalar_meets_its_limit():
    squaring = "mul ten ten [3 * id] (\\x. [{x} {x}]) false"
    assert "14,000 bits" in refusal(reduced, squaring).title


def test_a_normal_form_too_long_to_print_is_refused():
    assert (
        "too long"
        in refusal(reduced, "mul six ten true (\\x. (x, x))", limits=DEFAULT_LIMITS._replace(steps=50_000)).title
    )


def test_a_trace_names_each_rule_and_marks_its_redex():
    trace = trace_main(program("Not (2 * true)"))
    assert [(step.text, step.text[step.start : step.end], step.rule[:1]) for step in trace.steps] == [
        ("Not (2 * |1>)", "Not (2 * |1>)", "A"),
        ("2 * Not |1>", "Not |1>", "B"),
        ("2 * |1> |0> |1>", "|1> |0>", "B"),
        ("2 * (\\y. |0>) |1>", "(\\y. |0>) |1>", "B"),
        ("2 * |0>", "", ""),
    ]
    assert trace.finished


@pytest.mark.parametrize("strategy", ["leftmost", "rightmost", "random"])
def test_every_strategy_traces_to_the_normal_form(strategy):
    trace = trace_main(program("H (H true)"), strategy, 1000, 3)
    assert (trace.steps[-1].text, trace.finished) == ("|1>", True)
    assert trace == trace_main(program("H (H true)"), strategy, 1000, 3)


def test_a_trace_stops_at_its_limits():
    short = trace_main(program("Y true", LOOPS), steps=5)
    assert (len(short.steps), short.finished) == (6, False)
    cut = trace_main(program("Y true", LOOPS, DEFAULT_LIMITS._replace(steps=5_000)), steps=10**9)
    assert not cut.finished
    assert "too large" in cut.notes[0]


def test_a_trace_keeps_the_written_names_and_order():
    texts = [step.text for step in trace_main(program("(\\q. \\keep. keep q) (true + i * false)")).steps]
    assert texts[0] == "(\\q. \\keep. keep q) (|1> + i * |0>)"
    assert texts[-1] == "(\\keep. keep |1>) + i * (\\keep. keep |0>)"
    assert trace_main(program("\\a. (\\b. \\a. b a) a")).steps[-1].text == "\\a. \\a'. a a'"
    assert trace_main(program("(\\a. a) + true + (\\b. b)")).steps[-1].text == "2 * (\\a. a) + |1>"


@pytest.mark.parametrize("main", ["H (H true)", "Cnot (H false, false)", "Dj zero Cnot", "two false (Xor true)"])
def test_every_term_of_a_trace_can_be_pasted_back(main):
    steps = trace_main(program(main), "random", 2000, 1).steps
    assert {reduced(step.text).text for step in steps[:: 1 + len(steps) // 12] + steps[-1:]} == {reduced(main).text}


@pytest.mark.parametrize(
    ("printed", "spelled"),
    [
        ("1/2.(true + false)", "1/2 * (true + false)"),
        ("let α = 3 in α.2.true", "6 * true"),
        ("λx.2.x", "\\x. 2 * x"),
        ("√2/2.true", "true / sqrt 2"),
        ("1/sqrt 2 |0> - 1/√2 |1>", "|->"),
        ("0.6|0> + 0.8i|1> + (1+2i)|0>", "(1.6 + 2 * i) * false + 0.8 * i * true"),
        ("0 true", "0"),
    ],
)
def test_the_printed_notation(printed, spelled):
    assert reduced(printed).text == reduced(spelled).text


@pytest.mark.parametrize("main", ["Not . H", "1/2 pi * true", "true / 2 false"])
def test_what_could_be_read_in_two_ways_is_refused(main):
    assert "scalar" in refusal(program, main).title
