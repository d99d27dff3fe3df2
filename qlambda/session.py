"""The definitions that a REPL or a notebook has gathered."""

from __future__ import annotations

import contextlib
import itertools
import os
from typing import NamedTuple

from qlambda.compiler.diagnostics import Error, UsageError
from qlambda.compiler.frontend import loader
from qlambda.compiler.frontend.arguments import find_main
from qlambda.compiler.frontend.decoding import normalise
from qlambda.compiler.frontend.imported_circuits import DEFINED, stored_name
from qlambda.compiler.frontend.outline import Outline, split_declarations
from qlambda.compiler.frontend.syntax.cursor import Cursor
from qlambda.compiler.frontend.syntax.declarations import parse_file
from qlambda.compiler.frontend.syntax.tokens import Token, tokenize
from qlambda.compiler.frontend.unit import PAPER_CALCULI
from qlambda.compiler.limits import DEFAULT_LIMITS, Limits, deep_recursion
from qlambda.compiler.source import Source, Span

from .commands.common.options import limit_flag
from .composition import NAME, Composition, Excerpt
from .exhaustion import exhaustion_as_error

_TERM_STARTS = ("name", "number", "ket", "(", "[", "{", "⟨", "!", "√", "\\", "let", "if", "match", "not")
_TERM_ENDS = ("name", "number", "ket", "string", ")", "]", "}", "⟩")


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
        if word == "import" and [token.text for token in self.tokens[2:-1]] == ["as"]:
            return self.tokens[-1].text
        return f"{word} {self._written(self.tokens[1])}" if word in ("import", "type") else rest[0]

    @property
    def text(self) -> str:
        return self.source.text[self.tokens[0].start : self.tokens[-1].end]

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
        is_path = token.kind == "string" and self.tokens[0].kind == "import"
        return f'"{os.path.join(self.folder, token.text[1:-1])}"' if is_path else token.text


class Entry(NamedTuple):
    """What was typed at one go: declarations, a term, both, or nothing but comments."""

    calculus: str
    declarations: list[_Declaration]
    term: _Declaration | None


