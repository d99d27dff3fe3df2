"""Runs programs on the reference rewriter."""

import itertools

from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.limits import DEFAULT_LIMITS
from qlambda.runtime.rewrite.distribution import distribution
from qlambda.runtime.rewrite.reduction import reduction
from qlambda.runtime.rewrite.start import start
from qlambda.runtime.rewrite.steps import strategy_named
from tests.support.paths import EXAMPLES

PAPERS = EXAMPLES / "papers"


def paper(name):
    return (PAPERS / f"{name}.ql").read_text(encoding="utf-8")


def rewritten(text, args=None, state=False, **limits):
    return distribution(load_text(text), args, DEFAULT_LIMITS._replace(**limits), state)


def started(text):
    return start(load_text(text), {}, DEFAULT_LIMITS)


def levels(text, strategy="leftmost", steps=200, seed=0, tree=False):
    calculus, program = started(text)
    return list(itertools.islice(reduction(calculus, program, strategy_named(strategy, seed), tree), steps + 1))
