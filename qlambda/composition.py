"""One program stitched from several texts, whose errors point into the texts as they were typed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from qlambda.compiler.diagnostics import Edit, Error, Fix, Label
from qlambda.compiler.frontend import loader
from qlambda.compiler.frontend.advice import advising
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.limits import DEFAULT_LIMITS, Limits
from qlambda.compiler.source import Span

NAME = "<session>"


class Excerpt(NamedTuple):
    """`text` stands for `origin`, and is usually the same."""

    text: str
    origin: Span


class Composition(NamedTuple):
    """`title` is what a command calls it, where it would give a file's name."""

    excerpts: Sequence[Excerpt]
    title: str = "the session"

    @property
    def text(self) -> str:
        return "".join(excerpt.text for excerpt in self.excerpts)

    def load(self, limits: Limits = DEFAULT_LIMITS) -> Unit:
        return loader.load_text(self.text, NAME, limits=limits)

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Advice comes first, since it needs the whole program."""
        try:
            with advising():
                yield
        except Error as error:
            self.locate(error)
            raise

    def locate(self, error: Error) -> None:
        error.labels = [Label(self._original(span), text) for span, text in error.labels]
        fixes = [Fix(title, tuple([self._edit(edit) for edit in edits])) for title, edits in error.fixes]
        error.fixes = [fix for fix in fixes if len({span.source for span, _ in fix.edits}) == 1]

    def _edit(self, edit: Edit) -> Edit:
        """What is put at the start of a line belongs to the declaration that starts there."""
        span = edit.span
        if span.start == span.end and self._is_mine(span) and span.column == 1:
            return Edit(self._place(span.start, closing=False), edit.text)
        return Edit(self._original(span), edit.text)

    def _is_mine(self, span: Span) -> bool:
        return span.source.name == NAME and bool(self.excerpts) and span.source.text == self.text

    def _original(self, span: Span) -> Span:
        if not self._is_mine(span):
            return span
        source, start = self._place(span.start, closing=span.start == span.end)[:2]
        last = self._place(span.end, closing=True)
        return Span(source, start, max(start, last.end) if last.source is source else start)

    def _place(self, offset: int, closing: bool) -> Span:
        """Where two pieces meet, an offset that closes a span belongs to the first."""
        for text, origin in self.excerpts:
            if offset < len(text) + closing:
                position = origin.start + offset if text == origin.text else origin.end if closing else origin.start
                return Span(origin.source, position, position)
            offset -= len(text)
        return Span(origin.source, origin.end, origin.end)
