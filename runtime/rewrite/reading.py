"""Resolved syntax to the rewriter's terms."""

from __future__ import annotations

from collections.abc import Mapping

from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.ir.gates import BY_SPELLING
from qlambda.compiler.source import Span

from .terms import Binder, Kind, Term, Written, list_of


class Reader:
    """With `abbreviations`, as in the paper calculi, a `def` stands for its body, and a gate holds its angles."""

    def __init__(self, bodies: Mapping[str, t.Term], abbreviations: bool) -> None:
        self._bodies = bodies
        self._abbreviations = abbreviations
        self._read: dict[tuple[str, Span | None], Term] = {}
        self._written: dict[int, Written] = {}
        self._levels: dict[str, list[int]] = {}
        self._depth = 0
        self._call_site: Span | None = None

    def definitions(self) -> dict[str, Term]:
        return {key: self.definition(key) for key in self._bodies}

    def definition(self, key: str, call_site: Span | None = None) -> Term:
        """Library code takes the span of the place that names it, so that its faults are reported there."""
        body = self._bodies[key]
        call_site = call_site if body.span.source.library else None
        if (key, call_site) not in self._read:
            outer, self._call_site = self._call_site, call_site
            self._read[key, call_site] = self.term(body)
            self._call_site = outer
        return self._read[key, call_site]

    def term(self, term: t.Term) -> Term:
        span = self._call_site or term.span

        def node(kind: Kind, data: object, *parts: t.Term) -> Term:
            return Term(kind, data, tuple([self.term(part) for part in parts]), span)

        match term:
            case t.Var():
                return node("variable", self._depth - 1 - self._levels[term.name][-1])
            case t.Apply():
                return self._application(term, span)
            case t.Global():
                return self.definition(term.key) if self._abbreviations else node("def", (term.key, term.name))
            case t.Builtin():
                return node("gate" if term.name in BY_SPELLING else "builtin", term.name)
            case t.Number():
                return node("number", term.value)
            case t.Ket():
                return node("ket", term.symbols)
            case t.Lambda():
                return self._lambda(term.pattern, term.body, span)
            case t.Let():
                return Term("let", None, (self._lambda(term.pattern, term.body, span), self.term(term.value)), span)
            case t.LetRec():
                fix = Term("fix", None, (self._lambda(term.binder, term.value, span),), span)
                return Term("letrec", None, (fix, self._lambda(term.binder, term.body, span)), span)
            case t.If():
                return node("if", None, term.condition, term.then, term.otherwise)
            case t.Match():
                nonempty = self._lambda(t.TuplePattern((term.head, term.tail), span), term.nonempty, span)
                return Term("match", None, (self.term(term.subject), self.term(term.empty), nonempty), span)
            case t.Binary():
                return node("operator", term.operator, term.left, term.right)
            case t.Unary():
                return node("operator", term.operator, term.operand)
            case t.Assert():
                return node("assert", term.message, term.condition)
            case t.Bang():
                return node("box", None, term.body)
            case t.TupleOf():
                return Term("tuple", None, tuple([self.term(item) for item in term.items]), span)
            case t.ListOf():
                return list_of([self.term(item) for item in term.items], span)
            case t.New():
                return node("new", None) if term.bit is None else node("new", None, term.bit)
            case t.MeasureBranch():
                return node("branch", None, term.qubit, term.zero, term.one)
            case t.MeasurePlaces():
                return node("places", term.places)
            case t.CustomGate() | t.Prepare():
                written = self._written.setdefault(id(term), Written(term))
                return node("gate" if isinstance(term, t.CustomGate) else "state", written)
        raise AssertionError("names are not resolved")

    def _application(self, term: t.Apply, span: Span) -> Term:
        function, argument = self.term(term.function), self.term(term.argument)
        if self._abbreviations and function.kind == "builtin":
            return Term("meas", None, (argument,), span)
        if self._abbreviations and function.kind == "gate" and len(function.parts) < BY_SPELLING[function.data].angles:
            return Term("gate", function.data, (*function.parts, argument), span)
        return Term("apply", None, (function, argument), span)

    def _lambda(self, pattern: t.Pattern, body: t.Term, span: Span) -> Term:
        binder = Binder(pattern)
        for name in binder.names:
            self._levels.setdefault(name.name, []).append(self._depth)
            self._depth += 1
        try:
            return Term("lambda", binder, (self.term(body),), span)
        finally:
            for name in binder.names:
                self._levels[name.name].pop()
            self._depth -= binder.width
