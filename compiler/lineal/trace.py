"""The reduction of a Lineal `main`, rule by rule."""

from __future__ import annotations

import random
from typing import NamedTuple

from ..diagnostics import Error, UsageError
from ..frontend.unit import Unit
from .budget import OutOfSteps
from .evaluation import NUMERIC_NOTE, Evaluation
from .module import lineal_main
from .printer import MARK_END, MARK_START, STEPS_A_NODE, Printer, TooLong
from .rules import Rewriter
from .terms import Term
from .tree import Entry

STRATEGIES = ("leftmost", "rightmost", "random")
_DEFAULT_STEPS = 100


class TraceStep(NamedTuple):
    """A term's text, and the rule that rewrites it next, at `text[start:end]`. The last term has no rule."""

    text: str
    rule: str = ""
    start: int = 0
    end: int = 0


class LinealTrace(NamedTuple):
    """`finished` says whether the last term is normal."""

    steps: list[TraceStep]
    finished: bool
    notes: list[str]


def trace_main(
    unit: Unit, strategy: str = "leftmost", steps: int = _DEFAULT_STEPS, seed: int | None = None
) -> LinealTrace:
    """At most `steps` rewrites. `leftmost` takes the outermost redex first, and `rightmost` the innermost."""
    if strategy not in STRATEGIES:
        raise UsageError(f"Lineal has no strategy `{strategy}`", help=f"choose from {', '.join(STRATEGIES)}")
    module, main = lineal_main(unit)
    evaluation = Evaluation(module.limits)
    trace = evaluation.bounded(main, lambda: _trace(evaluation, main, strategy, steps, random.Random(seed or 0)))
    if not trace.steps:
        raise Error("`main` is too large to trace", main.declaration.span, help="try `qlambda reduce`")
    return trace


def _trace(evaluation: Evaluation, main: Entry, strategy: str, most: int, chance: random.Random) -> LinealTrace:
    store, term = evaluation.store, evaluation.term(main)
    names: dict[Term, str] = {body: entry.declaration.name for entry, body in evaluation.eraser.definitions.items()}
    rewriter, printer = Rewriter(store), Printer(store, evaluation.limits.steps // STEPS_A_NODE, names)
    steps: list[TraceStep] = []
    notes: list[str] = []
    finished = False
    try:
        while (count := rewriter.count(term)) and len(steps) < most:
            index = chance.randrange(count) if strategy == "random" else 0 if strategy == "leftmost" else count - 1
            rule, path, result = rewriter.step(term, index)
            before, _, rest = printer.show(term, path).partition(MARK_START)
            redex, _, after = rest.partition(MARK_END)
            steps.append(TraceStep(before + redex + after, rule, len(before), len(before) + len(redex)))
            term = result
        steps.append(TraceStep(printer.show(term)))
        finished = not count
    except (OutOfSteps, TooLong):
        steps[-1:] = [TraceStep(step.text) for step in steps[-1:]]
        notes.append("the trace stops here, since its terms have grown too large; raise --max-steps to go on")
    return LinealTrace(steps, finished, notes + [NUMERIC_NOTE] * store.numeric)
