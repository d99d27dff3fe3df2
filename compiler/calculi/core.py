"""Holds a term to its paper's grammar, and takes the sugar off.

What is left has no ket and no operator. Q's pairs are λs, λq's base qubits are the numbers 0 and 1, its written states
are `Prepare`s, and a gate is applied to a number for each angle. A `def` is still named, not copied in. The only `let`
left is a whole program's: it binds the registers to the memory that the program starts from.
"""

from __future__ import annotations

from typing import ClassVar

from ..diagnostics import Error, Label
from ..frontend.syntax import terms as t
from ..frontend.syntax.parser import MEMORY
from ..frontend.unit import Unit
from ..ir.gates import BY_SPELLING
from ..source import Span
from .amplitudes import Constants, Vector, prepared

# No source can spell these names, so they capture nothing.
_PAIR_FUNCTION, _PAIR = "f#", "p#"
_MOST_ANGLES = max([kind.angles for kind in BY_SPELLING.values()])
_FORM_NAMES: dict[type, str] = {
    t.Number: "a number",
    t.Ket: "a ket",
    t.LetRec: "`let rec`",
    t.If: "`if`",
    t.Assert: "`assert`",
    t.Match: "`match`",
    t.ListOf: "a list",
    t.TupleOf: "`()`",
    t.New: "this use of `new`",
    t.MeasureBranch: "`meas` with branches",
}


class Grammar:
    """What the three calculi share. `bodies` gathers each `def` that has been used as a term."""

    name: ClassVar[str]
    offers: ClassVar[str]

    def __init__(self, unit: Unit) -> None:
        self.constants = Constants(unit.definitions)
        self.bodies: dict[str, t.Term] = {}
        self._definitions = unit.definitions

    def definition(self, key: str) -> t.Term:
        if key not in self.bodies:
            self.bodies[key] = self._program(self._definitions[key].body)
        return self.bodies[key]

    def _program(self, term: t.Term) -> t.Term:
        """All of a `def`, which alone may have a memory."""
        match term:
            case t.Global():
                if self._has_memory(term):
                    return self.bodies[term.key]
            case t.Let(_, t.Apply(t.Builtin(name), written), body) if name == MEMORY:
                state = self.constants.state(written)
                pattern = _registers(t.binders(term.pattern), state.width, written.span, term.value.span)
                return t.Let(pattern, prepared(state, written.span), self.term(body), term.span)
        return self.term(term)

    def _has_memory(self, name: t.Global) -> bool:
        return isinstance(self.definition(name.key), t.Let)

    def term(self, term: t.Term) -> t.Term:
        if gate := self._gate(term):
            return gate
        match term:
            case t.Let(value=t.Apply(t.Builtin(name))) if name == MEMORY:
                raise _inner_memory(term.span)
        if own := self.own_form(term):
            return own
        match term:
            case t.Var():
                return term
            case t.Global():
                if self._has_memory(term):
                    raise _inner_memory(term.span)
                return term
            case t.Bang():
                return t.Bang(self.term(term.body), term.span)
            case t.Apply():
                return t.Apply(self.term(term.function), self.term(term.argument), term.span)
            case t.Lambda():
                return self.abstraction(term.pattern, self.term(term.body), term.span)
            case t.Let():
                value = self.term(term.value)
                return t.Apply(self.abstraction(term.pattern, self.term(term.body), term.span), value, term.span)
            case t.Builtin():
                raise self.refusal(f"this use of `{term.name}`", term.span)
            case t.Binary() | t.Unary():
                raise self.refusal(f"`{term.operator}`", term.span)
        raise self.refusal(_FORM_NAMES.get(type(term), "a `gate` or `state`"), term.span)

    def own_form(self, term: t.Term) -> t.Term | None:
        raise NotImplementedError

    def abstraction(self, pattern: t.Pattern, body: t.Term, span: Span) -> t.Term:
        self._check_pattern(pattern)
        return t.Lambda(pattern, body, span)

    def refusal(self, what: str, span: Span) -> Error:
        hint = f"it has {self.offers}. For the whole language, drop the `calculus` line"
        return Error(f"{what} is not part of `calculus {self.name}`", span, help=hint)

    def _check_pattern(self, pattern: t.Pattern) -> None:
        if isinstance(pattern, t.ListPattern) or (isinstance(pattern, t.TuplePattern) and not pattern.items):
            raise self.refusal("this pattern", pattern.span)
        for item in () if isinstance(pattern, t.Bind) else pattern.items:
            self._check_pattern(item)

    def _gate(self, term: t.Term) -> t.Term | None:
        """The gate constant that the term is, angles and all."""
        head, angles = term, list[t.Term]()
        while isinstance(head, t.Apply) and len(angles) < _MOST_ANGLES:
            angles.insert(0, head.argument)
            head = head.function
        if not (isinstance(head, t.Builtin) and head.name in BY_SPELLING):
            return None
        kind = BY_SPELLING[head.name]
        if len(angles) > kind.angles:
            return None
        if len(angles) < kind.angles:
            hint = f"write `{head.name}{' 0.5' * kind.angles}`"
            raise Error(
                f"in `calculus {self.name}`, `{head.name}` is a gate only with its angles", term.span, help=hint
            )
        if kind.arity > 2 and self.name == "q":
            raise self.refusal(f"`{head.name}`, a gate of {kind.arity} qubits,", head.span)
        gate: t.Term = head
        for angle in angles:
            gate = t.Apply(gate, self.constants.angle(angle), term.span)
        return gate


