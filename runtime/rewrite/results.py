"""Normal forms to the text of results, by way of the syntax."""

from __future__ import annotations

import re

from qlambda.compiler.syntax import terms as t
from qlambda.compiler.syntax.printer import show
from qlambda.runtime.rewrite.calculus import Calculus
from qlambda.runtime.rewrite.faults import Fault
from qlambda.runtime.rewrite.terms import Term, Written, encoded_items, items_of, registers_of

_MOST_NODES = 2_000_000
_PLACE = re.compile("\0([0-9]+)\0")


def result_template(term: Term, calculus: Calculus) -> str:
    """The text, for `str.format` with what to print for each register in order of occurrence."""
    text = show(_Writer(term, calculus).term(term, 0))
    return _PLACE.sub(r"{\1}", text.replace("{", "{{").replace("}", "}}"))


class _Writer:
    """A variable is named by the number of binders outside its own."""

    def __init__(self, result: Term, calculus: Calculus) -> None:
        self._registers = {each: f"\0{place}\0" for place, each in enumerate(registers_of(result))}
        self._calculus = calculus.name
        # Subterms are shared, so a result can be far larger than the work that made it.
        self._room = _MOST_NODES

    def term(self, term: Term, depth: int) -> t.Term:
        self._room -= 1
        if self._room < 0:
            raise Fault("this result is too large to print")
        if term.kind in ("lambda", "let", "letrec", "fix", "match"):
            return self._binding(term, depth)
        data, span = term.data, term.span
        parts = [self.term(part, depth) for part in (items_of(term) if term.kind == "cons" else term.parts)]
        match term.kind:
            case "variable":
                return t.Var(f"#{depth - 1 - data}", span)
            case "register":
                return t.Builtin(self._registers[data], span)
            case "number":
                return t.Number(data, span)
            case "apply":
                return t.Apply(parts[0], parts[1], span)
            case "def":
                return t.Global(data[0], data[1], span)
            case "box":
                is_base_qubit = self._calculus == "lambdaq" and isinstance(parts[0], t.Number)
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
            case "ket":
                return t.Ket(data, span)
            case "places":
                return t.MeasurePlaces(data, span)
        constant: t.Term = data.syntax if isinstance(data, Written) else t.Builtin(data, span)
        for angle in parts:
            constant = t.Apply(constant, angle, span)
        return constant

    def _binding(self, term: Term, depth: int) -> t.Term:
        parts, span = term.parts, term.span
        name = t.Bind(f"#{depth}", True, span)
        match term.kind:
            case "let":
                pattern, body = self._scope(parts[0], depth)
                return t.Let(pattern, self.term(parts[1], depth), body, span)
            case "letrec":
                return t.LetRec(name, self._scope(parts[0].parts[0], depth)[1], self._scope(parts[1], depth)[1], span)
            case "fix":
                return t.LetRec(name, self._scope(parts[0], depth)[1], t.Var(name.name, span), span)
            case "match":
                pattern, body = self._scope(parts[2], depth)
                assert isinstance(pattern, t.TuplePattern)
                head, tail = pattern.items
                return t.Match(self.term(parts[0], depth), self.term(parts[1], depth), head, tail, body, span)
        pair = encoded_items(term) if self._calculus == "q" else None
        if pair and len(pair) == 2:
            return t.TupleOf(tuple([self.term(item, depth + 1) for item in pair]), span)
        pattern, body = self._scope(term, depth)
        return t.Lambda(pattern, body, span)

    def _scope(self, function: Term, depth: int) -> tuple[t.Pattern, t.Term]:
        levels = iter(range(depth, depth + function.data.width))

        def renamed(pattern: t.Pattern) -> t.Pattern:
            if isinstance(pattern, t.Bind):
                name = f"#{next(levels)}"
                return pattern if pattern.name == "_" else pattern._replace(name=name)
            return pattern._replace(items=tuple([renamed(item) for item in pattern.items]))

        return renamed(function.data.pattern), self.term(function.parts[0], depth + function.data.width)
