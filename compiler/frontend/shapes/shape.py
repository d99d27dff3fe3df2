"""Shapes, and their unification. The language is untyped, so wherever it is freer than a type the shape is `any`."""

from __future__ import annotations

import itertools
import string
from typing import Literal, NamedTuple, TypeAlias

from ...source import Span

# An `unknown` may yet be bound to another shape. `shared` is what a `!x` takes: plain data, or a box of its part.
Kind: TypeAlias = Literal["unknown", "any", "number", "qubit", "tuple", "list", "function", "box", "shared"]

# The parts of a shape that are copied or printed. Any more become `any`.
_MOST_PARTS = 200


class Shape:
    """`origin` is the place that asks for it. A `guess` came from a term beside it, such as the other arm of an `if`.

    A function that `may_be_gate` needs no box.
    """

    __slots__ = ("guess", "kind", "link", "may_be_gate", "origin", "parts")

    def __init__(self, kind: Kind, *parts: Shape, origin: Span | None = None, may_be_gate: bool = False) -> None:
        self.kind = kind
        self.parts = parts
        self.origin = origin
        self.may_be_gate = may_be_gate
        self.guess = False
        self.link: Shape | None = None

    @property
    def found(self) -> Shape:
        shape = self
        while shape.link:
            shape = shape.link
        return shape

    @property
    def opened(self) -> Shape:
        """What a `!x` that binds it stands for."""
        shape = self.found
        return shape.parts[0].found if shape.kind in ("box", "shared") else shape

    def with_parts(self, parts: list[Shape]) -> Shape:
        shape = Shape(self.kind, *parts, origin=self.origin, may_be_gate=self.may_be_gate)
        shape.guess = self.guess
        return shape

    def leaves(self) -> list[Shape]:
        """What lies inside its tuples and lists."""
        found, waiting = list[Shape](), [self]
        for _ in range(_MOST_PARTS):
            if not waiting:
                return found
            shape = waiting.pop().found
            if shape.kind in ("tuple", "list"):
                waiting += shape.parts
            else:
                found.append(shape)
        return [*found, ANY]

    def instance(self) -> Shape:
        """A copy with unknowns of its own."""
        copies: dict[Shape, Shape] = {}
        room = itertools.count(_MOST_PARTS, -1)

        def copy(shape: Shape) -> Shape:
            shape = shape.found
            if next(room) <= 0:
                return ANY
            if shape.kind == "unknown":
                return copies.setdefault(shape, shape.with_parts([]))
            return shape.with_parts([copy(part) for part in shape.parts]) if shape.parts else shape

        return copy(self)

    def __str__(self) -> str:
        letters = (letter + "'" * primes for primes in itertools.count() for letter in string.ascii_lowercase)
        names: dict[Shape, str] = {}

        def text(shape: Shape, is_tight: bool = False) -> str:
            match shape.kind:
                case "unknown":
                    return names.get(shape) or names.setdefault(shape, next(letters))
                case "function":
                    arrow = f"{text(shape.parts[0], True)} -> {text(shape.parts[1])}"
                    return f"({arrow})" if is_tight else arrow
                case "tuple" | "list":
                    items = ", ".join([text(part) for part in shape.parts])
                    return f"({items})" if shape.kind == "tuple" else f"[{items}]"
                case "box" | "shared":
                    return "!" + text(shape.parts[0], True)
            return "?" if shape.kind == "any" else shape.kind

        return text(self.instance())

    @property
    def noun(self) -> str:
        """For a message."""
        shape = self.found
        if shape.kind == "tuple":
            return f"a tuple of {len(shape.parts)}" if shape.parts else "`()`"
        if shape.kind == "shared":
            return "plain data or a box"
        return "a value" if shape.kind in ("unknown", "any") else f"a {shape.kind}"


ANY = Shape("any")


class Conflict(NamedTuple):
    """The innermost parts of two shapes that do not fit."""

    wanted: Shape
    found: Shape
    is_sure: bool


class TooMuchWork(Exception):
    pass


class Unifier:
    def __init__(self, work: int) -> None:
        self._work = work
        self._bound: list[Shape] = []

    def spend(self) -> None:
        self._work -= 1
        if self._work < 0:
            raise TooMuchWork

    def fit(self, wanted: Shape, found: Shape, guess: bool = False) -> Conflict | None:
        """Binds unknowns to make the two alike. After a conflict nothing is bound."""
        self._bound.clear()
        conflict = self._fit(wanted, found, guess)
        for unknown in self._bound if conflict else ():
            unknown.link = None
        return conflict

    def join(self, first: Shape, second: Shape) -> Shape:
        """The shape of what may be either."""
        kinds = {first.found.kind, second.found.kind}
        is_mixed = "any" in kinds or kinds == {"tuple", "function"}
        return ANY if is_mixed or self.fit(first, second, guess=True) else first

    def _fit(self, wanted: Shape, found: Shape, guess: bool) -> Conflict | None:
        self.spend()
        wanted, found = wanted.found, found.found
        kinds = wanted.kind, found.kind
        if wanted is found or "any" in kinds:
            # What may be anything may differ from one use to the next.
            wanted.guess = wanted.guess or kinds == ("unknown", "any")
            return None
        if kinds == ("shared", "unknown") or (kinds == ("unknown", "shared") and not guess):
            shared, unknown = (wanted, found) if wanted.kind == "shared" else (found, wanted)
            # It may come in a box, so this is no more than a guess.
            return self._fit(shared.opened, unknown, True) if shared.opened.kind == "number" else None
        if "unknown" in kinds:
            self._bind(*((wanted, found) if wanted.kind == "unknown" else (found, wanted)), guess)
            return None
        if wanted.kind != found.kind and "shared" in kinds:
            conflict = self._share(*((wanted, found) if wanted.kind == "shared" else (found, wanted)), guess)
        elif wanted.kind == found.kind and len(wanted.parts) == len(found.parts):
            pairs = list(zip(wanted.parts, found.parts, strict=True))
            pairs[:1] = [pairs[0][::-1]] if wanted.kind == "function" else pairs[:1]
            conflict = None
            for first, second in pairs:
                conflict = conflict or self._fit(first, second, guess)
        elif set(kinds) == {"tuple", "function"}:
            # The paper's pairs are functions.
            conflict = None
        else:
            conflict = Conflict(wanted, found, True)
        return conflict._replace(is_sure=False) if conflict and (wanted.guess or found.guess) else conflict

    def _share(self, shared: Shape, value: Shape, guess: bool) -> Conflict | None:
        for leaf in value.leaves():
            if leaf.kind == "qubit" or (leaf.kind == "function" and not leaf.may_be_gate):
                return Conflict(shared, leaf, not leaf.guess)
        return self._fit(shared.parts[0], value.opened, guess)

    def _bind(self, unknown: Shape, shape: Shape, guess: bool) -> None:
        if self._occurs(unknown, shape):
            shape = ANY
        elif shape.kind == "unknown":
            shape.guess = shape.guess or guess or unknown.guess
        elif guess or unknown.guess:
            shape = shape.with_parts(list(shape.parts))
            shape.guess = True
        unknown.link = shape
        self._bound.append(unknown)

    def _occurs(self, unknown: Shape, shape: Shape) -> bool:
        seen, waiting = set(), [shape]
        while waiting:
            self.spend()
            if (shape := waiting.pop().found) not in seen:
                seen.add(shape)
                waiting += shape.parts
        return unknown in seen
