"""Damaged Lineal programs may be refused, but only with our own errors."""

import random

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.limits import DEFAULT_LIMITS
from qlambda.compiler.lineal.reduction import reduce_main
from tests.support.effort import seeds
from tests.support.paths import EXAMPLES

LINEAL = EXAMPLES / "lineal"


def test_damaged_programs_give_only_our_errors():
    limits = DEFAULT_LIMITS._replace(steps=100_000)
    texts = [path.read_text(encoding="utf-8") for path in sorted(LINEAL.glob("*.ql"))]
    programs = [" ".join(line for line in text.splitlines() if not line.startswith("--")).split() for text in texts]
    words = sorted({word for words in programs for word in words} | {"0", "&", "->", ":", "forall", "-", "^", "_", "X"})
    outcomes = set()
    for seed in seeds(400):
        chance = random.Random(seed)
        damaged = list(chance.choice(programs))
        place = chance.randrange(2, len(damaged))
        damaged[place : place + chance.randrange(2)] = chance.choices(words, k=chance.randrange(3))
        try:
            reduce_main(load_text(" ".join(damaged), limits=limits))
            outcomes.add("reduced")
        except Error as error:
            outcomes.add(error.render().split()[1])
    assert {"reduced", "expected", "type", "unknown"} <= outcomes
