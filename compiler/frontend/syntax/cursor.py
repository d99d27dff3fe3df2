"""A position in a file's tokens, shared by every parser."""

from __future__ import annotations

from ...diagnostics import QUOTED_TOKEN, Error, Label
from ...limits import DEFAULT_LIMITS, Limits
from ...source import Source, Span
from .tokens import Token, tokenize

_OPERATOR_WORDS = ("not", "and", "or", "xor", "match", "with")
_CLOSER = {"(": ")", "[": "]", "{": "}", "⟨": "⟩"}
# These words open a declaration only in these shapes, so that they remain free as names.
_DECLARATION_SHAPES = {"lineal": ["name", "="], "state": ["name", "="], "gate": ["name", "number", "="]}


class Cursor:
    """`token` is the next one to be read. `calculus` is set once the file's first line has been."""

    def __init__(self, source: Source, limits: Limits = DEFAULT_LIMITS, tokens: list[Token] | None = None) -> None:
        self.source = source
        self.limits = limits
        self.calculus = "default"
        self.tokens = tokens or tokenize(source)
        self.position = 0
        self.token = self.tokens[0]
        self._depth = 0

    def peek(self, ahead: int = 1) -> Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def advance(self) -> Token:
        token = self.token
        if token.kind != "end":
            self.position += 1
            self.token = self.tokens[self.position]
        return token

    def accept(self, kind: str) -> Token | None:
        return self.advance() if self.token.kind == kind else None

    def expect(self, kind: str, wanted: str = "", opener: Token | None = None, help: str = "") -> Token:
        if self.token.kind != kind:
            if kind == "name" and self.token.kind in _OPERATOR_WORDS:
                help = f"`{self.token.text}` is a reserved word: choose another, such as `{self.token.text.title()}`"
            raise self.unexpected(wanted or f"`{kind}`", opener, help)
        return self.advance()

    def open_bracket(self) -> Token:
        self._depth += 1
        if self._depth > self.limits.nesting:
            raise Error(
                f"brackets are nested more than {self.limits.nesting:,} deep",
                self.span(self.token),
                help="name the inner parts with `let`, or raise --max-nesting",
            )
        return self.advance()

    def close_bracket(self, opener: Token) -> Token:
        self._depth -= 1
        closer = _CLOSER[opener.kind]
        return self.expect(closer, opener=opener, help=f"close the `{opener.text}` with `{closer}`")

    def at_declaration(self) -> bool:
        """Whether a declaration, or the end of the file, starts here."""
        token = self.token
        if token.kind != "name":
            return token.kind in ("def", "import", "end")
        shape = _DECLARATION_SHAPES.get("lineal" if token.text == "type" and self.calculus == "lineal" else token.text)
        return shape is not None and [self.peek(ahead + 1).kind for ahead in range(len(shape))] == shape

    def at_header(self) -> bool:
        """Whether a `calculus` or `types` line starts here."""
        is_word = self.token.text == "calculus" or (self.token.text == "types" and self.calculus == "lineal")
        return is_word and self.peek().kind == "name"

    def span(self, token: Token) -> Span:
        return Span(self.source, token.start, token.end)

    def since(self, first: Token) -> Span:
        """From `first` to the last token read."""
        return Span(self.source, first.start, self.tokens[self.position - 1].end)

    def unexpected(self, wanted: str, opener: Token | None = None, help: str = "") -> Error:
        token = self.token
        found = "the end of the file" if token.kind == "end" else f"`{token.text[:QUOTED_TOKEN]}`"
        place = self.span(token)
        if token.kind in ("def", "import") and self.position:
            # The fault is in the unfinished declaration, not in the next one.
            end = self.tokens[self.position - 1].end
            place = Span(self.source, end, end)
        return Error(
            f"expected {wanted}, found {found}",
            place,
            f"expected {wanted}",
            also=[Label(self.span(opener), f"to go with this `{opener.text}`")] if opener else [],
            help=help,
        )
