"""Tokens to terms and patterns, by precedence climbing."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from ...diagnostics import Error
from ...ir.arithmetic import parse_integer
from ...source import Span
from . import terms as t
from .cursor import Cursor
from .tokens import Token

_LEVELS = (
    ("|>",),
    ("⊗",),
    ("or",),
    ("xor",),
    ("and",),
    ("not",),
    ("==", "!=", "<", "<=", ">", ">="),
    ("::", "++"),
    ("+", "-"),
    ("*", "/", "//", "%"),
    ("neg",),
    ("^",),
)
PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS) for operator in operators}
TO_THE_RIGHT = frozenset(("::", "++", "^"))

# `[Q; M]` is read as `let () = MEMORY Q in M`, and resolving its names fills in the registers. No source can spell it.
MEMORY = "#memory"
REGISTER = "r(?:0|[1-9][0-9]*)"

_INFIX = {operator: level for operator, level in PRECEDENCE.items() if operator != "not"}
_ATOM_STARTS = frozenset(("name", "number", "ket", "string", "!", "√", "(", "[", "⟨"))
_PATTERN_STARTS = frozenset(("name", "_", "!", "(", "[", "⟨"))
_AFTER_A_TERM = frozenset((")", "]", "⟩", ",", "in", "then", "else", "with", "|"))
_MATCH_HELP = "write `match xs with [] -> ... | x :: rest -> ...`"

Item = TypeVar("Item")

_PLACE_DIGITS = 9
# A count of digits overstates a number's bits by less than this.
_BITS_A_DIGIT = 4


class Parser:
    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self._in_memory = False
        # Only the outermost term may.
        self._may_end_in_where = cursor.calculus == "lambdaq"

    def term(self, loosest: int = 0) -> t.Term:
        if self._may_end_in_where:
            return self._with_where()
        cursor = self.cursor
        first = cursor.token
        left = self._operand()
        while (level := _INFIX.get(cursor.token.kind, -1)) >= loosest:
            operator = cursor.advance().kind
            right = self.term(level if operator in TO_THE_RIGHT else level + 1)
            if operator == "|>":
                left = t.Apply(right, left, right.span)
            elif operator == "⊗":
                items = [left, right]
                while cursor.accept("⊗"):
                    items.append(self.term(level + 1))
                left = t.TupleOf(tuple(items), cursor.since(first))
            else:
                left = t.Binary(operator, left, right, cursor.since(first))
        return left

    def _with_where(self) -> t.Term:
        cursor, self._may_end_in_where = self.cursor, False
        first = cursor.token
        term = self.term()
        if not self._at_where():
            return term
        cursor.advance()
        pattern = self._tensor_pattern()
        cursor.expect("=")
        return t.Let(pattern, self.term(), term, cursor.since(first))

    def _at_where(self) -> bool:
        """Whether `where a ⊗ b =` follows, which is how a trace of λq names the qubits of an entangled state."""
        cursor, ahead = self.cursor, 1
        if cursor.token.text != "where" or cursor.calculus != "lambdaq":
            return False
        while cursor.peek(ahead).kind == "name" and cursor.peek(ahead + 1).kind == "⊗":
            ahead += 2
        return cursor.peek(ahead).kind == "name" and cursor.peek(ahead + 1).kind == "="

    def pattern(self) -> t.Pattern:
        cursor = self.cursor
        first = cursor.token
        if first.kind in ("(", "⟨", "["):
            items = self._bracketed(self._tensor_pattern)
            if first.kind == "[":
                return t.ListPattern(items, cursor.since(first))
            return items[0] if len(items) == 1 else t.TuplePattern(items, cursor.since(first))
        duplicable = cursor.accept("!") is not None
        if cursor.accept("_"):
            return t.Bind("_", True, cursor.since(first))
        hint = "mark each name, as in `(!a, !b)`" if duplicable else "a pattern is a name, `!name`, `_`, or brackets"
        return t.Bind(cursor.expect("name", "a name", help=hint).text, duplicable, cursor.since(first))

    def parameters(self) -> list[t.Pattern]:
        patterns = []
        while self.cursor.token.kind in _PATTERN_STARTS:
            patterns.append(self.pattern())
        return patterns

    def _tensor_pattern(self) -> t.Pattern:
        first = self.cursor.token
        items = [self.pattern()]
        while self.cursor.accept("⊗"):
            items.append(self.pattern())
        return items[0] if len(items) == 1 else t.TuplePattern(tuple(items), self.cursor.since(first))

    def _operand(self) -> t.Term:
        cursor = self.cursor
        first = cursor.token
        if first.kind in _ATOM_STARTS:
            term = self._atom()
            while cursor.token.kind in _ATOM_STARTS and not cursor.at_declaration():
                if cursor.token.text == "where" and self._at_where():
                    break
                term = t.Apply(term, self._atom(), cursor.since(first))
            if cursor.token.kind == "\\":
                raise cursor.unexpected("an operator", help="put brackets around a function that is an argument")
            return self._step(term, first) if cursor.token.kind == ";" and not self._in_memory else term
        if first.kind in ("not", "-"):
            cursor.advance()
            operand = self.term(PRECEDENCE["not" if first.kind == "not" else "neg"])
            return t.Unary(first.kind, operand, cursor.since(first))
        if first.kind == "let":
            return self._lets()
        if first.kind == "if":
            return self._conditional(cursor.advance())
        if first.kind == "match":
            return self._match(cursor.advance())
        if first.kind == "\\":
            cursor.advance()
            patterns = [self.pattern(), *self.parameters()]
            cursor.expect(".", help="write a function as `\\x. body`")
            return abstract(patterns, self.term(), cursor.since(first))
        hint = "`_` drops a value in a pattern, and cannot be used" if first.kind == "_" else "write a value here"
        raise cursor.unexpected("a term", help=hint)

    def _step(self, call: t.Term, first: Token) -> t.Term:
        cursor = self.cursor
        if cursor.calculus != "default":
            hint = f"`calculus {cursor.calculus}` has no steps: write `let q = H q in ...`"
            raise cursor.unexpected("an operator", help=hint)
        written = cursor.since(first)
        cursor.advance()
        if cursor.at_declaration() or cursor.token.kind in _AFTER_A_TERM:
            raise cursor.unexpected(
                "a term after `;`", help="end with the result, as in `H q; q`, or drop the last `;`"
            )
        if type(call) is not t.Apply or call.argument.span.start < call.function.span.start:
            raise Error(
                "a step is one application that ends in linear variables, such as `H q;`",
                written,
                "this is no application",
                help="for a gate under a bit, write `when b X q;`. For anything else, write `let x = ... in ...`",
            )
        return t.Step(call, self.term(), cursor.since(first))

    def _lets(self) -> t.Term:
        """A run of `let`s, read in a loop since programs have thousands in a row."""
        cursor = self.cursor
        heads: list[tuple[Token, bool, t.Pattern, t.Term]] = []
        while first := cursor.accept("let"):
            recursive = cursor.token.text == "rec" and cursor.peek().kind == "name"
            if recursive:
                cursor.advance()
                name = cursor.advance()
                pattern: t.Pattern = t.Bind(name.text, True, cursor.span(name))
                parameters = self.parameters()
            else:
                pattern, parameters = self._tensor_pattern(), []
            if cursor.token.kind != "=":
                raise cursor.unexpected("`=`", help=_let_help(cursor.token))
            cursor.advance()
            value = abstract(parameters, self.term(), cursor.since(first))
            cursor.expect("in", opener=first, help="every `let` needs an `in`: write `let x = value in rest`")
            heads.append((first, recursive, pattern, value))
        term = self.term()
        for first, recursive, pattern, value in reversed(heads):
            if recursive and isinstance(pattern, t.Bind):
                term = t.LetRec(pattern, value, term, cursor.since(first))
            else:
                term = t.Let(pattern, value, term, cursor.since(first))
        return term

    def _conditional(self, first: Token) -> t.Term:
        cursor = self.cursor
        condition = self.term()
        form = "compare with `==`" if cursor.token.kind == "=" else "write `if bit then ... else ...`"
        cursor.expect("then", opener=first, help=form)
        then = self.term()
        cursor.expect("else", opener=first, help="an `if` has both arms: write `if bit then X q else q`")
        return t.If(condition, then, self.term(), cursor.since(first))

    def _match(self, first: Token) -> t.Term:
        cursor = self.cursor
        subject = self.term()
        cursor.expect("with", opener=first, help=_MATCH_HELP)
        cursor.accept("|")
        empty = None
        if cursor.token.kind == "[" and cursor.peek().kind == "]" and cursor.peek(2).kind != "::":
            empty = self._empty_arm()
            cursor.expect("|", "`|` and the arm for a list with items", first, _MATCH_HELP)
        head = self.pattern()
        cursor.expect("::", help=_MATCH_HELP)
        tail = self.pattern()
        cursor.expect("->", help=_MATCH_HELP)
        nonempty = self.term()
        if empty is None:
            cursor.expect("|", "`|` and the arm for `[]`", first, _MATCH_HELP)
            empty = self._empty_arm()
        return t.Match(subject, empty, head, tail, nonempty, cursor.since(first))

    def _empty_arm(self) -> t.Term:
        for kind in ("[", "]", "->"):
            self.cursor.expect(kind, help=_MATCH_HELP)
        return self.term()

    def _atom(self) -> t.Term:
        cursor = self.cursor
        first = cursor.token
        if first.kind in ("(", "⟨", "["):
            if first.kind == "[" and cursor.calculus in ("q", "qstar") and self._at_memory():
                return self._with_memory()
            items = self._bracketed(self.term)
            if first.kind == "[":
                return t.ListOf(items, cursor.since(first))
            return items[0] if len(items) == 1 else t.TupleOf(items, cursor.since(first))
        if first.kind not in _ATOM_STARTS:
            prefix = cursor.peek(-1).text
            raise cursor.unexpected(
                f"a name or a bracket after `{prefix}`", help=f"put the term in brackets: `{prefix}(...)`"
            )
        span = cursor.span(cursor.advance())
        if first.kind == "name":
            if first.text in ("M", "M_") and cursor.token.kind == "{" and cursor.calculus == "lambdaq":
                return t.MeasurePlaces(self._places(), cursor.since(first))
            return t.Var(first.text, span)
        if first.kind == "number":
            return t.Number(self._number(first.text, span), span)
        if first.kind == "string":
            return t.Text(first.text[1:-1], span)
        if first.kind == "ket":
            return t.Ket(first.text[1:-1], span)
        if first.kind == "√":
            return t.Apply(t.Builtin("sqrt", span), self._atom(), cursor.since(first))
        return t.Bang(self._atom(), cursor.since(first))

    def _at_memory(self) -> bool:
        """Whether this `[` opens Q's `[Q; M]` or Q*'s `[Q, {r, s}, M]`, and not a list."""
        cursor, ahead = self.cursor, 1
        while (kind := cursor.peek(ahead).kind) not in (";", "{", "[", "]", "def", "end"):
            ahead += 1
        return kind == ";" or (kind == "{" and cursor.peek(ahead - 1).kind == ",")

    def _with_memory(self) -> t.Term:
        cursor = self.cursor
        opener = cursor.open_bracket()
        state: t.Term | None = None
        if not self._empty_memory():
            self._in_memory = True
            state = self.term()
            self._in_memory = False
        named_at = state.span if state else cursor.since(opener)
        names: tuple[t.Pattern, ...] = ()
        if cursor.accept(",") and cursor.token.kind == "{":
            first = cursor.token
            names, named_at = self._bracketed(self._register), cursor.since(first)
            cursor.expect(",")
        else:
            cursor.expect(";", help="write a program as `[memory; term]`")
        body = self.term()
        cursor.close_bracket(opener)
        if state is None:
            if names:
                raise Error("the empty memory has no qubit to name", named_at, help="write `{}`")
            return body
        memory = t.Apply(t.Builtin(MEMORY, named_at), state, named_at)
        return t.Let(t.TuplePattern(names, named_at), memory, body, cursor.since(opener))

    def _empty_memory(self) -> bool:
        """Reads `|>`, if that comes next. A trace may print a global phase before it."""
        cursor, ahead = self.cursor, 0
        while cursor.peek(ahead).kind in ("number", "+", "-", "(", ")") or cursor.peek(ahead).text == "i":
            ahead += 1
        kinds = cursor.peek(ahead).kind, cursor.peek(ahead + 1).kind
        length = 1 if kinds[0] == "|>" else 2 if kinds in (("|", "⟩"), ("|", ">")) else 0
        for _ in range(length and ahead + length):
            cursor.advance()
        return bool(length)

    def _register(self) -> t.Pattern:
        name = self.cursor.expect("name", "the name of a qubit", help="name each qubit, as in `{r, s}`")
        return t.Bind(name.text, False, self.cursor.span(name))

    def _places(self) -> tuple[int, ...]:
        """`{1,3}`, or `{{1,3}}` as LaTeX has it."""
        if self.cursor.peek().kind != "{":
            return self._bracketed(self._place)
        opener = self.cursor.open_bracket()
        places = self._bracketed(self._place)
        self.cursor.close_bracket(opener)
        return places

    def _place(self) -> int:
        token = self.cursor.token
        if token.kind != "number" or not token.text.isdigit() or len(token.text) > _PLACE_DIGITS:
            raise self.cursor.unexpected("a qubit's place", help="count places from 1, as in `M{1,3}`")
        return int(self.cursor.advance().text)

    def _number(self, text: str, span: Span) -> int | float:
        if text.isdigit():
            bits = self.cursor.limits.integer_bits
            if len(text) * math.log2(10) > bits + _BITS_A_DIGIT:
                raise Error(f"this integer has more than {bits:,} bits", span, help="raise --max-integer-bits")
            return parse_integer(text)
        if math.isinf(float(text)):
            raise Error("this number is too large for a float", span, help="floats reach about 1.8e308")
        return float(text)

    def _bracketed(self, item: Callable[[], Item]) -> tuple[Item, ...]:
        cursor = self.cursor
        opener = cursor.open_bracket()
        items = []
        if cursor.token.kind not in (")", "]", "⟩", "}"):
            items.append(item())
            while cursor.accept(","):
                items.append(item())
        cursor.close_bracket(opener)
        return tuple(items)


def abstract(parameters: list[t.Pattern], body: t.Term, span: Span) -> t.Term:
    for pattern in reversed(parameters):
        body = t.Lambda(pattern, body, span)
    return body


def _let_help(found: Token) -> str:
    if found.kind == ",":
        return "put the names in brackets: `let (a, b) = ...`"
    if found.kind in _PATTERN_STARTS:
        return "define a local function with `let rec f x = ... in`, or `let f = \\x. ... in` to use it once"
    return "write `let x = value in rest`"
