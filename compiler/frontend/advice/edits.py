"""Proposed fixes, and the edits that several kinds of them are made of."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...diagnostics import Edit, Fix
from ...source import Span
from ..outline import Declaration, Outline
from ..syntax import terms as t
from ..syntax.tokens import KEYWORDS

_LONGEST_QUOTED = 60

WORD = r"[^\W\dλ](?:[^\Wλ]|')*+"
NAME = rf"(?<![^\Wλ])(?<!')(?!(?:{'|'.join(sorted(KEYWORDS))})(?![\w'])){WORD}"
BRACKETS = r"\((?:[^()\n]|\((?:[^()\n]|\([^()\n]*+\))*+\))*+\)"
ATOM = rf"(?:{NAME}|\d++(?:\.\d++)?|{BRACKETS})"


class Proposal(NamedTuple):
    """`help` says what to write. Without `edits` it is only words.

    A `whole` proposal must leave no fault where it edits. It is a guess at what was meant, which nothing else supports.
    One that `has_rivals` is offered only if none of them does as well.
    """

    help: str
    edits: tuple[Edit, ...] = ()
    whole: bool = False
    has_rivals: bool = False

    @property
    def fix(self) -> Fix:
        return Fix(self.help, self.edits)


def quoted(text: str) -> str:
    """Source text for a message, if it is short enough to read there."""
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_QUOTED and "--" not in text else "..."


def as_atom(text: str) -> str:
    return text if re.fullmatch(rf"!?(?:{ATOM}|\[[^\[\]]*\]|\|[01+-]+[>⟩])", text) else f"({text})"


def meets(first: Span, second: Span) -> bool:
    """Whether they overlap or touch."""
    return first.start <= second.end and second.start <= first.end


def holds(outer: Span, inner: Span) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end


def subterms(term: t.Term | None) -> list[t.Term]:
    """It and all inside it, outermost and leftmost first."""
    found: list[t.Term] = []

    def visit(part: t.Term, _: tuple[t.Pattern, ...] = ()) -> t.Term:
        found.append(part)
        if isinstance(part, t.Step):
            visit(part.call)
            return visit(part.body)
        return t.map_subterms(part, visit)

    if term is not None:
        visit(term)
    return found


def insert(outline: Outline, offset: int, text: str) -> Edit:
    return Edit(outline.span(offset), text)


def around(span: Span, before: str, after: str) -> tuple[Edit, ...]:
    source, start, end = span
    # In `f(x)`, nothing but the bracket keeps the two apart.
    space = " " * (source.text[start - 1 : start] not in " \t\n([")
    edits = Edit(Span(source, start, start), space + before), Edit(Span(source, end, end), after)
    return tuple([edit for edit in edits if edit.text])


def prefixed(outline: Outline, term: t.Term, prefix: str) -> tuple[Edit, ...]:
    """`!` or a function, put before the whole term."""
    span = outline.extent(term)
    is_atom = span.start < term.span.start or as_atom(span.text) == span.text
    return around(span, prefix, "") if is_atom else around(span, prefix + "(", ")")


def step_as_let(outline: Outline, step: t.Step, pattern: str) -> tuple[Edit, Edit]:
    call = outline.extent(step.call)
    semicolon = outline.tokens[outline.token_index(call.end)]
    return insert(outline, call.start, f"let {pattern} = "), Edit(outline.span(call.end, semicolon.end), " in")


def importing(outline: Outline, module: str) -> tuple[Edit, ...]:
    if any(each.word == "import" and each.tokens[-1].text == module for each in outline.declarations):
        return ()
    return (declaring(next(each for each in outline.declarations if each.word != "calculus"), f"import {module}"),)


def declaring(before: Declaration, text: str) -> Edit:
    """A new line above the declaration and its comment. A comment that opens the file stays there."""
    outline, start = before.outline, before.span.start
    if before.comment and before is not outline.declarations[0]:
        for _ in range(before.comment.count("\n") + 2):
            start = outline.source.text.rfind("\n", 0, start)
        start += 1
    return insert(outline, start, text + "\n")
