"""The errors that users see, and how they are laid out."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .source import Span

_LINE_WIDTH = 120
# The most characters that a message quotes: of a token or number, of a value, of a name, and of a library's own error.
QUOTED_TOKEN, QUOTED_VALUE, QUOTED_NAME, QUOTED_FAILURE = 40, 60, 80, 500
# How alike, from 0 to 1, a known name must be to be offered for a slip.
_LIKELY_SLIP = 0.65


class Label(NamedTuple):
    """A place to mark, with a few words on it."""

    span: Span
    text: str = ""


class Error(Exception):
    """The program is at fault. The first label is the place of the fault, and `help` says what to write."""

    exit_status = 1
    # Set once some outcomes are known to lead to it.
    is_certain = False

    def __init__(
        self, title: str, span: Span | None = None, label: str = "", *, also: Sequence[Label] = (), help: str = ""
    ) -> None:
        super().__init__(title)
        self.title = title
        self.labels = ([Label(span, label)] if span else []) + list(also)
        self.help = help

    def __str__(self) -> str:
        return self.render()

    def _render_traceback_(self) -> list[str]:
        """IPython shows this instead of a traceback."""
        return self.render(colour=True).split("\n")

    def render(self, colour: bool = False) -> str:
        def paint(code: str, text: str) -> str:
            return f"\x1b[{code}m{text}\x1b[0m" if colour else text

        lines = [paint("1;31", "error") + paint("1", f": {printable(self.title, lines=True)}")]
        margin = " " * max((len(str(label.span.line)) for label in self.labels), default=0)
        bar = paint("34", f"{margin} |")
        previous: Span | None = None
        for span, text in self.labels:
            if previous is None or previous.source is not span.source:
                lines += [f"{margin}{paint('34', '-->')} {printable(repr(span))}", bar]
            shown, indent, width = _excerpt(span)
            same_line = previous is not None and previous.source is span.source and previous.line == span.line
            if not (same_line and previous is not None and _excerpt(previous)[0] == shown):
                lines.append(f"{paint('34', f'{span.line:>{len(margin)}} |')} {shown}")
            mark = paint(
                "34" if previous else "1;31", f"{('-' if previous else '^') * width} {printable(text)}".rstrip()
            )
            lines.append(f"{bar} {' ' * indent}{mark}")
            previous = span
        if self.help:
            lines.append(f"{margin} {paint('1', '= help:')} {printable(self.help, lines=True)}")
        return "\n".join(lines)


class UsageError(Error):
    """The request is at fault: an unknown backend, a missing file, a malformed argument."""

    exit_status = 2


class BackendError(Error):
    """A simulator, device or service failed."""

    exit_status = 3


def printable(text: str, lines: bool = False) -> str:
    """The text with control characters escaped, so that it cannot steer a terminal or end a comment."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or (lines and c == "\n") else ascii(c)[1:-1] for c in text)


def closest(name: str, known: Iterable[str]) -> str | None:
    """The known name that `name` is most likely a slip for."""
    import difflib

    names = sorted(known)
    alike = [other for other in names if other.lower() == name.lower()]
    shuffled = [other for other in names if len(name) > 2 and sorted(other.lower()) == sorted(name.lower())]
    return next(iter(alike or shuffled or difflib.get_close_matches(name, names, 1, _LIKELY_SLIP)), None)


def display_width(text: str) -> int:
    """Terminal cells: wide characters take two, and combining marks none."""
    return sum(
        0 if unicodedata.category(c) in ("Mn", "Me") else 2 if unicodedata.east_asian_width(c) in "WF" else 1
        for c in text
    )


def _excerpt(span: Span) -> tuple[str, int, int]:
    """The span's first line as shown, and the cell and width of its mark."""
    text = span.source.text
    first = text.rfind("\n", 0, span.start) + 1
    last = text.find("\n", span.start)
    last = len(text) if last < 0 else last
    lead = trail = ""
    if span.start - first > _LINE_WIDTH:
        first, lead = span.start - _LINE_WIDTH // 2, "..."
    if last - span.start > _LINE_WIDTH:
        last, trail = span.start + _LINE_WIDTH, "..."
    end = min(span.end, last)
    before, marked, after = (
        printable(part.replace("\t", "    ").replace("\xa0", " "))
        for part in (text[first : span.start], text[span.start : end], text[end:last])
    )
    return lead + before + marked + after + trail, display_width(lead + before), max(1, display_width(marked))
