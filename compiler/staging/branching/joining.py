"""Merges the values of two arms, so that what follows is staged once.

The first arm's wires win, and the second arm ends with swaps that put its qubits there. Within one value, different
parts never share a wire, counting every alternative of a choice.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

from ...ir.circuit import Gate
from ...ir.expr import Truth, conjunction, either, negation
from ...ir.wires import members
from ...logic.symbolic import select
from ..state.traversal import choice, rename, wire_mask
from ..state.values import (
    Alternative,
    Box,
    Choice,
    Number,
    Qubit,
    Unfinished,
    Value,
    alternatives,
    parts,
    rebuild,
    shape,
)
from ..state.wires import swaps

# Past this many, comparing the alternatives that are kept apart costs too much.
_MOST_APART = 256


class _NeedsSwaps(Exception):
    pass


class Join:
    """`spare_wire` gives a wire that is free in both arms. Without it, no qubit may move.

    `moves` are the swaps to add, each under its own bit.
    """

    def __init__(self, condition: Truth, spare_wire: Callable[[], int] | None) -> None:
        self.moves: list[tuple[Truth, list[Gate]]] = []
        self.made_choice = False
        self._condition = condition
        self._spare_wire = spare_wire
        self._merged: dict[tuple[int, int], tuple[Value, Value, Value]] = {}

    def values(self, one: Value, zero: Value, guard: Truth = 1) -> Value:
        return one if one is zero else self._merge(one, self._align(one, zero, guard), guard)

    def values_or_apart(self, one: Value, zero: Value) -> Value:
        """As `values`, but values that only swaps could merge stay apart, as alternatives of one shape."""
        if one is zero:
            return one
        if type(one) is not Choice and shape(one) == shape(zero):
            merged = self._unless_moving(one, zero, 1)
            if merged is not None:
                return merged
        many = len(alternatives(one)) + len(alternatives(zero)) > _MOST_APART
        return self._choose(one, zero, 1, self.values if many else self._unless_moving)

    def _unless_moving(self, one: Value, zero: Value, guard: Truth) -> Value | None:
        # Calls that stayed apart would multiply with each round.
        if isinstance(one, Unfinished):
            return self.values(one, zero, guard)
        trial = Join(self._condition, None)
        try:
            merged = trial.values(one, zero)
        except _NeedsSwaps:
            return None
        self.made_choice |= trial.made_choice
        return merged

    def _align(self, one: Value, zero: Value, guard: Truth) -> Value:
        """`zero`, with paired qubits on `one`'s wires, and each unlike part clear of `one`'s other parts."""
        moves: dict[int, int] = {}
        unlike: list[tuple[Value, Value]] = []
        pending, seen = [(one, zero)], set()
        while pending:
            left, right = pending.pop()
            if left is right or (id(left), id(right)) in seen:
                continue
            seen.add((id(left), id(right)))
            if type(left) is Choice or shape(left) != shape(right):
                unlike.append((left, right))
            elif type(left) is Qubit and type(right) is Qubit:
                if left.wire != right.wire:
                    self._may_move()
                    moves[right.wire] = left.wire
            elif type(left) is not Box:
                pending += zip(parts(left), parts(right), strict=True)
        taken = wire_mask(one) if unlike else 0
        for left, right in unlike:
            region, own = wire_mask(left), wire_mask(right)
            vacant = members(region & ~own)
            for wire in members(own & taken & ~region):
                spare_wire = self._may_move()
                moves[wire] = vacant.pop() if vacant else spare_wire()
        if not moves:
            return zero
        self.moves.append((guard, swaps(moves)))
        return rename(zero, moves)

    def _may_move(self) -> Callable[[], int]:
        if self._spare_wire is None:
            raise _NeedsSwaps
        return self._spare_wire

    def _merge(self, one: Value, zero: Value, guard: Truth) -> Value:
        if one is zero or (type(one) is Qubit and type(zero) is Qubit):
            return one
        if isinstance(one, Number) and isinstance(zero, Number):
            return select(self._condition, one, zero)
        pair = (id(one), id(zero))
        if pair in self._merged:
            return self._merged[pair][0]
        moves_before = len(self.moves)
        if type(one) is Choice or shape(one) != shape(zero):
            merged = self._choose(one, zero, guard, self.values)
        else:
            pairs = zip(parts(one), parts(zero), strict=True)
            merged = rebuild(one, [self._merge(left, right, guard) for left, right in pairs])
        # Swaps belong to one guard, so a merge that needed any cannot serve again. The entry keeps both ids in use.
        if len(self.moves) == moves_before:
            self._merged[pair] = (merged, one, zero)
        return merged

    def _choose(
        self, one: Value, zero: Value, guard: Truth, merge: Callable[[Value, Value, Truth], Value | None]
    ) -> Value:
        self.made_choice = True
        unmatched: dict[object, list[Alternative]] = {}
        for when, value in alternatives(zero):
            unmatched.setdefault(shape(value), []).append((when, value))
        options = []
        for when, value in alternatives(one):
            alike = unmatched.get(shape(value), [])
            for place, (other_when, other) in enumerate(alike):
                merged = merge(value, other, conjunction(guard, other_when))
                if merged is not None:
                    options.append((either(self._condition, when, other_when), merged))
                    del alike[place]
                    break
            else:
                options.append((conjunction(self._condition, when), value))
        for alike in unmatched.values():
            options += [(conjunction(negation(self._condition), when), value) for when, value in alike]
        return choice(options)


def is_apart(value: object) -> bool:
    """Whether it is a choice that `Join.values_or_apart` left unmerged. No program may see such a value."""
    if type(value) is not Choice:
        return False
    return len({shape(option) for _, option in value.alternatives}) < len(value.alternatives)


def swaps_to_merge(apart: Choice) -> int:
    """About how many swaps its alternatives need."""
    join, firsts = Join(1, count(apart.wires.bit_length()).__next__), dict[object, Value]()
    for _, option in apart.alternatives:
        join.values(firsts.setdefault(shape(option), option), option)
    return sum([len(gates) for _, gates in join.moves])
