"""The papers' theorems, on generated terms."""

import itertools
import random

import pytest

from qlambda.compiler.calculi.validity import check_term
from qlambda.runtime.rewrite.calculus import surface_places
from qlambda.runtime.rewrite.limit import limit_of
from qlambda.runtime.rewrite.program import merged
from qlambda.runtime.rewrite.reduction import leaves_of, normal_probability
from qlambda.runtime.rewrite.results import Writer
from qlambda.runtime.rewrite.steps import settled, sites, step
from qlambda.runtime.rewrite.terms import registers_of
from tests.support.distributions import assert_close
from tests.support.effort import scaled
from tests.support.generators.paper_terms import CALCULI, Arbitrary, WellBehaved, programs
from tests.support.rewriting import levels, started

STRATEGIES = (("leftmost", 0), ("rightmost", 0), ("random", 1), ("random", 2))


def walk(text, steps, general=False):
    """The programs along one random run."""
    calculus, program = started(text)
    program, chance = settled(calculus, program), random.Random(text)
    for _ in range(steps):
        yield calculus, program
        if not (found := sites(calculus, program.term, general)):
            return
        program = chance.choice(step(calculus, program, chance.choice(found)))[1]


def mixed(calculus, count):
    return programs(calculus, WellBehaved, count) + programs(calculus, Arbitrary, 2 * count)


def occurrences(term, places):
    if term.kind == "register":
        return [term.data]
    return [each for place in places(term) for each in occurrences(term.parts[place], places)]


def weights(weighted):
    return {program: probability for probability, program in merged(weighted)}


def strict_steps(calculus, weighted):
    """Every multidistribution that one step of the strict lifting can give."""
    choices = [
        [[(p * q, each) for q, each in step(calculus, program, site)] for site in sites(calculus, program.term)]
        or [[(p, program)]]
        for p, program in weighted
    ]
    return [weights(itertools.chain(*choice)) for choice in itertools.product(*choices)]


def joinable(firsts, seconds):
    return any(
        first == pytest.approx(second) for first in firsts for second in seconds if first.keys() == second.keys()
    )


@pytest.mark.parametrize("name", CALCULI)
def test_validity_is_preserved(name):
    checked = 0
    for text in mixed(name, 25):
        for calculus, program in walk(text, 25, general=name == "q"):
            registers = program.memory.registers()
            check_term(Writer(calculus, dict.fromkeys(registers, "r")).term(program.term), name)
            assert sorted(registers_of(program.term)) == registers
            assert sum(abs(each) ** 2 for each in program.memory.amplitudes.values()) == pytest.approx(1)
            if name != "lambdaq":
                assert sorted(occurrences(program.term, lambda term: range(len(term.parts)))) == registers
                assert sorted(occurrences(program.term, surface_places)) == registers
            checked += 1
    assert checked > scaled(500)


def test_surface_reduction_in_q_has_the_diamond_property():
    pairs, rules = 0, set()
    for text in mixed("q", 20):
        for calculus, program in itertools.islice(walk(text, 30), 0, None, 3):
            found = sites(calculus, program.term)
            for first, second in list(itertools.combinations(found, 2))[-2:]:
                sides = [strict_steps(calculus, step(calculus, program, site)) for site in (first, second)]
                assert joinable(*sides), text
                pairs += 1
                rules |= {first.redex.rule, second.redex.rule}
    assert pairs > scaled(200)
    assert rules == {"b", "b!", "n", "u1", "u2", "m"}


def test_in_q_every_strategy_is_normal_with_the_same_probability_at_each_step():
    for text in mixed("q", 12):
        curves = [
            [normal_probability(members) for members in levels(text, strategy, 30, seed)]
            for strategy, seed in STRATEGIES
        ]
        for curve in curves[1:]:
            assert curve == pytest.approx(curves[0]), text


@pytest.mark.parametrize("name", CALCULI)
def test_every_strategy_reaches_the_limit(name):
    for text in programs(name, WellBehaved, 12):
        expected = weights(limit_of(*started(text)).normal_forms)
        assert sum(expected.values()) == pytest.approx(1)
        for strategy, seed in STRATEGIES:
            last = levels(text, strategy, seed=seed)[-1]
            assert_close(weights((member.probability, member.program) for member in last), expected)


def test_non_surface_steps_change_neither_the_memory_nor_termination():
    checked = 0
    for text in mixed("q", 25):
        for calculus, program in itertools.islice(walk(text, 12), 0, None, 4):
            for site in [site for site in sites(calculus, program.term, general=True) if not site.surface][:2]:
                ((chance, reduct),) = step(calculus, program, site)
                assert (chance, reduct.memory) == (1, program.memory)
                assert calculus.is_normal(reduct.term) == calculus.is_normal(program.term)
                before, after = (limit_of(calculus, each) for each in (program, reduct))
                assert sum(p for p, _ in after.normal_forms) == pytest.approx(sum(p for p, _ in before.normal_forms))
                checked += 1
    assert checked > scaled(50)


def test_qstar_probabilities_and_leaf_counts_do_not_depend_on_the_strategy():
    rules = set()
    for text in [text for text in programs("qstar", WellBehaved, 24) if text.count("meas") <= 4]:
        trees = [levels(text, strategy, seed=seed, tree=True) for strategy, seed in STRATEGIES]
        rules |= {member.site.redex.rule for tree in trees for level in tree for member in level if member.site}
        expected = leaves_of(trees[0][-1])
        for tree in trees[1:]:
            found = leaves_of(tree[-1])
            assert {leaf: n for leaf, (_, n) in found.items()} == {leaf: n for leaf, (_, n) in expected.items()}, text
            assert_close({leaf: p for leaf, (p, _) in found.items()}, {leaf: p for leaf, (p, _) in expected.items()})
    assert rules == {"l.β", "c.β", "q.β", "if0", "if1", "Uq", "new", "meas", "l.cm", "r.cm"}


def test_qstar_commutations_can_leave_a_stuck_term_two_normal_forms():
    """Why the theorem above is tested on terms that do not get stuck."""
    text = "calculus qstar\ndef main = λp. λq. ((λ⟨a, b⟩. a b) p) ((λ⟨c, d⟩. c d) q)"
    assert len({levels(text, "random", seed=seed)[-1][0].program for seed in range(8)}) == 2


def test_lambdaq_ensembles_are_confluent():
    joined = 0
    for text in mixed("lambdaq", 15):
        for calculus, program in itertools.islice(walk(text, 12), 0, None, 4):
            found = sites(calculus, program.term)
            limits = [
                weights(
                    (p * q, normal)
                    for p, reduct in step(calculus, program, site)
                    for q, normal in limit_of(calculus, reduct).normal_forms
                )
                for site in (found[:1] + found[-1:] if len(found) > 1 else ())
            ]
            if limits:
                assert_close(*limits)
                joined += 1
    assert joined > scaled(50)
