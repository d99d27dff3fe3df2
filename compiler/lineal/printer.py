"""Lineal terms as text that reads back as the same term."""

from __future__ import annotations

from collections.abc import Mapping

from . import scalars
from .kets import bits_of
from .terms import Abstraction, Application, Scaled, Sum, Term, TermTable, Variable, children

_OPEN, _SUM, _PRODUCT, _WEIGHTED, _APPLICATION, _ATOM = range(6)
_LEVELS = {Abstraction: _OPEN, Sum: _SUM, Scaled: _PRODUCT, Application: _APPLICATION}
_OUTLINE = 24
# Where the printer puts these, the marked subterm starts and ends.
MARK_START, MARK_END = "\x01", "\x02"
# Printing a node takes about this many steps.
STEPS_A_NODE = 4
# Added to a variable's index, it sorts the variable before every other node.
_VARIABLES_FIRST = -(2**40)


class TooLong(Exception):
    """A term shares its repeated parts, so its text can be exponentially longer than the work that made it."""


class Printer:
    """Binders are x0, x1, ... in order of appearance, kets print as kets, and terms in `names` by those names.

    `room` bounds the number of subterms printed in all.
    """

    def __init__(self, store: TermTable, room: int, names: Mapping[Term, str] | None = None) -> None:
        self._store = store
        self.room = room
        self._names = names or {}
        self._outlines: dict[Term, tuple[int, ...]] = {}
        self._words: list[str] = []
        self._binders: list[str] = []
        self._bound = 0

    def show(self, term: Term, marked: tuple[int, ...] | None = None) -> str:
        """`marked` is the path to a subterm."""
        self._words, self._binders, self._bound = [], [], 0
        self._term(term, _OPEN, None if marked is None else list(reversed(marked)))
        return "".join(self._words)

    def order(self, term: Term) -> tuple[bool, int, str, tuple[int, ...]]:
        """Summands print in this order: kets first and by value, whatever order they were built in."""
        bits = bits_of(self._store, term.body if isinstance(term, Scaled) else term)
        return (bits is None, len(bits or ""), bits or "", () if bits else self._outline(term))

    def _outline(self, term: Term) -> tuple[int, ...]:
        """The first few nodes of the term, and then a hash of it all."""
        if term not in self._outlines:
            inner = [self._outline(child) for child in children(term)]
            inner = sorted(inner) if isinstance(term, Sum) else inner
            own = term.index + _VARIABLES_FIRST if isinstance(term, Variable) else _LEVELS.get(type(term), -2)
            nodes = [own, *[node for outline in inner[:_OUTLINE] for node in outline[:-1]]]
            weight = term.scalar if isinstance(term, Scaled) else 0
            self._outlines[term] = (*nodes[:_OUTLINE], hash((own, weight, *inner)))
        return self._outlines[term]

    def _term(self, term: Term, context: int, path: list[int] | None) -> None:
        """`path` is what remains of the way to the marked subterm, last turn first."""
        self.room -= 1
        if self.room < 0:
            raise TooLong
        say = self._words.append
        if path is None and (short := self._short(term, context)):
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

    def _short(self, term: Term, context: int) -> str | None:
        if isinstance(term, Variable):
            return self._binders[-1 - term.index]
        if term is self._store.null:
            return "0"
        bits = bits_of(self._store, term)
        # A pair may also be a named function: `Not` is |01>.
        if bits and not (len(bits) > 1 and context == _APPLICATION and term in self._names):
            return f"|{bits}>"
        return self._names.get(term)

    def _scaled(self, scalar: scalars.Scalar, body: Term, path: list[int] | None) -> None:
        self._words.append(scalars.show_weight(scalar) + " * ")
        self._term(body, _WEIGHTED, path)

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
                self._term(part.body, _WEIGHTED, None)
            else:
                self._scaled(scalars.negate(part.scalar), part.body, None)
