"""The definitions that a REPL or a notebook has gathered."""

from __future__ import annotations

import contextlib
import os
from typing import NamedTuple

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.frontend import loader
from qlambda.compiler.frontend.decoding import normalise
from qlambda.compiler.frontend.syntax.cursor import Cursor
from qlambda.compiler.frontend.syntax.declarations import parse_file
from qlambda.compiler.frontend.syntax.tokens import Token
from qlambda.compiler.limits import DEFAULT_LIMITS, Limits, deep_recursion
from qlambda.compiler.source import Source, Span

from .commands.common.options import limit_flag
from .composition import NAME, Composition, Excerpt
from .exhaustion import exhaustion_as_error


class _Declaration(NamedTuple):
    """`tokens` lie in `source`, and a path among them starts from `folder`."""

    source: Source
    tokens: list[Token]
    folder: str

    @property
    def key(self) -> str:
        """Shared by declarations that replace one another. For a definition it is the name."""
        word, *rest = (token.text for token in self.tokens[:2])
        if word in ("calculus", "types") or not rest:
            return f"{word} "
        return f"{word} {self._written(self.tokens[1])}" if word in ("import", "type") else rest[0]

    def excerpts(self, main: str = "main") -> list[Excerpt]:
        """Its text, with paths made to start from the working directory, and `main` given another name."""
        excerpts, start, end = [], self.tokens[0].start, self.tokens[-1].end
        for token in self.tokens:
            written = main if token.text == "main" else self._written(token)
            if written != token.text:
                excerpts += [
                    self._copied(start, token.start),
                    Excerpt(written, Span(self.source, token.start, token.end)),
                ]
                start = token.end
        return [*excerpts, self._copied(start, end), Excerpt("\n", Span(self.source, end, end))]

    def _copied(self, start: int, end: int) -> Excerpt:
        return Excerpt(self.source.text[start:end], Span(self.source, start, end))

    def _written(self, token: Token) -> str:
        return f'"{os.path.join(self.folder, token.text[1:-1])}"' if token.kind == "string" else token.text


class Entry(NamedTuple):
    """What was typed at one go: declarations, or else a term, or nothing but comments."""

    calculus: str
    declarations: list[_Declaration]
    term: _Declaration | None


class Session:
    """A later definition replaces an earlier one of its name. An entry that is at fault changes nothing."""

    def __init__(self, limits: Limits = DEFAULT_LIMITS) -> None:
        self.limits = limits
        self.calculus = "default"
        self._declarations: dict[str, _Declaration] = {}

    @property
    def has_definitions(self) -> bool:
        return any(" " not in key for key in self._declarations)

    @property
    def names(self) -> set[str]:
        """All that is defined or imported, for completion."""
        names = {key for key in self._declarations if " " not in key}
        with contextlib.suppress(Error):  # An imported file may have changed since.
            names |= {definition.name for definition in self.program().load(self.limits).definitions.values()}
        return names

    @property
    def default_command(self) -> str:
        return "reduce" if self.calculus == "lineal" else "run"

    def read(self, text: str, name: str, folder: str = "", calculus: str | None = None) -> Entry:
        source = Source(name, normalise(text))
        cursor = Cursor(source, self.limits)
        has_header = cursor.token.text == "calculus" and cursor.peek().kind == "name"
        cursor.calculus = cursor.peek().text if has_header else calculus or self.calculus
        if cursor.token.kind != "end" and not (has_header or _opens_declaration(cursor)):
            return Entry(cursor.calculus, [], _Declaration(source, cursor.tokens[:-1], folder))
        declarations: list[_Declaration] = []
        while cursor.token.kind != "end":
            if not declarations or _opens_declaration(cursor):
                declarations.append(_Declaration(source, [], folder))
            declarations[-1].tokens.append(cursor.advance())
        return Entry(cursor.calculus, declarations, None)

    def is_unfinished(self, text: str) -> bool:
        """Whether more lines could complete it: parsing fails, and only at its very end."""
        try:
            entry = self.read(text, "")
            header = {key: kept for key, kept in self._kept(entry).items() if key == "calculus "}
            typed = _compose(header, entry.declarations, entry.term).text
            with deep_recursion(self.limits):
                parse_file(Source(NAME, typed), self.limits)
        except Error as error:
            place = error.labels[0].span if error.labels else None
            return place is not None and place.source.name == NAME and not place.source.text[place.start :].strip()
        return False

    def declare(self, entry: Entry) -> list[str]:
        """Gives the names that it defined. A change of calculus drops all that was defined before."""
        kept = self._kept(entry)
        composition = _compose(kept, entry.declarations, None)
        with exhaustion_as_error(), composition.locating_errors():
            unit = composition.load(self.limits)
        self.calculus = unit.calculus
        self._declarations = kept | {declaration.key: declaration for declaration in entry.declarations}
        return [declaration.key for declaration in entry.declarations if " " not in declaration.key]

    def load(self, path: str) -> list[str]:
        with exhaustion_as_error():
            unit = loader.load_file(path, self.limits)
        return self.declare(self.read(unit.source.text, path, os.path.dirname(path), unit.calculus))

    def program(self, entry: Entry | None = None) -> Composition:
        """Everything defined, with the entry's term, if it has one, as `main`."""
        term = entry.term if entry else None
        is_main = term is not None and [token.text for token in term.tokens] == ["main"]
        return _compose(self._declarations, [], None if is_main else term)

    def command_line(self, command: str, options: list[str]) -> list[str]:
        """The words that run a command on the session, under its limits unless the options set others."""
        changed = [
            (field, bound) for field, bound in self.limits._asdict().items() if bound != getattr(DEFAULT_LIMITS, field)
        ]
        return [command, "-", *(f"{limit_flag(field)}={bound}" for field, bound in changed), *options]

    def _kept(self, entry: Entry) -> dict[str, _Declaration]:
        return self._declarations if entry.calculus == self.calculus else {}


def _opens_declaration(cursor: Cursor) -> bool:
    is_types_line = cursor.calculus == "lineal" and cursor.token.text == "types" and cursor.peek().kind == "name"
    return cursor.at_declaration() or is_types_line


def _compose(old: dict[str, _Declaration], new: list[_Declaration], term: _Declaration | None) -> Composition:
    """Each new declaration takes the place of the one that it replaces, since in Lineal their order matters."""
    groups = {key: [declaration] for key, declaration in old.items()}
    groups |= {declaration.key: [] for declaration in new}
    for declaration in new:
        groups[declaration.key].append(declaration)
    keys = sorted(groups, key=lambda key: (key != "calculus ", key != "types "))
    declarations = [declaration for key in keys for declaration in groups[key]]
    main = "main"
    if term is not None and "main" in groups:  # The term needs that name, and may well call the old one.
        taken = {token.text for declaration in (*declarations, term) for token in declaration.tokens}
        while main in taken:
            main += "'"
    excerpts = [excerpt for declaration in declarations for excerpt in declaration.excerpts(main)]
    if term is not None:
        start = term.tokens[0].start
        excerpts += [Excerpt("def main = ", Span(term.source, start, start)), *term.excerpts(main)]
    return Composition(excerpts)