class _Q(Grammar):
    name = "q"
    offers = "λ, `!`, pairs, `new`, gates of one or two qubits, and `meas(P, M, N)`"

    def own_form(self, term: t.Term) -> t.Term | None:
        match term:
            case t.New():
                qubit = t.New(None, term.span)
                return qubit if term.bit is None else t.Apply(qubit, self.term(term.bit), term.span)
            case t.MeasureBranch():
                return t.MeasureBranch(self.term(term.qubit), self.term(term.zero), self.term(term.one), term.span)
            case t.TupleOf(items=[*firsts, last]):
                span, pair = term.span, self.term(last)
                for item in reversed(firsts):
                    passed = t.Apply(t.Apply(t.Var(_PAIR_FUNCTION, span), self.term(item), span), pair, span)
                    pair = t.Lambda(t.Bind(_PAIR_FUNCTION, False, span), passed, span)
                return pair
            case t.Let(pattern=t.TuplePattern() as pattern):
                self._check_pattern(pattern)
                return t.Apply(self.term(term.value), self._receiver(pattern, self.term(term.body)), term.span)
        return None

    def abstraction(self, pattern: t.Pattern, body: t.Term, span: Span) -> t.Term:
        self._check_pattern(pattern)
        if not isinstance(pattern, t.TuplePattern):
            return t.Lambda(pattern, body, span)
        opened = t.Apply(t.Var(_PAIR, pattern.span), self._receiver(pattern, body), pattern.span)
        return t.Lambda(t.Bind(_PAIR, False, pattern.span), opened, span)

    def _receiver(self, pattern: t.TuplePattern, body: t.Term) -> t.Term:
        """The function to which a pair passes its parts."""
        first, *rest = pattern.items
        second = rest[0] if len(rest) == 1 else t.TuplePattern(tuple(rest), pattern.span)
        return self.abstraction(first, self.abstraction(second, body, pattern.span), pattern.span)


class _QStar(Grammar):
    name = "qstar"
    offers = "λ, `!`, `0`, `1`, `new(M)`, `meas(M)`, gates, tuples, patterns `⟨x, y⟩` of plain names, and `if`"

    def own_form(self, term: t.Term) -> t.Term | None:
        match term:
            case t.Number(value=int(0 | 1)):
                return term
            case t.Apply(function=t.Builtin(name="meas")):
                return t.Apply(term.function, self.term(term.argument), term.span)
            case t.If() | t.TupleOf(items=[_, *_]):
                return t.map_subterms(term, lambda part, _: self.term(part))
            case t.New() if term.bit is not None:
                return t.New(self.term(term.bit), term.span)
        return None

    def abstraction(self, pattern: t.Pattern, body: t.Term, span: Span) -> t.Term:
        for item in pattern.items if isinstance(pattern, t.TuplePattern) else ():
            if not isinstance(item, t.Bind) or item.duplicable:
                raise self.refusal("this pattern inside a tuple", item.span)
        return super().abstraction(pattern, body, span)


