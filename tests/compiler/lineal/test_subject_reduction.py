"""Generated typed terms: every reduct has the same type, and the side conditions change no sum of kets."""

import random

import pytest

from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.limits import DEFAULT_LIMITS
from qlambda.compiler.lineal.evaluation import Evaluation
from qlambda.compiler.lineal.printer import Printer
from qlambda.compiler.lineal.reduction import reduce_main
from qlambda.compiler.lineal.rules import Rewriter
from qlambda.compiler.lineal.trace import trace_main
from tests.support.effort import scaled
from tests.support.generators.lineal_terms import normalised, random_path, rewritten
from tests.support.lineal import ALIASES, refusal

SEEDS = scaled(25)
SCALARS = {
    "f": ["2", "-1", "i"],
    "scalar": ["2", "-1", "i", "1/2"],
    "probabilistic": ["1/3", "2"],
    "additive": [],
    "vectorial": ["2", "-1", "i", "1/sqrt 2"],
}
UNITARIES = [
    "(\\x. {x [(false - true) / sqrt 2] [(false + true) / sqrt 2]})",
    "(\\x. {x [i * true] [false]})",
    "(\\x. x false true)",
    "(\\x. x)",
]


def boolean(chance, weights, size, names=()):
    """Text for a combination of booleans."""

    def part(share=2, extra=()):
        return boolean(chance, weights, size // share, (*names, *extra))

    if size <= 1:
        return chance.choice(["true", "false", *names, *names])
    fresh = f"v{len(names)}"
    forms = [
        lambda: f"({part()} + {part()})",
        lambda: f"((\\{fresh}. {part(extra=[fresh])}) {part()})",
        lambda: f"({part(3)} {part(3)} {part(3)})",
        lambda: f"{{[{part(1.3)}]}}",
        lambda: f"((\\f. f (f {part()})) (\\{fresh}. {part(3, [fresh])}))",
    ]
    return chance.choice(forms + [lambda: f"({chance.choice(weights)} * {part(1.3)})"] * bool(weights))()


def generated(system, seed):
    chance = random.Random(seed)
    if system != "quantum":
        return boolean(chance, SCALARS[system], 7)
    text = chance.choice(["|0>", "|1>", "|+>", "(0.6 * |0> + 0.8 * i * |1>)"])
    for _ in range(chance.randrange(1, 4)):
        text = f"({chance.choice(UNITARIES)} {text})"
    return text


def load(system, text, stated=None):
    return load_text(f"calculus lineal types {system} {ALIASES} def main {f': {stated}' if stated else ''} = {text}")


def start(system, seed):
    unit = load(system, generated(system, seed))
    evaluation = Evaluation(DEFAULT_LIMITS)
    return unit, evaluation.store, evaluation.term(unit.lineal.find("main"))


SYSTEMS = [*SCALARS, "quantum"]


@pytest.mark.parametrize("system", SYSTEMS)
def test_subject_reduction(system):
    checked = 0
    for seed in range(SEEDS):
        unit, store, term = start(system, seed)
        stated = unit.lineal.types()["main"]
        rewriter = Rewriter(store, factoring=unit.lineal.has_scalars)
        reducts = [step.result for step in random_path(rewriter, term, random.Random(seed), 200)]
        for reduct in reducts[:3] + reducts[3:-1:7] + reducts[-1:]:
            assert load(system, Printer(store, 10**6).show(reduct), stated).lineal.types()["main"]
            checked += 1
    assert checked > 2 * SEEDS


@pytest.mark.parametrize("system", SYSTEMS)
def test_typed_terms_need_no_side_conditions(system):
    for seed in range(SEEDS):
        unit, store, term = start(system, seed)
        assert reduce_main(unit, restricted=False) == reduce_main(unit)
        assert rewritten(Rewriter(store, False), term, random.Random(seed), 10_000) is normalised(store, term)


def test_without_the_conditions_open_terms_reduce_further():
    unit = load("scalar", "\\x. x + x")
    assert (reduce_main(unit).text, reduce_main(unit, restricted=False).text) == ("\\x0. x0 + x0", "\\x0. 2 * x0")


def test_an_untyped_term_keeps_its_conditions():
    assert refusal(reduce_main, load_text("calculus lineal def main = true"), restricted=False).exit_status == 2


def test_additive_terms_reduce_without_scalars():
    assert reduce_main(load("additive", "true + false + true")).text == "|0> + |1> + |1>"
    assert reduce_main(load("additive", "\\x. true + true")).text == "\\x0. |1> + |1>"
    for seed in range(SEEDS):
        unit = load("additive", generated("additive", seed))
        trace, text = trace_main(unit, "random", 10_000, seed), reduce_main(unit).text
        assert trace.finished and not any("*" in step.text or step.rule[:1] == "F" for step in trace.steps)
        assert sorted(trace.steps[-1].text.split(" + ")) == text.split(" + ")
        assert load("additive", text, unit.lineal.types()["main"])
