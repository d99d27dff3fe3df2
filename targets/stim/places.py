"""Where in a program's source a gate of its circuit comes from. Gates carry no place, which keeps staging quick.

The suspects are the terms of the user's own files that can make a gate that is not Clifford. A gate's name is tried by
compiling again with a similar gate in its stead: if the circuit is then refused for another gate, that was the one.
"""

from __future__ import annotations

from collections.abc import Callable

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.frontend.builtins import LIBRARY_BUILTINS, REVERSIBLE_FORMS
from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.ir.circuit import Circuit, Gate
from qlambda.compiler.ir.gates import BY_SPELLING, GateKind
from qlambda.compiler.ir.gates.forms import clifford_form
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.source import Span

from .writer import first_refused

_MOST_TRIED, _MOST_SHOWN = 12, 4
_MAKE_GATES = {*REVERSIBLE_FORMS, *LIBRARY_BUILTINS} - {"adj", "whole", "item"}


def places_of(unit: Unit, circuit_of: Callable[[Unit], Circuit], gate: Gate) -> list[Span]:
    """The place of the gate at which the unit's circuit is refused, or else the likeliest few."""
    with deep_recursion():
        suspects = _suspects(unit)
    suspects.sort(key=lambda suspect: (_kind(suspect[1]) is not gate.kind, _kind(suspect[1]) is None))
    untried = []
    for number, (key, term) in enumerate(suspects):
        similar = _similar(kind) if (kind := _kind(term)) and number < _MOST_TRIED and len(suspects) > 1 else None
        if similar is None:
            untried.append(term.span)
            continue
        with deep_recursion():
            body = _replaced(unit.definitions[key].body, term, t.Builtin(similar.spellings[0], term.span))
        changed = unit._replace(definitions=unit.definitions | {key: unit.definitions[key]._replace(body=body)})
        try:
            if first_refused(circuit_of(changed)) != gate:
                return [term.span]
        except Error:
            untried.append(term.span)
    return untried[:_MOST_SHOWN]


def _suspects(unit: Unit) -> list[tuple[str, t.Term]]:
    """Each with its definition's key. A name from the library is one if it can lead to one."""
    leaves = {key: _leaves(definition.body, []) for key, definition in unit.definitions.items()}

    def reached(start: str) -> list[str]:
        keys = [start]
        for key in keys:
            keys += dict.fromkeys([each.key for each in leaves[key] if type(each) is t.Global and each.key not in keys])
        return keys

    def is_suspect(term: t.Term) -> bool:
        if type(term) is t.Builtin:
            kind = _kind(term)
            return term.name in _MAKE_GATES if kind is None else bool(kind.angles) or clifford_form(kind.name) is None
        return type(term) is not t.Global

    def leads_to_one(term: t.Term) -> bool:
        if type(term) is t.Global and unit.definitions[term.key].span.source.library:
            return any(is_suspect(each) for key in reached(term.key) for each in leaves[key])
        return is_suspect(term)

    own = [key for key in reached("main") if not unit.definitions[key].span.source.library]
    return [(key, term) for key in own for term in leaves[key] if leads_to_one(term)]


def _leaves(term: t.Term, found: list[t.Term]) -> list[t.Term]:
    def visit(inner: t.Term, _: object = ()) -> t.Term:
        if isinstance(inner, t.Builtin | t.Global | t.CustomGate | t.Prepare):
            found.append(inner)
        return t.map_subterms(inner, visit)

    visit(term)
    return found


def _replaced(term: t.Term, old: t.Term, new: t.Term) -> t.Term:
    return new if term is old else t.map_subterms(term, lambda inner, _: _replaced(inner, old, new))


def _kind(term: t.Term) -> GateKind | None:
    return BY_SPELLING.get(term.name) if type(term) is t.Builtin else None


def _similar(kind: GateKind) -> GateKind | None:
    """Another gate that can stand in its place, and as far as possible makes a coin wherever this one does."""
    others = [
        other
        for other in BY_SPELLING.values()
        if other is not kind and (other.arity, other.angles, other.stabilizer) == (kind.arity, kind.angles, False)
    ]
    return min(others, key=lambda other: other.is_diagonal != kind.is_diagonal, default=None)
