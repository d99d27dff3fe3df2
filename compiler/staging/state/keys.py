"""Flat, hashable keys for values, so that a state that was met before is known again."""

from __future__ import annotations

import math
from collections.abc import Hashable

from ...ir.expr import Expr
from .values import Choice, Cons, Qubit, Record, Value, parts, shape

# The values that can remember that they are ground.
_MARKED = (Cons, Record)


class TooManyParts(Exception):
    """A value has more parts than its key may cost."""


class _Token:
    """One structure. It is ground if it has no qubit or unknown."""

    __slots__ = ("ground",)

    def __init__(self, ground: bool) -> None:
        self.ground = ground


def _is_ground(key: Hashable) -> bool:
    return key.ground if type(key) is _Token else type(key) is str or type(key) is int


class Keys:
    """Gives equal values the same key."""

    def __init__(self) -> None:
        self._tokens: dict[Hashable, _Token] = {}

    def __len__(self) -> int:
        return len(self._tokens)

    def intern(self, structure: Hashable, ground: bool = False) -> Hashable:
        return self._tokens.get(structure) or self._tokens.setdefault(structure, _Token(ground))

    def up_to_wires(self, value: Value, most: float = math.inf, by_bounds: bool = False) -> tuple[Hashable, list[int]]:
        """The key, with qubits numbered as they appear, and their wires in that order.

        With `by_bounds`, unknowns that have the same bounds count as equal.
        """
        wires: dict[int, int] = {}
        done: dict[int, Hashable] = {}
        tokens = self._tokens

        def visit(value: Value) -> Hashable:
            nonlocal most
            kind = type(value)
            if by_bounds and type(value) is Expr:
                return value.low, value.high
            if kind is int or kind is Expr or kind is float:
                return value.hex() if type(value) is float else value
            if type(value) is Qubit:
                return (wires.setdefault(value.wire, len(wires)),)
            key: Hashable = getattr(value, "ground", None) or done.get(id(value))
            if key is None:
                most -= 1
                if most < 0:
                    raise TooManyParts
                if type(value) is Cons:
                    item = value.head
                    head, tail = item.hex() if type(item) is float else visit(item), visit(value.tail)
                    structure: tuple[object, ...] = (Cons, head, tail)
                    ground = type(tail) is _Token and tail.ground and (type(head) is str or _is_ground(head))
                else:
                    inner = [visit(part) for part in (value.alternatives if type(value) is Choice else parts(value))]
                    structure, ground = (shape(value), *inner), all(map(_is_ground, inner))
                key = tokens.setdefault(structure, _Token(ground))
                if ground and isinstance(value, _MARKED):
                    value.ground = key
                else:
                    done[id(value)] = key
            return key

        key = visit(value)
        # `visit` refers to itself, so what it holds would wait for the cycle collector.
        done.clear()
        return key, list(wires)