class _LambdaQ(Grammar):
    name = "lambdaq"
    offers = "λ, `!`, written states, `⊗`, gates, `M{1,2}` and `if`"

    def own_form(self, term: t.Term) -> t.Term | None:
        match term:
            case t.Ket():
                qubits = [self._qubit(symbol, term.span) for symbol in term.symbols]
                return qubits[0] if len(qubits) == 1 else t.TupleOf(tuple(qubits), term.span)
            case t.Bang():
                body = self.term(term.body)
                is_base_ket = isinstance(term.body, t.Ket) and set(term.body.symbols) <= {"0", "1"}
                return body if is_base_ket or self._is_base(body) else t.Bang(body, term.span)
            case t.Binary(operator="+" | "-" | "*" | "/" | "^") | t.Unary(operator="-") | t.Number():
                return self._written(term)
            case t.Apply() if self.constants.is_scalar(term.function):
                return self._written(term)
            case t.If() | t.TupleOf(items=[_, *_]):
                return t.map_subterms(term, lambda part, _: self.term(part))
            case t.MeasurePlaces(places=places):
                if not places or 0 in places or len(set(places)) < len(places):
                    raise Error("`M` takes a set of places, counted from 1", term.span, help="write it like `M{1,3}`")
                return t.MeasurePlaces(tuple(sorted(places)), term.span)
        return None

    def _qubit(self, symbol: str, span: Span) -> t.Term:
        return t.Number(int(symbol), span) if symbol in "01" else self._written(t.Ket(symbol, span))

    def _written(self, term: t.Term) -> t.Term:
        """A place on which all the summands agree is a base qubit. The rewriter finds those of a wider sum."""
        state = self.constants.state(term)
        kets = [f"{index:0{state.width}b}" for index in state.amplitudes]
        are_open = [len(set(bits)) > 1 for bits in zip(*kets, strict=True)]
        if sum(are_open) > 1:
            return prepared(state, term.span)
        qubit = Vector(1, dict(enumerate(state.amplitudes.values())))
        places = [
            prepared(qubit, term.span) if is_open else t.Number(int(bit), term.span)
            for bit, is_open in zip(kets[0], are_open, strict=True)
        ]
        return places[0] if len(places) == 1 else t.TupleOf(tuple(places), term.span)

    def _is_base(self, term: t.Term) -> bool:
        while isinstance(term, t.Global):
            term = self.bodies[term.key]
        return isinstance(term, t.Number)


def _registers(binders: list[t.Bind], width: int, memory: Span, named_at: Span) -> t.Pattern:
    """The pattern that names each qubit of a memory. `named_at` is Q*'s set of names, or else the memory again."""
    qubits = f"this memory has {width} qubit{'s' * (width > 1)}"
    names = [binder.name for binder in binders]
    if named_at != memory:
        if len(names) != width:
            raise Error(
                f"{qubits}, but {len(names)} name{'s' * (len(names) != 1)}",
                named_at,
                help="name each qubit, leftmost first",
            )
    elif names != (wanted := [f"r{place}" for place in range(width)]):
        hint = "the term uses each register exactly once, and `r0` is the leftmost bit of a ket"
        for binder in binders:
            if binder.name not in wanted:
                raise Error(
                    f"there is no register `{binder.name}`", binder.span, also=[Label(memory, qubits)], help=hint
                )
        lost = next(name for name in wanted if name not in names)
        raise Error(f"{qubits}, but the term never uses `{lost}`", memory, help=hint)
    return binders[0] if width == 1 else t.TuplePattern(tuple(binders), named_at)


def _inner_memory(span: Span) -> Error:
    hint = "put it around the whole of `main`, as in `def main = [|0>; H r0]`"
    return Error("a memory belongs to a whole program, and cannot stand inside a term", span, help=hint)


def grammar_of(unit: Unit) -> Grammar:
    return {"q": _Q, "qstar": _QStar, "lambdaq": _LambdaQ}[unit.calculus](unit)


def is_gate(term: t.Term) -> bool:
    """Whether a term without sugar is a gate constant."""
    angles = 0
    while isinstance(term, t.Apply) and angles < _MOST_ANGLES:
        term, angles = term.function, angles + 1
    return isinstance(term, t.Builtin) and term.name in BY_SPELLING and BY_SPELLING[term.name].angles == angles
