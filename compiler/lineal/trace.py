"""The reductions of a Lineal `main`, rule by rule, in the names and the order that the source has."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from ..diagnostics import Error, UsageError
from ..frontend.unit import Unit
from .budget import Outcome, OutOfSteps, bounded
from .evaluation import BOOLEAN_STEPS, NUMERIC_NOTE
from .module import lineal_main
from .printer import MARK_END, MARK_START, STEPS_A_NODE, TooLong, WrittenPrinter
from .rules import Rewriter
from .terms import Term, WrittenTable
from .tree import Eraser

STRATEGIES = ("leftmost", "rightmost", "random")
_DEFAULT_STEPS = 100
_TOO_LARGE = "stops here, since its terms have grown too large; raise --max-steps to go on"


class TraceStep(NamedTuple):
    """A term's text, and the rule that rewrites it next, at `text[start:end]`. The last term has no rule."""

    text: str
    rule: str = ""
    start: int = 0
    end: int = 0


# Given every step that could come next, the place of the one to take, or None to stop.
Choose: TypeAlias = Callable[[list[TraceStep]], int | None]


class LinealTrace(NamedTuple):
    """`finished` says whether the last term is normal."""

    steps: list[TraceStep]
    finished: bool
    notes: list[str]


class LinealGraph(NamedTuple):
    """Each term's text and whether it is normal, and each step between two of them with its rule."""

    terms: list[tuple[str, bool]]
    steps: list[tuple[int, int, str]]
    notes: list[str]


def trace_main(
    unit: Unit, strategy: str | Choose = "leftmost", steps: int = _DEFAULT_STEPS, seed: int | None = None
) -> LinealTrace:
    """At most `steps` rewrites. `leftmost` takes the outermost redex first, and `rightmost` the innermost."""
    reductions = _Reductions(unit, strategy, seed)
    trace = reductions.bounded(lambda: reductions.sequence(steps))
    if not trace.steps:
        raise reductions.too_large()
    return trace


def graph_main(unit: Unit, strategy: str, steps: int, seed: int | None, most_terms: int) -> LinealGraph:
    """Terms that are equal modulo α and AC are one. The strategy `all` follows every redex."""
    reductions = _Reductions(unit, strategy, seed)
    graph = reductions.bounded(lambda: reductions.graph(steps, most_terms))
    if not graph.terms:
        raise reductions.too_large()
    return graph


class _Reductions:
    def __init__(self, unit: Unit, strategy: str | Choose, seed: int | None) -> None:
        if isinstance(strategy, str) and strategy not in (*STRATEGIES, "all"):
            raise UsageError(f"Lineal has no strategy `{strategy}`", help=f"choose from {', '.join(STRATEGIES)}")
        module, self._main = lineal_main(unit)
        self._limits = module.limits
        self._strategy = strategy
        self._chance = random.Random(seed or 0)
        self._store = WrittenTable(module.limits.steps + BOOLEAN_STEPS)
        self._rewriter = Rewriter(self._store, factoring=module.has_scalars, exhaustive=strategy == "all")

    def bounded(self, work: Callable[[], Outcome]) -> Outcome:
        return bounded(work, "main", self._main.declaration.span, self._limits)

    def too_large(self) -> Error:
        return Error("`main` is too large to trace", self._main.declaration.span, help="try `qlambda reduce`")

    def sequence(self, most: int) -> LinealTrace:
        term, printer = self._start()
        steps: list[TraceStep] = []
        notes: list[str] = []
        finished = False
        try:
            while len(steps) < most and (chosen := self._chosen(term, printer)):
                shown, term = self._step(term, chosen[0], printer)
                steps.append(shown)
            finished = not self._rewriter.count(term)
            steps.append(TraceStep(printer.show(term)))
        except (OutOfSteps, TooLong):
            steps[-1:], finished = [TraceStep(step.text) for step in steps[-1:]], False
            notes.append(f"the trace {_TOO_LARGE}")
        return LinealTrace(steps, finished, notes + [NUMERIC_NOTE] * self._store.numeric)

    def graph(self, most_steps: int, most_terms: int) -> LinealGraph:
        first, printer = self._start()
        graph = LinealGraph([], [], [])
        places: dict[Term, int] = {}
        waiting: list[tuple[Term, int]] = []

        def place(term: Term, distance: int) -> int:
            if (plain := self._store.plain(term)) not in places:
                graph.terms.append((printer.show(term), not self._rewriter.count(term)))
                places[plain] = len(places)
                waiting.append((term, distance))
            return places[plain]

        try:
            place(first, 0)
            for source, (term, distance) in enumerate(waiting):
                steps: dict[tuple[int, int, str], None] = {}
                for index in self._chosen(term, printer) if distance < most_steps else ():
                    if len(places) > most_terms:
                        graph.steps.extend(steps)
                        graph.notes.append(f"the graph stops here, since it has more than {most_terms} terms")
                        return graph
                    rule, _, result = self._rewriter.step(term, index)
                    steps[source, place(result, distance + 1), rule] = None
                graph.steps.extend(steps)
        except (OutOfSteps, TooLong):
            graph.notes.append(f"the graph {_TOO_LARGE}")
        graph.notes.extend([NUMERIC_NOTE] * self._store.numeric)
        return graph

    def _start(self) -> tuple[Term, WrittenPrinter]:
        eraser = Eraser(self._store)
        term = eraser.term(self._main.tree)
        names = {body: entry.declaration.name for entry, body in eraser.definitions.items()}
        return term, WrittenPrinter(self._store, self._limits.steps // STEPS_A_NODE, names)

    def _chosen(self, term: Term, printer: WrittenPrinter) -> range:
        """The numbers of the redexes to contract."""
        count = self._rewriter.count(term)
        if not count or self._strategy == "all":
            return range(count)
        if not isinstance(self._strategy, str):
            index = self._strategy([self._step(term, each, printer)[0] for each in range(count)])
        elif self._strategy == "random":
            index = self._chance.randrange(count)
        else:
            index = 0 if self._strategy == "leftmost" else count - 1
        return range(0) if index is None else range(index, index + 1)

    def _step(self, term: Term, index: int, printer: WrittenPrinter) -> tuple[TraceStep, Term]:
        rule, path, result = self._rewriter.step(term, index)
        before, _, rest = printer.show(term, path).partition(MARK_START)
        redex, _, after = rest.partition(MARK_END)
        return TraceStep(before + redex + after, rule, len(before), len(before) + len(redex)), result
