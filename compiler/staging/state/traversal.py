"""Walks over values: their wires, their unknowns, and their keys."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence

from ...ir.arithmetic import Numeric
from ...ir.expr import Expr, Truth
from .values import NUMBER_TYPES, Box, Choice, Qubit, Value, parts, rebuild, shape


def choice(alternatives: Sequence[tuple[Truth, Value]]) -> Value:
    """No choice keeps a constant bit, so that renaming its wires cannot change its shape."""
    alternatives = _possible(alternatives)
    if len(alternatives) == 1:
        return alternatives[0][1]
    mask = 0
    for _, value in alternatives:
        mask |= wire_mask(value)
    return Choice(tuple(alternatives), mask)


def _possible(options: Sequence[tuple[Truth, Value]]) -> Sequence[tuple[Truth, Value]]:
    certain = [option for option in options if option[0] == 1]
    # None is possible only on a shot that has stopped, where any will do.
    return certain[:1] or [option for option in options if option[0] != 0] or options[-1:]


def wire_mask(value: Value) -> int:
    mask, pending, seen = 0, [value], set[int]()
    while pending:
        value = pending.pop()
        kind = type(value)
        if kind is Qubit:
            mask |= 1 << value.wire
        elif kind is Choice:
            mask |= value.wires
        elif kind not in NUMBER_TYPES and kind is not Box and _worth_entering(value, seen):
            pending += parts(value)
    return mask


def unknowns(value: Value) -> list[Expr]:
    """Its symbolic numbers and the bits of its choices, outermost first."""
    found: dict[Expr, None] = {}
    pending, seen = [value], set[int]()
    while pending:
        value = pending.pop()
        kind = type(value)
        if kind is Expr:
            found[value] = None
        elif kind not in NUMBER_TYPES and _worth_entering(value, seen):
            pending += (value.alternatives if kind is Choice else parts(value))[::-1]
    return list(found)


def _worth_entering(value: Value, seen: set[int]) -> bool:
    if id(value) in seen or getattr(value, "ground", None):
        return False
    seen.add(id(value))
    return True


def rewrite(value: Value, leaf: Callable[[Value], Value]) -> Value:
    """The value with `leaf` applied to each qubit and `Expr`. A choice whose bits become constants is made."""
    done: dict[int, Value] = {}

    def visit(value: Value) -> Value:
        kind = type(value)
        if kind is Qubit or kind is Expr:
            return leaf(value)
        if kind is int or kind is float or getattr(value, "ground", None):
            return value
        if id(value) not in done:
            if kind is Choice:
                options = _possible([(visit(when), option) for when, option in value.alternatives])
                done[id(value)] = choice([(when, visit(option)) for when, option in options])
            else:
                done[id(value)] = rebuild(value, [visit(part) for part in parts(value)])
        return done[id(value)]

    return visit(value)


def rename(value: Value, moves: Mapping[int, int]) -> Value:
    return rewrite(value, lambda leaf: Qubit(moves[leaf.wire]) if type(leaf) is Qubit and leaf.wire in moves else leaf)


def substitute(value: Value, known: Mapping[Expr, Numeric]) -> Value:
    return rewrite(value, lambda leaf: known.get(leaf, leaf))


class TooManyParts(Exception):
    """A value has more parts than its key may cost."""


class _Token:
    """One structure. It is ground if it has no qubit or unknown."""

    __slots__ = ("ground",)

    def __init__(self, ground: bool) -> None:
        self.ground = ground


class Keys:
    """Gives equal values the same flat, hashable key."""

    def __init__(self) -> None:
        self._tokens: dict[Hashable, _Token] = {}

    def intern(self, structure: Hashable, ground: bool = False) -> Hashable:
        return self._tokens.get(structure) or self._tokens.setdefault(structure, _Token(ground))

    def up_to_wires(self, value: Value, most: int = 2**62) -> tuple[Hashable, list[int]]:
        """The key, with qubits numbered as they appear, and their wires in that order."""
        wires: dict[int, int] = {}
        done: dict[int, Hashable] = {}

        def visit(value: Value) -> Hashable:
            nonlocal most
            kind = type(value)
            if kind is int or kind is Expr or kind is float:
                return repr(value) if kind is float else value
            if kind is Qubit:
                return (wires.setdefault(value.wire, len(wires)),)
            key: Hashable = getattr(value, "ground", None) or done.get(id(value))
            if key is None:
                most -= 1
                if most < 0:
                    raise TooManyParts
                inner = [visit(part) for part in (value.alternatives if kind is Choice else parts(value))]
                ground = all([part.ground if type(part) is _Token else isinstance(part, int | str) for part in inner])  # noqa: C419
                key = done[id(value)] = self.intern((shape(value), *inner), ground)
                if ground and kind is not tuple and kind is not Choice:
                    value.ground = key
            return key

        return visit(value), list(wires)
