"""A file as its declarations, each of which is parsed by itself. So a broken one leaves the others readable.

This serves the advice on errors and the editor. It evaluates nothing, and reads no circuit.
"""

from __future__ import annotations

import os
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from functools import cache, cached_property

from ..diagnostics import Error, Label
from ..limits import DEFAULT_LIMITS
from ..source import Source, Span
from .decoding import decode, normalise
from .loader import library_modules
from .syntax import terms as t
from .syntax.cursor import Cursor
from .syntax.declarations import CALCULI, parse_file
from .syntax.parser import Parser, abstract
from .syntax.tokens import Token, tokenize

LIBRARY_FOLDER = os.path.join(os.path.dirname(os.path.dirname(os.path.realpath(__file__))), "library")
# The words that declare a name for terms.
DEFINING = ("def", "lineal", "gate", "state")


def split_declarations(cursor: Cursor) -> list[list[Token]]:
    """The tokens of each declaration from here on. Whatever stands before the first is one too."""
    found: list[list[Token]] = []
    while cursor.token.kind != "end":
        if not found or cursor.at_declaration() or (cursor.at_header() and cursor.token.text == "types"):
            found.append([])
        found[-1].append(cursor.advance())
    return found


class Files:
    """The files that programs import. `unsaved` has the texts that an editor holds, by their absolute paths."""

    def __init__(self, unsaved: Mapping[str, str] | None = None) -> None:
        self._unsaved = unsaved or {}
        self._outlines: dict[str, Outline] = {}

    def outline(self, path: str) -> Outline:
        """Raises `OSError` or `ValueError` if the file cannot be read."""
        if path not in self._outlines:
            self._outlines[path] = Outline(Source(path, normalise(self.text(path))), self)
        return self._outlines[path]

    def text(self, path: str) -> str:
        """As it was saved, line ends and all."""
        if os.path.abspath(path) in self._unsaved:
            return self._unsaved[os.path.abspath(path)]
        if os.path.exists(path) and not os.path.isfile(path):
            raise ValueError("it is not a regular file")
        if os.path.getsize(path) > DEFAULT_LIMITS.file_bytes:
            raise ValueError("it is too large")
        with open(path, "rb") as file:
            try:
                return decode(file.read(), path)
            except Error as error:
                raise ValueError(error.title) from None


class Declaration:
    """`word` is the one that opens it, and `name` the token that it declares, if it has got that far."""

    def __init__(self, outline: Outline, tokens: list[Token]) -> None:
        self.outline = outline
        self.tokens = tokens
        self.word = tokens[0].text
        self.span = Span(outline.source, tokens[0].start, tokens[-1].end)
        self.is_lineal = self.word in ("lineal", "gate", "state") or outline.calculus == "lineal"
        is_named = [token.text for token in tokens[2:3]] == ["as"]
        self.is_circuit = is_named and self.path is not None and not self.path.lower().endswith(".ql")
        named = tokens[3:4] if self.is_circuit else tokens[1:2] if self.word in (*DEFINING, "type") else []
        self.name = next((token for token in named if token.kind == "name"), None)

    @cached_property
    def body(self) -> t.Term | None:
        """The term of a `def` that parses, unless it is Lineal's. Its names are not resolved."""
        if self.word != "def" or self.outline.calculus == "lineal":
            return None
        cursor = Cursor(self.outline.source, tokens=[*self.tokens, Token("end", "", self.span.end, self.span.end)])
        cursor.calculus = self.outline.calculus
        try:
            cursor.advance()
            cursor.expect("name")
            parser = Parser(cursor)
            parameters = parser.parameters()
            cursor.expect("=")
            body = abstract(parameters, parser.term(), self.span)
            cursor.expect("end")
        except (Error, RecursionError):
            return None
        return body

    @cached_property
    def syntax_error(self) -> Error | None:
        if self.body is not None or (self.is_circuit and self.name and self.name is self.tokens[-1]):
            return None
        outline, (_, start, end) = self.outline, self.span
        header = f"calculus {outline.calculus}" if start and outline.calculus != "default" else ""
        header = header if self is not outline.declarations[0] else ""
        try:
            parse_file(Source(outline.source.name, header.ljust(start) + outline.source.text[start:end]))
        except Error as error:
            error.labels = [Label(span._replace(source=outline.source), text) for span, text in error.labels]
            if self is not outline.declarations[-1]:
                error.title = error.title.replace("the end of the file", "the next declaration")
            return error
        return None

    @property
    def comment(self) -> str:
        """The comment lines just above it."""
        text, lines = self.outline.source.text, list[str]()
        end = text.rfind("\n", 0, self.span.start)
        while end >= 0 and (line := text[(start := text.rfind("\n", 0, end)) + 1 : end].strip()).startswith("--"):
            lines.insert(0, line[2:].removeprefix(" "))
            end = start
        return "\n".join(lines)

    @property
    def imported(self) -> Outline | None:
        """The module that an `import` names, if it can be read."""
        if self.word != "import" or len(self.tokens) < 2 or self.is_circuit:
            return None
        if path := self.path:
            try:
                return self.outline.files.outline(path)
            except (OSError, ValueError):
                return None
        return library_outline(self.tokens[1].text) if self.tokens[1].text in library_modules() else None

    @property
    def path(self) -> str | None:
        """Of the file that an `import` names."""
        if self.word != "import" or [token.kind for token in self.tokens[1:2]] != ["string"]:
            return None
        return os.path.normpath(os.path.join(self.outline.folder, self.tokens[1].text[1:-1]))


