"""A whole file: its calculus, imports and definitions."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ...diagnostics import Error
from ...limits import DEFAULT_LIMITS, Limits
from ...source import Source, Span
from ..unit import Definition
from .cursor import Cursor
from .parser import Parser, abstract

if TYPE_CHECKING:
    from ...lineal.reading.parser import LinealDeclaration

CALCULI = ("q", "qstar", "lambdaq", "lineal")

_TYPES_HELP = "only Lineal has types: start the file with `calculus lineal`"
_STRAY_HELP = {
    "let": "at the top of a file, define with `def name = ...`; inside a term, the `let` before needs its `in`",
    "in": "this `in` has no `let`",
    "=": "start each definition with `def`, and compare with `==`",
    "|": "a `match` has exactly two arms; put brackets around an inner one",
    **dict.fromkeys(")]⟩", "this bracket was never opened"),
    ",": "put a tuple in brackets: `(a, b)`",
}


class Import(NamedTuple):
    """`target` is a library module's name, or a path. A circuit's file has the `name` that follows `as`."""

    target: str
    is_path: bool
    span: Span
    name: str = ""


class File(NamedTuple):
    calculus: str
    imports: list[Import]
    definitions: list[Definition]
    lineal: list[LinealDeclaration]


def parse_file(source: Source, limits: Limits = DEFAULT_LIMITS) -> File:
    cursor = Cursor(source, limits)
    try:
        return _file(cursor)
    except RecursionError:
        raise Error("this term is nested too deeply", cursor.span(cursor.token), help="split it into `def`s") from None


def _file(cursor: Cursor) -> File:
    if cursor.token.text == "calculus":
        cursor.advance()
        if cursor.token.text not in CALCULI:
            raise cursor.unexpected("a calculus", help=f"the calculi are {', '.join(CALCULI)}")
        cursor.calculus = cursor.advance().text
    file = File(cursor.calculus, [], [], [])
    while cursor.token.kind != "end":
        if cursor.token.kind == "import":
            file.imports.append(_import(cursor))
        elif cursor.token.kind == "def" and file.calculus != "lineal":
            file.definitions.append(_definition(cursor))
        elif cursor.at_declaration() or (file.calculus == "lineal" and cursor.token.text in ("type", "types")):
            from ...lineal.reading.parser import parse_declaration

            file.lineal.append(parse_declaration(cursor))
        else:
            hint = _STRAY_HELP.get(cursor.token.kind, "a program is a list of definitions, such as `def main = ...`")
            raise cursor.unexpected("`def`", help=_TYPES_HELP if cursor.token.text in ("type", "types") else hint)
    return file


def _import(cursor: Cursor) -> Import:
    first = cursor.advance()
    if path := cursor.accept("string"):
        if cursor.token.text != "as":
            return Import(path.text[1:-1], True, cursor.since(first))
        cursor.advance()
        name = cursor.expect("name", "a name for the circuit", help='write `import "file.qasm" as f`')
        return Import(path.text[1:-1], True, cursor.since(first), name.text)
    hint = 'write `import lists` for a library module, or `import "file.ql"`'
    name = cursor.expect("name", "a module's name or a path", help=hint)
    if cursor.token.kind in (".", "/", ","):
        raise cursor.unexpected("the next declaration", help=hint)
    return Import(name.text, False, cursor.since(first))


def _definition(cursor: Cursor) -> Definition:
    first = cursor.advance()
    form = "write `def name parameters = body`"
    name = cursor.expect("name", "a name", help=form)
    parser = Parser(cursor)
    parameters = parser.parameters()
    cursor.expect("=", help=form)
    body = abstract(parameters, parser.term(), cursor.since(first))
    return Definition(name.text, len(parameters), body, cursor.span(name))
