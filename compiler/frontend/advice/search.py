"""Looks for habits in the text around a fault."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from os.path import commonprefix

from ...diagnostics import Edit, Error
from ..outline import Declaration
from .edits import Proposal
from .habits import HABITS, Habit

# Only so many characters on each side of a fault are searched.
_WINDOW = 2_000
_MATCHES_TRIED = 3


def without_comments(declaration: Declaration) -> str:
    """The file's text, with blanks for its comments."""
    return re.sub(
        r'"[^"\n]*"|\{-|--[^\n]*', lambda m: " " * len(m[0]) if m[0][0] == "-" else m[0], declaration.span.source.text
    )


def proposals(declaration: Declaration, error: Error, habits: Sequence[Habit] = HABITS) -> Iterator[Proposal]:
    """Those without edits lie right at the fault, so that their words may serve if no edit does."""
    outline, text, fault = declaration.outline, without_comments(declaration), error.labels[0].span
    marked = [span for span, _ in error.labels if span.source.name == fault.source.name]
    lines = [(text.rfind("\n", 0, span.start), (text + "\n").find("\n", span.start)) for span in marked]
    following = outline.declarations[outline.declarations.index(declaration) + 1 :]
    first, last = max(fault.start - _WINDOW, 0), fault.start + _WINDOW
    own = declaration.span.start, following[0].span.start if following else len(text)
    for habit in [habit for habit in habits if outline.calculus in habit.calculi]:
        matches = re.compile(habit.pattern, re.M).finditer(text, first, last)
        inside = [found for found in matches if found.end() >= own[0] and found.start() < max(own[1], own[0] + 1)]
        near = [
            m for m in inside if habit.anywhere or any(m.start() <= end and start < m.end() for start, end in lines)
        ]
        near = [found for found in near if habit.rewrite is None or _edits(habit, found, declaration)]
        near.sort(key=lambda found: max(found.start() - fault.end, fault.start - found.end(), 0))
        for place, found in enumerate(near[:_MATCHES_TRIED]):
            help = habit.help.replace("§", found[1] or "") if found.re.groups else habit.help
            if habit.always and not place and len(inside) > 1:
                yield Proposal(help, tuple([edit for each in inside for edit in _edits(habit, each, declaration)]))
            if habit.rewrite is not None:
                yield Proposal(help, _edits(habit, found, declaration))
            if habit.rewrite is None or found.start() <= fault.start <= found.end():
                yield Proposal(help)


def _edits(habit: Habit, found: re.Match[str], declaration: Declaration) -> tuple[Edit, ...]:
    """Only of the words that change, which leaves any comment around them."""
    new = found.expand(habit.rewrite) if isinstance(habit.rewrite, str) else habit.rewrite and habit.rewrite(found)
    if new is None or new == found[0]:
        return ()
    kept = len(commonprefix([found[0], new]))
    at_the_end = len(commonprefix([found[0][kept:][::-1], new[kept:][::-1]]))
    span = declaration.outline.span(found.start() + kept, found.end() - at_the_end)
    return (Edit(span, new[kept : len(new) - at_the_end]),)
