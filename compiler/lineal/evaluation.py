"""Definitions to their normal forms, and normal forms to text."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, TypeVar

from ..limits import Limits
from ..tolerances import SAME_SCALAR
from . import scalars
from .budget import bounded
from .normaliser import Normaliser
from .printer import Printer, TooLong
from .scalars import Scalar
from .terms import Term, TermTable
from .tree import Entry, Eraser

# The normal form of a closed term: weights of closed normal abstractions.
NormalForm: TypeAlias = dict[Term, Scalar]
Outcome = TypeVar("Outcome")

NUMERIC_NOTE = (
    "some scalars lie outside ℚ(i, √2), so this result is numeric: "
    f"scalars within a relative {SAME_SCALAR:g} of each other count as equal"
)
_SUMMANDS_IN_A_MESSAGE = 8
# A store's own booleans are built whatever the limit.
BOOLEAN_STEPS = 100
_NODES_IN_A_MESSAGE = 200


class Evaluation:
    """Reductions that share one store, and so one budget of steps. Their results can be compared."""

    def __init__(self, limits: Limits, restricted: bool = True, factoring: bool = True) -> None:
        self.limits = limits
        self._factoring = factoring
        self.store = TermTable(limits.steps + BOOLEAN_STEPS)
        self.eraser = Eraser(self.store)
        self._normaliser = Normaliser(self.store, restricted, factoring)

    def bounded(self, entry: Entry, work: Callable[[], Outcome]) -> Outcome:
        return bounded(work, entry.declaration.name, entry.declaration.span, self.limits)

    def term(self, entry: Entry) -> Term:
        return self.eraser.term(entry.tree)

    def normalise(self, term: Term) -> NormalForm:
        return dict(self._normaliser.normalise(term))

    def normal_form(self, entry: Entry) -> NormalForm:
        return self.bounded(entry, lambda: self.normalise(self.term(entry)))

    def summands(self, vector: NormalForm, room: int) -> list[tuple[Scalar, str]]:
        """Each weight with its base term's text, kets first. Raises `TooLong` past `room` subterms."""
        printer = Printer(self.store, room)
        return [(vector[base], printer.show(base)) for base in sorted(vector, key=printer.order)]

    def text(self, summands: list[tuple[Scalar, str]]) -> str:
        """Without group F, a summand is written as many times as it occurs."""
        if self._factoring:
            return vector_text(summands)
        counts = [(int(scalars.as_fraction(weight) or 0), text) for weight, text in summands]
        if sum([count * len(text) for count, text in counts]) > self.limits.steps + BOOLEAN_STEPS:
            raise TooLong
        return vector_text([(scalars.ONE, text) for count, text in counts for _ in range(count)])

    def brief(self, vector: NormalForm) -> str:
        """The first few summands, for a message."""
        first = sorted(vector, key=Printer(self.store, 0).order)[:_SUMMANDS_IN_A_MESSAGE]
        try:
            text = vector_text(self.summands({base: vector[base] for base in first}, _NODES_IN_A_MESSAGE))
        except TooLong:
            return "a very long term"
        return text + " + ..." * (len(vector) > len(first))


def vector_text(summands: list[tuple[Scalar, str]]) -> str:
    if len(summands) == 1 and scalars.is_one(summands[0][0]):
        return summands[0][1]
    return scalars.show_combination([(weight, f"({text})" if text[0] == "\\" else text) for weight, text in summands])
