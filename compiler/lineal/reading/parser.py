"""Tokens to Lineal declarations, by precedence climbing."""

from __future__ import annotations

from ...diagnostics import Error, closest
from ...frontend.syntax.cursor import Cursor
from ...frontend.syntax.tokens import Token
from .syntax import Binding, Expression, Form, LinealDeclaration, Pattern, Word

__all__ = ["MAX_GATE_QUBITS", "SYSTEM_NAMES", "LinealDeclaration", "parse_declaration"]

SYSTEM_NAMES = ("f", "scalar", "probabilistic", "additive", "vectorial", "quantum")
MAX_GATE_QUBITS = 10

_ARITHMETIC = {"+": 2, "-": 2, "*": 3, ".": 3, "/": 3, "^": 6}
_TERM_OPERATORS = {"|>": 0, "⊗": 1, **_ARITHMETIC}
_TYPE_OPERATORS = {"->": 0, "&": 5, **_ARITHMETIC}
_NEGATION = 4
_ATOM_STARTS = frozenset(("name", "number", "ket", "(", "⟨", "[", "{", "!", "√"))
_PATTERN_STARTS = frozenset(("name", "_", "(", "⟨", "!"))
_NO_BOXES = "Lineal has no `!`: any variable may be copied or dropped, and `[t]` holds a term back"
_FOREIGN_OPERATORS = frozenset(("or", "xor", "and", "==", "!=", "<", "<=", ">", ">=", "::", "++", "//", "%"))

_ARITY_DIGITS = 8


def parse_declaration(cursor: Cursor) -> LinealDeclaration:
    kind = cursor.advance().text
    if kind == "types":
        return _system(cursor)
    form = f"write `{kind} name{' qubits' * (kind == 'gate')} = ...`"
    name = cursor.expect("name", "a name", help=form)
    terms, types = _Parser(cursor, _TERM_OPERATORS), _Parser(cursor, _TYPE_OPERATORS)
    arity = _arity(cursor) if kind == "gate" else 0
    parameters = terms.parameters() if kind == "def" else []
    annotation = types.expression() if kind == "def" and cursor.accept(":") else None
    cursor.expect("=", help=form)
    body = (types if kind == "type" else terms).expression()
    if parameters and annotation:
        body, annotation = Form(":", (body, annotation), body.span), None
    body = terms.bind("\\", parameters, body, name)
    return LinealDeclaration(kind, name.text, cursor.span(name), body, annotation, arity)


def _system(cursor: Cursor) -> LinealDeclaration:
    if cursor.token.text not in SYSTEM_NAMES:
        nearest = closest(cursor.token.text, SYSTEM_NAMES)
        hint = f"did you mean `{nearest}`? " if nearest else ""
        raise cursor.unexpected("a type system", help=f"{hint}The systems are {', '.join(SYSTEM_NAMES)}")
    span = cursor.span(cursor.advance())
    return LinealDeclaration("types", span.text, span, Word("name", span.text, span))


def _arity(cursor: Cursor) -> int:
    token = cursor.expect("number", "the number of qubits", help="write `gate name qubits = ...`")
    if not (token.text.isdigit() and len(token.text) <= _ARITY_DIGITS and 1 <= int(token.text) <= MAX_GATE_QUBITS):
        raise Error(
            f"a `gate` acts on a whole number of qubits, from 1 to the limit of {MAX_GATE_QUBITS}",
            cursor.span(token),
            help="its whole matrix is computed: build a wider one from smaller gates, or with `oracle`",
        )
    return int(token.text)


