"""The lexer."""

from __future__ import annotations

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from ...diagnostics import Error, printable
from ...source import Source, Span

KEYWORDS = frozenset(
    ("def", "import", "let", "in", "if", "then", "else", "match", "with", "not", "and", "or", "xor", "_")
)

_SAME_AS = {"λ": "\\", "〈": "⟨", "〉": "⟩", "→": "->", "≤": "<=", "≥": ">=", "≠": "!=", "∧": "&"}
# Marks that stay apart from their letter even in composed form.
_COMBINING = "\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0eff\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff"

_STRAY_HINTS = {
    "#": "a comment starts with `--`",
    '"': 'a path or a message ends with `"` on the same line',
    "'": 'a name cannot start with `\'`, and a path takes double quotes: `import "file.ql"`',
    "~": "write `not` for negation",
    "×": "write `*` to multiply",
    "·": "write `*` to multiply",
    "÷": "write `/` to divide",
    "†": "write `adj !f x` for the inverse, or `Sdg` and `Tdg`",
    "?": "if this was `λ` or a bracket, the file lost it when saved: save as UTF-8, or write `\\` and `(`",
    "\ufffd": "the file's encoding lost a character here: save it as UTF-8",
    "\x1b": "this text has a terminal's colour codes in it: copy it again as plain text",
    "\0": "this looks like a binary file, not a program",
    **dict.fromkeys("–—‐‑", "an editor may have put this for `-`, or for the `--` that starts a comment"),
    **dict.fromkeys("“”„", 'an editor may have put this for `"`'),
    **dict.fromkeys("‘’′", "an editor may have put this for `'`"),
}


class Token(NamedTuple):
    """`kind` is `name`, `number`, `ket`, `string`, `end`, or the keyword or symbol itself, with `λ` as `\\`."""

    kind: str
    text: str
    start: int
    end: int


@cache
def _pattern(ascii_only: bool) -> re.Pattern[str]:
    """Two patterns, since the Unicode one takes milliseconds to compile."""
    name = r"[A-Za-z_][\w']*" if ascii_only else rf"[^\W\dλ](?:[^\Wλ]|['{_COMBINING}])*+"
    # A trace marks its redex with these, and its terms may be pasted back.
    blank = r"\s" if ascii_only else r"[\s«»]"
    ket_end, symbols = (">", "") if ascii_only else ("[>⟩〉]", "|[λ⊗⟨⟩〈〉→≤≥≠∀∧√]")
    return re.compile(
        rf"""(?:{blank}+|--[^\n]*)*+
        (?: (?P<name>{name})
          | (?P<number>[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?)
          | (?P<ket>\|[01+-]+{ket_end})
          | (?P<symbol>\|>|->|::|\+\+|//|[=!<>]=|[-+*/%^<>=!\\.,()\[\]{{}}|:;&]{symbols})
          | (?P<string>"[^"\n]*")
          | (?P<end>\Z)
          | (?P<stray>.) )""",
        re.VERBOSE,
    )


def tokenize(source: Source, keep_strays: bool = False) -> list[Token]:
    """The tokens, closed by an `end` that sits just after the last of them.

    A character that is no token is an error, or with `keep_strays` a token of the kind `stray`.
    """
    tokens: list[Token] = []
    build = tuple.__new__
    for found in _pattern(source.text.isascii()).finditer(source.text):
        kind = found.lastgroup or ""
        text = found[kind]
        if kind == "symbol":
            kind = _SAME_AS.get(text, text)
        elif text in KEYWORDS:
            kind = text
        elif kind == "end":
            break
        elif kind == "stray" and not keep_strays:
            raise _stray(Span(source, found.end() - 1, found.end()))
        end = found.end()
        tokens.append(build(Token, (kind, text, end - len(text), end)))
    last = tokens[-1].end if tokens else 0
    return [*tokens, Token("end", "", last, last)]


def _stray(span: Span) -> Error:
    character = span.text
    named = "" if character.isascii() else f" ({unicodedata.name(character, 'unnamed').lower()})"
    hint = _STRAY_HINTS.get(character, "")
    plain = unicodedata.normalize("NFKC", character)
    if not hint and plain != character and plain.isascii():
        hint = f"write `{plain}`"
    return Error(f"unexpected character `{printable(character)}`{named}", span, help=hint or "remove it")
