"""The errors that users see, and how they are laid out."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .source import Source, Span

_LINE_WIDTH = 120
# The most characters that a message quotes: of a token or number, of a value, of a name, and of a library's own error.
QUOTED_TOKEN, QUOTED_VALUE, QUOTED_NAME, QUOTED_FAILURE = 40, 60, 80, 500
# A slip is one wrong key in so many letters. A name shorter than that is as near to every other.
_LETTERS_A_SLIP = 3
_MOST_SLIPS = 2
# A name of this many letters may be meant by a longer one that starts or ends with it, and the reverse.
_TELLING_PART = 5
_LINES_OF_A_FIX = 3


class Label(NamedTuple):
    """A place to mark, with a few words on it."""

    span: Span
    text: str = ""


class Edit(NamedTuple):
    """`text` takes the place of `span`, which is empty for an insertion."""

    span: Span
    text: str


class Fix(NamedTuple):
    """Edits of one source that together remove a fault. They do not overlap."""

    title: str
    edits: tuple[Edit, ...]

    def applied(self) -> str:
        """The source's text with the edits made."""
        text, pieces, done = self.edits[0].span.source.text, [], 0
        for span, written in sorted(self.edits, key=lambda edit: edit.span[1:]):
            pieces += [text[done : span.start], written]
            done = span.end
        return "".join(pieces) + text[done:]

    def moved(self, offset: int) -> int:
        """Where a character is after the edits. One that was replaced goes to the start of what replaced it."""
        inside = [span.start for span, _ in self.edits if span.start <= offset < span.end]
        offset = inside[0] if inside else offset
        return offset + sum([len(text) - (span.end - span.start) for span, text in self.edits if span.end <= offset])

    def changed_lines(self) -> list[str]:
        text, lines = self.applied(), dict[int, str]()
        source = Source("", text)
        for span, written in sorted(self.edits, key=lambda edit: edit.span[1:]):
            end = self.moved(span.end)
            start = max(0, end - len(written.lstrip("\n")))
            for offset in [start, *[at + 1 for at in range(start, end - 1) if text[at] == "\n"]]:
                lines.setdefault(text.rfind("\n", 0, offset), _excerpt(Span(source, offset, offset))[0].strip())
        return [line for line in lines.values() if line]


class Error(Exception):
    """The program is at fault. The first label is the place of the fault, and `help` says what to write.

    `fixes` are ways to write it, the likeliest first. They come from `frontend.advice`, which marks what it has seen.
    """

    exit_status = 1
    fixes: Sequence[Fix] = ()
    is_advised = False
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

    def render(self, colour: bool = False, word: str = "error") -> str:
        def paint(code: str, text: str) -> str:
            return f"\x1b[{code}m{text}\x1b[0m" if colour else text

        lines = [paint("1;31", word) + paint("1", f": {printable(self.title, lines=True)}")]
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
        for place, fix in enumerate(self.fixes):
            changed = fix.changed_lines()
            changed = changed[:_LINES_OF_A_FIX] + ["..."] * (len(changed) > _LINES_OF_A_FIX)
            leads = ["=   or:" if place else "=  fix:", *[" " * len("= help:")] * len(changed)]
            lines += [f"{margin} {paint('1', lead)} {line}" for lead, line in zip(leads, changed, strict=False)]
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
    return next(iter(near_names(name, known)), None)


def near_names(name: str, known: Iterable[str]) -> list[str]:
    """The known names that `name` could be a slip for, the likeliest first."""
    typed, ranked = name.lower()[:QUOTED_NAME], []
    for other in set(known) - {name}:
        meant = other.lower()
        shorter, longer = sorted((typed, meant), key=len)
        allowed = min(_MOST_SLIPS, (len(shorter) + len(longer)) // 2 // _LETTERS_A_SLIP)
        if len(longer) - len(shorter) <= allowed and (count := slips(typed, meant)) <= allowed:
            ranked.append((count, sorted(typed) != sorted(meant), slips(name[:QUOTED_NAME], other), other))
        elif len(shorter) >= _TELLING_PART and (longer.startswith(shorter) or longer.endswith(shorter)):
            ranked.append((_MOST_SLIPS + 1, True, len(longer) - len(shorter), other))
    return [other for *_, other in sorted(ranked)]


def slips(typed: str, meant: str) -> int:
    """How many letters were added, dropped, changed, or swapped with the next."""
    earlier, above = list[int](), list(range(len(meant) + 1))
    for i, letter in enumerate(typed):
        row = [i + 1]
        for j, other in enumerate(meant):
            row.append(min(row[j] + 1, above[j + 1] + 1, above[j] + (letter != other)))
            if i and j and (letter, typed[i - 1]) == (meant[j - 1], other):
                row[-1] = min(row[-1], earlier[j - 1] + 1)
        earlier, above = above, row
    return above[-1]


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
