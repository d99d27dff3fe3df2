"""Lineal terms as text that reads back as the same term."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from . import scalars
from .kets import bits_of
from .terms import HELD, Abstraction, Application, Scaled, Sum, Term, TermTable, Variable, children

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
    """Binders are x0, x1, ... in order of appearance, and kets print as kets.

    `room` bounds the number of subterms printed in all.
    """

    def __init__(self, store: TermTable, room: int) -> None:
        self._store = store
        self.room = room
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
        is_held = isinstance(term, Abstraction) and term.name == HELD
        is_marked, bracketed = path == [], not is_held and _LEVELS.get(type(term), _ATOM) < context
        turn = path.pop() if path else None
        say("(" * bracketed + MARK_START * is_marked)
        if isinstance(term, Abstraction):
            self._binders.append(self._binder(term))
            say("[" if is_held else f"\\{self._binders[-1]}. ")
            self._term(term.body, _OPEN, path if turn == 0 else None)
            say("]" * is_held)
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

    def _binder(self, function: Abstraction) -> str:
        self._bound += 1
        return f"x{self._bound - 1}"

    def _positions(self, parts: tuple[Term, ...]) -> Sequence[int]:
        return sorted(range(len(parts)), key=lambda position: self.order(parts[position]))

    def _short(self, term: Term, context: int) -> str | None:
        if isinstance(term, Variable):
            return self._binders[-1 - term.index]
        return "0" if term is self._store.null else self._constant(term, context)

    def _constant(self, term: Term, context: int) -> str | None:
        bits = bits_of(self._store, term)
        return bits and f"|{bits}>"

    def _scaled(self, scalar: scalars.Scalar, body: Term, path: list[int] | None) -> None:
        self._words.append(scalars.show_weight(scalar) + " * ")
        self._term(body, _WEIGHTED, path)

    def _sum(self, parts: tuple[Term, ...], turn: int | None, path: list[int] | None) -> None:
        positions = self._positions(parts)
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


class WrittenPrinter(Printer):
    """For the terms of a `WrittenTable`: binders keep their names and sums their order, and `names` abbreviate."""

    def __init__(self, store: TermTable, room: int, names: Mapping[Term, str]) -> None:
        super().__init__(store, room)
        self._names = names
        self._reserved = set(names.values())
        self._masks: dict[Term, int] = {}

    def _binder(self, function: Abstraction) -> str:
        """Primed where it would hide a name that its body uses."""
        if function.name in (HELD, "_"):
            return function.name
        outer = self._free(function)
        taken = {self._binders[-1 - index] for index in range(outer.bit_length()) if outer >> index & 1}
        name = function.name
        while name in taken or name in self._reserved:
            name += "'"
        return name

    def _free(self, term: Term) -> int:
        """Bit i is set if variable i is free."""
        if isinstance(term, Variable):
            return 1 << term.index
        if term.reach and term not in self._masks:
            mask = 0
            for child in children(term):
                mask |= self._free(child)
            self._masks[term] = mask >> isinstance(term, Abstraction)
        return self._masks.get(term, 0)

    def _positions(self, parts: tuple[Term, ...]) -> Sequence[int]:
        return range(len(parts))

    def _constant(self, term: Term, context: int) -> str | None:
        if term.reach:
            return None
        bits = bits_of(self._store, self._store.plain(term)) if isinstance(term, Abstraction) else None
        if term in (self._store.true, self._store.false):
            return f"|{bits}>"
        # A function may happen to be a pair: `Not` is |01>. Pairs name their binder `f`.
        is_ket = bits and len(bits) > 1 and isinstance(term, Abstraction) and term.name == "f"
        return f"|{bits}>" if is_ket else self._names.get(term)
