"""A whole program after loading: parsed, resolved and valid."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from qlambda.compiler.source import Source, Span
from qlambda.compiler.syntax.terms import Term

if TYPE_CHECKING:
    from qlambda.compiler.lineal.module import LinealModule

PAPER_CALCULI = ("q", "qstar", "lambdaq")


class Definition(NamedTuple):
    """A `def`, `gate` or `state`. Parameters have become lambdas in `body`; `span` marks the name."""

    name: str
    parameters: int
    body: Term
    span: Span


class Unit(NamedTuple):
    """`definitions` holds those of every file, and the root file's own have their plain names as keys.

    `calculus` is `default`, `q`, `qstar`, `lambdaq` or `lineal`. `imported` maps the path of each imported user
    file to its text, which with `source` is enough to load the program again. `lineal` holds the root file's
    Lineal terms, if it has any.
    """

    calculus: str
    source: Source
    definitions: dict[str, Definition]
    imported: dict[str, str]
    lineal: LinealModule | None = None
