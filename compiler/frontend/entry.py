"""Makes a term of the user's the program's `main`, applied to fresh qubits."""

from __future__ import annotations

from ..diagnostics import UsageError
from ..limits import Limits, deep_recursion
from ..source import Source
from .decoding import normalise
from .loader import module_defining
from .resolve import Resolver
from .syntax import terms as t
from .syntax.cursor import Cursor
from .syntax.parser import Parser
from .unit import Definition, Unit
from .validity import check_validity

_FORMER_MAIN = "#main"


def applied_to_qubits(unit: Unit, text: str, width: int, limits: Limits) -> Unit:
    """The term sees what the program's own definitions see. Qubit i of its list is on wire i."""
    if unit.calculus != "default":
        raise UsageError(
            f"`calculus {unit.calculus}` has no lists of qubits", help="write the gate in the default language"
        )
    with deep_recursion(limits):
        cursor = Cursor(Source("<term>", normalise(text)), limits)
        term = Parser(cursor).term()
        cursor.expect("end", "the end of the term")
        term = Resolver(unit.scope or {}, unit.calculus, module_defining).term(term)
        check_validity(term)
        span = term.span
        qubits, call = t.ListOf((t.New(None, span),) * width, span), t.Apply(_renamed(term), t.Var("#qs", span), span)
        definitions = {
            _FORMER_MAIN if key == "main" else key: each
            if each.span.source.library
            else each._replace(body=_renamed(each.body))
            for key, each in unit.definitions.items()
        }
    main = Definition("main", 0, t.Let(t.Bind("#qs", False, span), qubits, call, span), span)
    return unit._replace(definitions=definitions | {"main": main}, shared=None)


def _renamed(term: t.Term) -> t.Term:
    if type(term) is t.Global and term.key == "main":
        return term._replace(key=_FORMER_MAIN)
    return t.map_subterms(term, lambda part, _: _renamed(part))
