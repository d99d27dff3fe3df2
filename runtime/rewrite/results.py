"""Normal forms to the text of results, by way of the syntax."""

from __future__ import annotations

import re
from collections.abc import Mapping

from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.frontend.syntax.printer import show

from .calculus import Calculus, surface_places
from .faults import Fault
from .terms import Term, Written, encoded_items, items_of, registers_of

_MOST_NODES = 2_000_000
_PLACE = re.compile("\0([0-9]+)\0")


def result_template(term: Term, calculus: Calculus) -> str:
    """The text, for `str.format` with what to print for each register in order of occurrence."""
    registers = {each: f"\0{place}\0" for place, each in enumerate(registers_of(term))}
    text = _text(Writer(calculus, registers).term(term))
    return _PLACE.sub(r"{\1}", text.replace("{", "{{").replace("}", "}}"))


def is_builtin(term: Term) -> bool:
    """Whether it is a built-in function, with any arguments that it has been given so far."""
    while term.kind == "apply":
        term = term.parts[0]
    return term.kind == "builtin"


def is_stuck(term: Term) -> bool:
    """Whether a normal form has a closed part that would have been a redex, had its operand been of the right kind."""
    if not term.free and term.kind in ("apply", "meas", "new", "if", "branch") and not is_builtin(term):
        return True
    return True in [is_stuck(term.parts[place]) for place in surface_places(term)]


def _text(result: t.Term) -> str:
    """Each function or box in a result numbers its binders from 0."""
    if not isinstance(result, t.TupleOf | t.ListOf):
        return show(result)
    items = ", ".join([_text(item) for item in result.items])
    return f"({items})" if isinstance(result, t.TupleOf) else f"[{items}]"


class Writer:
    """`registers` gives each one's text. `names` are those of the variables in scope, innermost last."""

    def __init__(self, calculus: Calculus, registers: Mapping[int, str]) -> None:
        self.calculus = calculus.name
        self.registers = registers
        self.names: list[str] = []
        self.nodes = 0

    def name_for(self, binder: t.Bind, needed: int) -> str:
        """A name that hides none of the variables in the mask `needed`."""
        return f"#{len(self.names)}"

    def term(self, term: Term) -> t.Term:
        self.nodes += 1
        if self.nodes > _MOST_NODES:
            # Subterms are shared, so a term can be far larger than the work that made it.
            raise Fault("this term is too large to print")
        if term.kind in ("lambda", "let", "letrec", "fix", "match"):
            return self._binding(term)
        data, span = term.data, term.span
        parts = [self.term(part) for part in (items_of(term) if term.kind == "cons" else term.parts)]
        match term.kind:
            case "variable":
                return t.Var(self.names[-1 - data], span)
            case "register":
                return t.Builtin(self.registers[data], span)
            case "number":
                return t.Number(data, span)
            case "apply":
                return t.Apply(parts[0], parts[1], span)
            case "def":
                return t.Global(data[0], data[1], span)
            case "box":
                is_base_qubit = self.calculus == "lambdaq" and isinstance(parts[0], t.Number)
                return parts[0] if is_base_qubit else t.Bang(parts[0], span)
            case "meas":
                return t.Apply(t.Builtin("meas", span), parts[0], span)
            case "tuple":
                return t.TupleOf(tuple(parts), span)
            case "nil" | "cons":
                return t.ListOf(tuple(parts), span)
            case "if":
                return t.If(parts[0], parts[1], parts[2], span)
            case "branch":
                return t.MeasureBranch(parts[0], parts[1], parts[2], span)
            case "operator":
                return t.Unary(data, parts[0], span) if len(parts) == 1 else t.Binary(data, parts[0], parts[1], span)
            case "new":
                return t.New(parts[0] if parts else None, span)
            case "assert":
                return t.Assert(parts[0], data, span)
            case "ket":
                return t.Ket(data, span)
            case "places":
                return t.MeasurePlaces(data, span)
        constant: t.Term = data.syntax if isinstance(data, Written) else t.Builtin(data, span)
        for angle in parts:
            constant = t.Apply(constant, angle, span)
        return constant

    def _binding(self, term: Term) -> t.Term:
        parts, span = term.parts, term.span
        match term.kind:
            case "let":
                pattern, body = self._scope(parts[0], parts[0])
                return t.Let(pattern, self.term(parts[1]), body, span)
            case "letrec" | "fix":
                name, value = self._scope(parts[0] if term.kind == "fix" else parts[0].parts[0], term)
                assert isinstance(name, t.Bind)
                body = t.Var(name.name, span) if term.kind == "fix" else self._scope(parts[1], term)[1]
                return t.LetRec(name, value, body, span)
            case "match":
                pattern, body = self._scope(parts[2], parts[2])
                assert isinstance(pattern, t.TuplePattern)
                head, tail = pattern.items
                return t.Match(self.term(parts[0]), self.term(parts[1]), head, tail, body, span)
        pair = encoded_items(term) if self.calculus == "q" else None
        if pair and len(pair) == 2:
            self.names.append("")
            items = self.term(pair[0]), self.term(pair[1])
            self.names.pop()
            return t.TupleOf(items, span)
        pattern, body = self._scope(term, term)
        return t.Lambda(pattern, body, span)

    def _scope(self, function: Term, whole: Term) -> tuple[t.Pattern, t.Term]:
        """The pattern and the body of a `lambda` that is, or is a part of, `whole`."""
        outer = len(self.names)

        def renamed(pattern: t.Pattern) -> t.Pattern:
            if not isinstance(pattern, t.Bind):
                return pattern._replace(items=tuple([renamed(item) for item in pattern.items]))
            inner = len(self.names) - outer
            needed = whole.free << inner | (1 << inner) - 1
            self.names.append("_" if pattern.name == "_" else self.name_for(pattern, needed))
            return pattern._replace(name=self.names[-1])

        scope = renamed(function.data.pattern), self.term(function.parts[0])
        del self.names[outer:]
        return scope
