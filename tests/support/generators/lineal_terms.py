"""Random terms, and their reduction under a random strategy."""

from qlambda.compiler.lineal import scalars
from qlambda.compiler.lineal.budget import Unfinished
from qlambda.compiler.lineal.normaliser import Normaliser

WEIGHTS = [
    scalars.ZERO,
    scalars.ONE,
    scalars.MINUS_ONE,
    scalars.MINUS_ONE,
    scalars.exact(2),
    scalars.exact(1, denominator=2),
    scalars.IMAGINARY,
    scalars.ROOT_HALF,
]


def random_term(store, chance, size, depth=0):
    """Closed if `depth` is 0. Now and then it holds a loop, or a difference of equal terms."""
    if size <= 1:
        if depth and chance.random() < 0.7:
            return store.variable(chance.randrange(depth))
        twice = store.abstraction(store.application(store.variable(0), store.variable(0)))
        loop = store.application(twice, twice)
        leaves = [store.true, store.false, store.null, twice, store.abstraction(loop), loop]
        return chance.choices(leaves, [12, 12, 1, 1, 1, 0.3])[0]
    kind = chance.choices("λβ@*+-", [4, 3, 4, 2, 3, 0.5])[0]
    if kind == "λ":
        return store.abstraction(random_term(store, chance, size - 1, depth + 1))
    if kind == "*":
        return store.scaled(chance.choice(WEIGHTS), random_term(store, chance, size - 1, depth))
    split = chance.randrange(1, size)
    left = random_term(store, chance, split, depth + (kind == "β"))
    right = random_term(store, chance, size - split, depth)
    if kind == "-":
        return store.sum([left, right, store.scaled(scalars.MINUS_ONE, right)])
    if kind == "+":
        return store.sum([left, right])
    return store.application(store.abstraction(left) if kind == "β" else left, right)


def random_path(rewriter, term, chance, most):
    """The steps of one reduction, which ends at a normal form or after `most` steps."""
    for _ in range(most):
        if not (count := rewriter.count(term)):
            return
        step = rewriter.step(term, chance.randrange(count))
        yield step
        term = step.result


def rewritten(rewriter, term, chance, most=150):
    """The normal form, or None if none was reached."""
    for step in random_path(rewriter, term, chance, most):
        term = step.result
    return None if rewriter.count(term) else term


def normalised(store, term, restricted=True):
    normaliser = Normaliser(store, restricted)
    try:
        return normaliser.term_of(normaliser.normalise(term))
    except (Unfinished, RecursionError):
        return None
