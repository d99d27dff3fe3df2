"""A whole program after loading: parsed, resolved and valid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from ..source import Source, Span
from .syntax.terms import Term

PAPER_CALCULI = ("q", "qstar", "lambdaq")


class Definition(NamedTuple):
    """A `def`, `gate` or `state`. Parameters have become lambdas in `body`; `span` marks the name."""

    name: str
    parameters: int
    body: Term
    span: Span


class LinealTerms(Protocol):
    """A file's Lineal declarations, as the rest of the compiler sees them."""

    def types(self) -> dict[str, str]: ...


class Shared(dict[type, object]):
    """What later stages have worked out from a unit, by its type. A copy starts empty."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Shared, ()


class Unit(NamedTuple):
    """`definitions` holds those of every file, and the root file's own have their plain names as keys.

    `calculus` is `default`, `q`, `qstar`, `lambdaq` or `lineal`. `imported` maps the path of each imported user
    file to its text, which with `source` is enough to load the program again. For a circuit, that is the text of its
    module. `lineal` holds the root file's Lineal terms, if it has any, and `scope` the names that it sees.
    """

    calculus: str
    source: Source
    definitions: dict[str, Definition]
    imported: dict[str, str]
    lineal: LinealTerms | None = None
    shared: Shared | None = None
    scope: Mapping[str, Sequence[Any]] | None = None
