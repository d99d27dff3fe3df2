"""One program stitched from several texts, whose errors point into the texts as they were typed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from qlambda.compiler.diagnostics import Error, Label
from qlambda.compiler.frontend import loader
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.limits import DEFAULT_LIMITS, Limits
from qlambda.compiler.source import Span

NAME = "<session>"


class Excerpt(NamedTuple):
    """`text` stands for `origin`, and is usually the same."""

    text: str
    origin: Span


class Composition(NamedTuple):
    excerpts: Sequence[Excerpt]

    @property
    def text(self) -> str:
        return "".join(excerpt.text for excerpt in self.excerpts)

    def load(self, limits: Limits = DEFAULT_LIMITS) -> Unit:
        return loader.load_text(self.text, NAME, limits=limits)

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        try:
            yield
        except Error as error:
            error.labels = [Label(self._original(span), text) for span, text in error.labels]
            raise

    def _original(self, span: Span) -> Span:
        if span.source.name != NAME or not self.excerpts:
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