class Session:
    """A later definition replaces an earlier one of its name. An entry that is at fault changes nothing.

    Each calculus has declarations of its own, which wait while another is in use.
    """

    def __init__(self, limits: Limits = DEFAULT_LIMITS) -> None:
        self.limits = limits
        self.calculus = "default"
        self._by_calculus: dict[str, dict[str, _Declaration]] = {}

    @property
    def _declarations(self) -> dict[str, _Declaration]:
        return self._by_calculus.get(self.calculus, {})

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
        """With a `calculus` the text is a whole file's, in which layout means nothing."""
        source = Source(name, normalise(text))
        cursor = Cursor(source, self.limits, tokenize(source, keep_strays=True))
        has_header = cursor.token.text == "calculus" and cursor.at_header()
        cursor.calculus = cursor.peek().text if has_header else calculus or self.calculus
        opens_with_term = not (cursor.at_declaration() or cursor.at_header())
        parts = split_declarations(cursor)
        terms = [parts.pop(0)] if opens_with_term else []
        for tokens in parts if calculus is None else ():
            if start := self._start_of_term(source, tokens, cursor.calculus):
                terms.append(tokens[start:])
                del tokens[start:]
        if len(terms) > 1:
            second = Span(source, terms[1][0].start, terms[1][-1].end)
            raise Error("only one term can be evaluated at a time", second, help="make the others `def`s")
        if has_header and [token.text for token in parts[0]] == ["calculus", "default"]:
            del parts[0]
        declarations = [_Declaration(source, tokens, folder) for tokens in parts]
        return Entry(cursor.calculus, declarations, _Declaration(source, terms[0], folder) if terms else None)

    def _start_of_term(self, source: Source, tokens: list[Token], calculus: str) -> int | None:
        """A line that is indented no further than a finished declaration above it is a term of its own."""
        column = Span(source, tokens[0].start, tokens[0].end).column
        header = "" if calculus == "default" or tokens[0].text == "calculus" else f"calculus {calculus}\n"
        for place, (previous, token) in enumerate(itertools.pairwise(tokens), 1):
            is_outdented = "\n" in source.text[previous.end : token.start] and Span(source, *token[2:]).column <= column
            if is_outdented and token.kind in _TERM_STARTS and previous.kind in _TERM_ENDS:
                written = source.text[tokens[0].start : previous.end]
                with contextlib.suppress(Error), deep_recursion(self.limits):
                    if written.split() != ["calculus", "default"]:
                        parse_file(Source(NAME, header + written), self.limits)
                    return place
        return None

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
        """Gives the names that it defined. A term beside them is checked with them, but is not kept."""
        kept = self._kept(entry)
        composition = _compose(kept, entry.declarations, None if _is_main(entry.term) else entry.term)
        with exhaustion_as_error(), composition.locating_errors():
            self.calculus = composition.load(self.limits).calculus
        self._by_calculus[self.calculus] = kept | {declaration.key: declaration for declaration in entry.declarations}
        return [declaration.key for declaration in entry.declarations if " " not in declaration.key]

    def is_changed_by(self, entry: Entry) -> bool:
        return bool(entry.declarations) or entry.calculus != self.calculus

    def load(self, path: str) -> list[str]:
        """A circuit's file defines `circuit`, and the `main` that the commands would run."""
        with exhaustion_as_error():
            unit = loader.load_file(path, self.limits)
        text = unit.source.text
        if stored_name(DEFINED) in unit.imported:
            text = f'import "{os.path.basename(path)}" as {DEFINED}\n{text}'
        return self.declare(self.read(text, path, os.path.dirname(path), unit.calculus))

    def program(self, entry: Entry | None = None) -> Composition:
        """Everything defined, with the entry's term, if it has one, as `main`."""
        term = entry.term if entry else None
        composition = _compose(self._declarations, [], None if _is_main(term) else term)
        return composition._replace(title=" ".join(term.text.split())) if term else composition

    def pair(self, entry: Entry) -> list[Composition]:
        """A program for each of two terms that have a comma between them."""
        tokens = entry.term.tokens if entry.term else []
        depths = itertools.accumulate([(token.kind in "([{⟨") - (token.kind in ")]}⟩") for token in tokens])
        commas = [place for place, depth in enumerate(depths) if tokens[place].kind == "," and not depth]
        if not (entry.term and len(commas) == 1 and 0 < commas[0] < len(tokens) - 1):
            raise UsageError("`equiv` compares two terms", help="put a comma between them, as in `H (H new), new`")
        sides = tokens[: commas[0]], tokens[commas[0] + 1 :]
        return [self.program(entry._replace(term=entry.term._replace(tokens=side))) for side in sides]

    def type_of(self, entry: Entry) -> str:
        """The term with its Lineal type, or with its shape in the default language."""
        from qlambda.compiler.frontend.shapes.inference import analyse

        if self.calculus in PAPER_CALCULI:
            raise UsageError(f"`calculus {self.calculus}` has no types", help="`:check` says whether a term is valid")
        composition = self.program(entry)
        with exhaustion_as_error(), composition.locating_errors(), deep_recursion(self.limits):
            unit = composition.load(self.limits)
            find_main(unit)
            if self.calculus == "default":
                written = str(analyse(Outline(unit.source).own["main"]).shape)
            elif not (written := unit.lineal.types().get("main", "") if unit.lineal else ""):
                raise UsageError("Lineal's types are off", help="choose a system first, as with `types vectorial`")
        return f"{composition.title if entry.term else 'main'} : {written}"

    def command_line(self, command: str, options: list[str]) -> list[str]:
        """The words that run a command on the session, under its limits unless the options set others."""
        changed = [
            (field, bound) for field, bound in self.limits._asdict().items() if bound != getattr(DEFAULT_LIMITS, field)
        ]
        files = ["-"] * (2 if command == "equiv" else 1)
        return [command, *files, *(f"{limit_flag(field)}={bound}" for field, bound in changed), *options]

    def _kept(self, entry: Entry) -> dict[str, _Declaration]:
        return self._by_calculus.get(entry.calculus, {})


def _is_main(term: _Declaration | None) -> bool:
    return term is not None and term.text == "main"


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
