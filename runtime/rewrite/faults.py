"""The ways in which a step can fail to happen."""

from __future__ import annotations

from collections.abc import Sequence

from qlambda.compiler.diagnostics import QUOTED_TOKEN, Error, Label
from qlambda.compiler.ir.arithmetic import format_number
from qlambda.compiler.limits import Limits
from qlambda.compiler.source import Span

from .terms import LISTS, Term, items_of


class Fault(Exception):
    """The program is at fault. Whoever fired the redex knows where."""

    def __init__(self, title: str, help: str = "", also: Sequence[Label] = ()) -> None:
        self.title = title
        self.help = help
        self.also = also

    def at(self, span: Span, call: Span | None = None) -> Error:
        also = [*self.also, Label(call, "in this call")] if call else self.also
        return Error(self.title, span, also=[label for label in also if label.span != span], help=self.help)


class NeverEnds(Exception):
    """A term came back with no measurement between, so it always will."""


class Rejected(Exception):
    """`postselect` was given 0."""


class LimitReached(Exception):
    """`limit` is a field of `Limits`."""

    def __init__(self, limit: str) -> None:
        self.limit = limit


def limit_flag(limit: str, limits: Limits) -> str:
    return f"--max-{limit.replace('_', '-')} {getattr(limits, limit):,}"


def describe(value: Term) -> str:
    """What kind of value it is, for a message."""
    if value.kind == "number":
        return f"the number {format_number(value.data)[:QUOTED_TOKEN]}"
    if value.kind == "tuple" or value.kind in LISTS:
        return f"a {'tuple' if value.kind == 'tuple' else 'list'} of {len(items_of(value))}"
    return {"register": "a qubit", "box": "a box", "gate": "a gate"}.get(value.kind, "a function")


def too_large(reached: LimitReached, limits: Limits) -> Fault:
    """For a size that every run asks for."""
    subject = "number of qubits" if reached.limit == "qubits" else "integer"
    return Fault(f"this {subject} passes {limit_flag(reached.limit, limits)}", help="check it, or raise that limit")
