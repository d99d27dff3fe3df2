"""Lineal terms as text that reads back as the same term."""

from __future__ import annotations

from collections.abc import Mapping

from qlambda.compiler.lineal import scalars
from qlambda.compiler.lineal.kets import bits_of
from qlambda.compiler.lineal.terms import Abstraction, Application, Scaled, Store, Sum, Term, Variable, children

_OPEN, _SUM, _PRODUCT, _APPLICATION, _ATOM = range(5)
_LEVELS = {Abstraction: _OPEN, Sum: _SUM, Scaled: _PRODUCT, Application: _APPLICATION}
# Where the printer puts these, the marked subterm starts and ends.
MARK_START, MARK_END = "\x01", "\x02"


class TooLong(Exception):
    """A term shares its repeated parts, so its text can be exponentially longer than the work that made it."""


class Printer:
    """Binders are x0, x1, ... in order of appearance, kets print as kets, and terms in `names` by those names.

    `room` bounds the number of subterms printed in all.
    """

    def __init__(self, store: Store, room: int, names: Mapping[Term, str] | None = None) -> None:
        self._store = store
        self.room = room
        self._names = names or {}
        self._fingerprints: dict[Term, int] = {}
        self._words: list[str] = []
        self._binders: list[str] = []
        self._bound = 0

    def show(self, term: Term, marked: tuple[int, ...] | None = None) -> str:
        """`marked` is the path to a subterm."""
        self._words, self._binders, self._bound = [], [], 0
        self._term(term, _OPEN, None if marked is None else list(reversed(marked)))
        return "".join(self._words)

    def order(self, term: Term) -> tuple[bool, int, str, int]:
        """Summands print in this order: kets first and by value, whatever order they were built in."""
        bits = bits_of(self._store, term.body if isinstance(term, Scaled) else term)
        return (bits is None, len(bits or ""), bits or "", 0 if bits else self._fingerprint(term))

    def _fingerprint(self, term: Term) -> int:
        if term not in self._fingerprints:
            inner = [self._fingerprint(child) for child in children(term)]
            own = term.index if isinstance(term, Variable) else _LEVELS.get(type(term), -2)
            if isinstance(term, Scaled):
                inner.append(hash(term.scalar) if isinstance(term.scalar, scalars.Exact) else 0)
            mixed = hash((own, *(sorted(inner) if isinstance(term, Sum) else inner)))
            self._fingerprints[term] = own if isinstance(term, Variable) else abs(mixed)
        return self._fingerprints[term]

    def _term(self, term: Term, context: int, path: list[int] | None) -> None:
        """`path` is what remains of the way to the marked subterm, last turn first."""
        self.room -= 1
        if self.room < 0:
            raise TooLong
        say = self._words.append
        if path is None and (short := self._short(term)):
            say(short)
            return
        is_marked, bracketed = path == [], _LEVELS.get(type(term), _ATOM) < context
        turn = path.pop() if path else None
        say("(" * bracketed + MARK_START * is_marked)
        if isinstance(term, Abstraction):
            self._binders.append(f"x{self._bound}")
            self._bound += 1
            say(f"\\{self._binders[-1]}. ")
            self._term(term.body, _OPEN, path if turn == 0 else None)
            self._binders.pop()
        elif isinstance(term, Application):
            self._term(term.function, _APPLICATION, path if turn == 0 else None)
            say(" ")
            self._term(term.argument, _ATOM, path if turn == 1 else None)
        elif isinstance(term, Scaled):
            self._scaled(term.scalar, term.body, path if turn == 0 else None)
        elif isinstance(term, Sum):
            self._sum(term.parts, turn, path)
        say(MARK_END * is_marked + ")" * bracketed)

    def _short(self, term: Term) -> str | None:
        if isinstance(term, Variable):
            return self._binders[-1 - term.index]
        if term is self._store.null:
            return "0"
        bits = bits_of(self._store, term)
        return f"|{bits}>" if bits else self._names.get(term)

    def _scaled(self, scalar: scalars.Scalar, body: Term, path: list[int] | None) -> None:
        self._words.append(scalars.show_weight(scalar) + " * ")
        self._term(body, _APPLICATION, path)

    def _sum(self, parts: tuple[Term, ...], turn: int | None, path: list[int] | None) -> None:
        positions = sorted(range(len(parts)), key=lambda position: self.order(parts[position]))
        for position in positions:
            part, is_first = parts[position], position == positions[0]
            negative = isinstance(part, Scaled) and scalars.show_weight(part.scalar).startswith("-")
            if not (isinstance(part, Scaled) and negative) or is_first or position == turn:
                self._words.append("" if is_first else " + ")
                self._term(part, _PRODUCT, path if position == turn else None)
                continue
            self._words.append(" - ")
            if part.scalar == scalars.MINUS_ONE:
                self._term(part.body, _APPLICATION, None)
            else:
                self._scaled(scalars.negate(part.scalar), part.body, None)
