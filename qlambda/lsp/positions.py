"""Places in the text that the compiler reads, as an editor counts them in the text that it holds."""

from __future__ import annotations

import itertools
import re
from bisect import bisect_right
from collections.abc import Callable

from lsprotocol import types

from qlambda.compiler.frontend.decoding import normalise
from qlambda.compiler.source import Span


class Positions:
    """`units` counts a text in the editor's encoding.

    The compiler reads `text`, in which accents are composed, invisible characters are gone and lines end in `\\n`.
    """

    def __init__(self, written: str, units: Callable[[str], int]) -> None:
        self._units = units
        self._lines = re.split(r"\r\n|\r|\n", written)
        read = [normalise(line + "\n") for line in self._lines]
        self._starts = [0, *itertools.accumulate(map(len, read[:-1]))]
        self.text = normalise(written)
        self.line_end = "\r\n" if "\r\n" in written else "\n"

    def offset(self, position: types.Position) -> int:
        if position.line >= len(self._lines):
            return len(self.text)
        line = self._lines[position.line]
        characters = _longest_start(line, position.character, self._units)
        return min(self._starts[position.line] + _length_as_read(line[:characters]), len(self.text))

    def position(self, offset: int) -> types.Position:
        number = bisect_right(self._starts, offset) - 1
        line = self._lines[number]
        characters = _longest_start(line, offset - self._starts[number], _length_as_read)
        return types.Position(number, self._units(line[:characters]))

    def range(self, span: Span) -> types.Range:
        return types.Range(self.position(span.start), self.position(span.end))


def _length_as_read(part: str) -> int:
    return len(normalise(part + "\n")) - 1


def _longest_start(line: str, length: int, measure: Callable[[str], int]) -> int:
    """How many characters of the line measure no more than that."""
    if line.isascii():
        return min(length, len(line))
    return bisect_right(range(1, len(line) + 1), length, key=lambda count: measure(line[:count]))
