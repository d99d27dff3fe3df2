"""Program text, and places in it."""

from __future__ import annotations

from typing import NamedTuple


class Source:
    """One file's text, with `\\n` line ends. `library` marks code that ships with qlambda."""

    __slots__ = ("library", "name", "text")

    def __init__(self, name: str, text: str, library: bool = False) -> None:
        self.name = name
        self.text = text
        self.library = library


class Span(NamedTuple):
    """The characters `start` to `end`, exclusive, of a source."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def to(self, last: Span) -> Span:
        return Span(self.source, self.start, last.end)

    def __repr__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


NOWHERE = Span(Source("<generated>", "", library=True), 0, 0)