class Outline:
    def __init__(self, source: Source, files: Files | None = None) -> None:
        self.source = source
        self.files = files or Files()
        self.folder = os.path.dirname(source.name)
        cursor = Cursor(source, tokens=tokenize(source, keep_strays=True))
        self.tokens = cursor.tokens
        if cursor.token.text == "calculus" and cursor.peek().text in CALCULI:
            cursor.calculus = cursor.peek().text
        self.calculus = cursor.calculus
        self.declarations = [Declaration(self, tokens) for tokens in split_declarations(cursor)]

    def span(self, start: int, end: int | None = None) -> Span:
        return Span(self.source, start, start if end is None else end)

    def at(self, offset: int) -> Declaration | None:
        """The last that starts there or earlier."""
        place = bisect_right(self.declarations, offset, key=lambda each: each.span.start)
        return self.declarations[place - 1] if place else None

    def token_index(self, offset: int) -> int:
        """Of the first token that starts there or later."""
        return min(bisect_left(self.tokens, offset, key=lambda token: token.start), len(self.tokens) - 1)

    @cached_property
    def own(self) -> dict[str, Declaration]:
        """The first of each name. A `def` hides an imported circuit."""
        ordered = sorted(self.declarations, key=lambda each: each.is_circuit)
        return {each.name.text: each for each in reversed(ordered) if each.name and each.word != "type"}

    @cached_property
    def visible(self) -> dict[str, Declaration]:
        """Every name that a `def` here can use, but for the built-in ones."""
        return self._visible(self.calculus == "lineal")

    @cached_property
    def lineal_names(self) -> dict[str, Declaration]:
        return self._visible(True)

    def visible_in(self, declaration: Declaration) -> dict[str, Declaration]:
        return self.lineal_names if declaration.is_lineal else self.visible

    def _visible(self, in_lineal: bool) -> dict[str, Declaration]:
        """A `gate` or a `state` is seen from both sides."""
        imports = sorted(self.declarations, key=lambda each: each.path is not None)
        modules = [module for each in imports if (module := each.imported)]
        if self.calculus == "default" and self.source.name != "<library>/prelude.ql":
            modules.insert(0, library_outline("prelude"))
        return {
            name: each
            for module in (*modules, self)
            for name, each in module.own.items()
            if (name != "main" or module is self) and (each.is_lineal == in_lineal or each.word in ("gate", "state"))
        }

    def extent(self, term: t.Term | t.Pattern) -> Span:
        """All of the term as it is written, with any brackets around it."""
        start, end = term.span[1:]
        if isinstance(term, t.Apply) and is_piped(term):
            start, end = self.extent(term.argument).start, self.extent(term.function).end
        first, after = self.token_index(start), self.token_index(end)
        while first and self.tokens[first - 1].kind == "(" and self.tokens[after].kind == ")":
            start, end = self.tokens[first - 1].start, self.tokens[after].end
            first, after = first - 1, after + 1
        return self.span(start, end)


def is_piped(application: t.Apply) -> bool:
    return application.argument.span.start < application.function.span.start


@cache
def library_outline(module: str) -> Outline:
    with open(os.path.join(LIBRARY_FOLDER, f"{module}.ql"), encoding="utf-8") as file:
        return Outline(Source(f"<library>/{module}.ql", file.read(), library=True))