class _Parser:
    def __init__(self, cursor: Cursor, operators: dict[str, int]) -> None:
        self._cursor = cursor
        self._operators = operators
        self._in_type = operators is _TYPE_OPERATORS

    def expression(self, loosest: int = 0) -> Expression:
        cursor = self._cursor
        first = cursor.token
        left = self._operand()
        while (level := self._operators.get(cursor.token.kind, -1)) >= loosest:
            operator = cursor.advance().kind
            operands = [left, self.expression(level if operator in ("^", "->") else level + 1)]
            while operator == "⊗" and cursor.accept("⊗"):
                operands.append(self.expression(level + 1))
            if operator == "|>":
                operands.reverse()
            left = Form({"|>": "apply", "⊗": "tuple"}.get(operator, operator), tuple(operands), cursor.since(first))
        if cursor.token.kind in _FOREIGN_OPERATORS:
            raise cursor.unexpected(
                "an operator of Lineal", help="Lineal has only `+`, `-`, `*`, `/`, `^`, `⊗` and `|>`"
            )
        return left

    def parameters(self) -> list[Pattern]:
        patterns = []
        while self._cursor.token.kind in _PATTERN_STARTS:
            patterns.append(self._pattern())
        return patterns

    def bind(self, kind: str, patterns: list[Pattern], body: Expression, first: Token) -> Expression:
        for pattern in reversed(patterns):
            span = self._cursor.since(first)
            body = Binding(kind, pattern, None, body, span if pattern is patterns[0] else pattern.span.to(span))
        return body

    def _operand(self) -> Expression:
        cursor = self._cursor
        first = cursor.token
        if cursor.accept("-"):
            return Form("neg", (self.expression(_NEGATION),), cursor.since(first))
        if first.text in ("forall", "∀") if self._in_type else first.kind == "\\":
            kind = "forall" if self._in_type else "\\"
            cursor.advance()
            patterns = [self._pattern(), *self.parameters()]
            cursor.expect(".", help=f"write `{'forall X. T' if self._in_type else kind + 'x. body'}`")
            return self.bind(kind, patterns, self.expression(), first)
        if first.kind in ("let", "if") and not self._in_type:
            return self._let(cursor.advance()) if first.kind == "let" else self._conditional(cursor.advance())
        if not self._at_atom():
            hint = "`_` drops a value in a pattern, and cannot be used" if first.kind == "_" else ""
            raise cursor.unexpected("a type" if self._in_type else "a Lineal term", help=hint or "write one here")
        term = self._atom()
        while self._at_atom():
            term = Form("apply", (term, self._atom()), cursor.since(first))
        if cursor.token.kind == "\\":
            raise cursor.unexpected("an operator", help="put brackets around a function that is an argument")
        return term

    def _at_atom(self) -> bool:
        cursor = self._cursor
        at_system = cursor.token.text == "types" and cursor.peek().text in SYSTEM_NAMES and cursor.calculus == "lineal"
        return cursor.token.kind in _ATOM_STARTS and not (at_system or cursor.at_declaration())

    def _let(self, first: Token) -> Expression:
        cursor = self._cursor
        if cursor.token.text == "rec" and cursor.peek().kind == "name":
            raise Error("Lineal has no `let rec`", cursor.span(cursor.token), help="iterate with a Church numeral")
        pattern = self._full_pattern()
        cursor.expect("=", help="write `let x = value in rest`; for a function, `let f = \\x. ... in`")
        value = self.expression()
        cursor.expect("in", opener=first, help="every `let` needs an `in`: write `let x = value in rest`")
        return Binding("let", pattern, value, self.expression(), cursor.since(first))

    def _conditional(self, first: Token) -> Expression:
        operands = [self.expression()]
        for keyword in ("then", "else"):
            self._cursor.expect(keyword, opener=first, help="write `if c then t else u`")
            operands.append(self.expression())
        return Form("if", tuple(operands), self._cursor.since(first))

    def _atom(self) -> Expression:
        cursor = self._cursor
        first = cursor.token
        if first.kind == "!":
            raise Error("unexpected `!`", cursor.span(first), help=_NO_BOXES)
        if cursor.accept("√"):
            if not self._at_atom():
                raise cursor.unexpected("a scalar after `√`", help="write `√2`, or `√(...)`")
            return Form("√", (self._atom(),), cursor.since(first))
        if first.kind in ("name", "number", "ket"):
            return Word(first.kind, first.text, cursor.span(cursor.advance()))
        cursor.open_bracket()
        items = [self._ascribed()]
        while first.kind in "(⟨" and cursor.accept(","):
            items.append(self._ascribed())
        cursor.close_bracket(first)
        if first.kind in "[{":
            return Form(first.kind, tuple(items), cursor.since(first))
        return items[0] if len(items) == 1 else Form("tuple", tuple(items), cursor.since(first))

    def _ascribed(self) -> Expression:
        first = self._cursor.token
        term = self.expression()
        annotation = None if self._in_type else self._annotation()
        return Form(":", (term, annotation), self._cursor.since(first)) if annotation else term

    def _annotation(self) -> Expression | None:
        return _Parser(self._cursor, _TYPE_OPERATORS).expression() if self._cursor.accept(":") else None

    def _pattern(self) -> Pattern:
        cursor = self._cursor
        first = cursor.token
        if first.kind not in ("(", "⟨") or self._in_type:
            if not cursor.accept("_"):
                hint = _NO_BOXES if first.kind == "!" else "a pattern is a name, `_`, or a tuple of patterns"
                cursor.expect("name", "a name", help=hint)
            return Pattern(first.text, (), None, cursor.span(first))
        cursor.open_bracket()
        items = [self._full_pattern()]
        while cursor.accept(","):
            items.append(self._full_pattern())
        cursor.close_bracket(first)
        return items[0] if len(items) == 1 else Pattern("", tuple(items), None, cursor.since(first))

    def _full_pattern(self) -> Pattern:
        """`a ⊗ b : U`, as it may stand inside brackets or after `let`."""
        first = self._cursor.token
        items = [self._pattern()]
        while self._cursor.accept("⊗"):
            items.append(self._pattern())
        pattern = items[0] if len(items) == 1 else Pattern("", tuple(items), None, self._cursor.since(first))
        annotation = None if pattern.annotation else self._annotation()
        return pattern._replace(annotation=annotation) if annotation else pattern
