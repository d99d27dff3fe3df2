"""Holds staging to the reference rewriter on one generated program, in each way that it can treat recursion."""

import random
from contextlib import nullcontext
from unittest.mock import patch

import qlambda
from qlambda.compiler.staging.segment import Options
from qlambda.runtime import simulation
from tests.support import routes
from tests.support.budgets import low_budgets
from tests.support.generators.everyday import everyday_program
from tests.support.generators.machines import machine
from tests.support.generators.programs import Generator
from tests.support.generators.shuffles import Shuffler
from tests.support.owners import checked_joins

GENERATORS = {
    "everyday": everyday_program,
    "higher-order": lambda chance: Generator(chance).program(4),
    "recursive": lambda chance: Generator(chance, recursive=True).program(2),
    "shuffle": lambda chance: Shuffler(chance).program(),
    "machine": machine,
}
# A program that takes the rewriter longer is passed over, as is one whose outcomes it cannot all follow.
REFERENCE_LIMITS = qlambda.Limits(steps=400_000)
TOO_WIDE = ("too many", "how deep", "too large", "truth table")


def generated(kind, seed):
    return GENERATORS[kind](random.Random(seed))


def agrees(text, low=False, as_compiled=True):
    """Asserts that it does, and tells whether the rewriter gave an answer to compare with."""
    reference = qlambda.loads(text, limits=REFERENCE_LIMITS).distribution(engine="rewrite")
    if reference.notes:
        return False
    program, want = qlambda.loads(text), routes.weights(reference)
    with low_budgets() if low else nullcontext(), checked_joins():
        result = program.distribution()
        assert_within(want, result)
        assert result.notes or abs(result.rejected - reference.rejected) < 1e-8, (result, reference)
        try:
            if as_compiled:
                assert_within(want, _without_feedback(program))
                assert_within(want, program.distribution(unroll=2, optimize=0))
        except qlambda.Error as refusal:
            # Only feedback is promised to take any condition.
            assert low and any(words in refusal.title for words in TOO_WIDE), refusal
    return True


def assert_within(want, result):
    """All of the distribution, but for what a note says is unfinished."""
    if not result.notes:
        routes.assert_exact(want, result)
    for text, chance in result.outcomes.items():
        assert chance <= want.get(text, 0) + 1e-8, (text, want, result)


def _without_feedback(program):
    """The distribution of the circuit that `compile` would write, loops and all."""
    with patch.object(simulation, "Options", lambda **given: Options(**given | {"feedback": False, "unroll": 3})):
        return program.distribution()
