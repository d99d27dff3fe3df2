"""Merges the values of two arms, so that what follows is staged once.

The first arm's wires win, and the second arm ends with swaps that put its qubits there. Within one value, different
parts never share a wire, counting every alternative of a choice.
"""

from __future__ import annotations

from collections.abc import Callable

from ...ir.circuit import Gate
from ...ir.expr import Truth, conjunction, either, negation
from ...ir.wires import members
from ...logic.symbolic import select
from ..state.traversal import choice, rename, wire_mask
from ..state.values import (
    Box,
    Choice,
    Number,
    Qubit,
    Value,
    alternatives,
    parts,
    rebuild,
    shape,
)
from ..state.wires import swaps


class Join:
    """`spare_wire` gives a wire that is free in both arms. `moves` are the swaps to add, each under its own bit."""

    def __init__(self, condition: Truth, spare_wire: Callable[[], int]) -> None:
        self.moves: list[tuple[Truth, list[Gate]]] = []
        self.made_choice = False
        self._condition = condition
        self._spare_wire = spare_wire
        self._merged: dict[tuple[int, int], tuple[Value, Value, Value]] = {}

    def values(self, one: Value, zero: Value, guard: Truth = 1) -> Value:
        return one if one is zero else self._merge(one, self._align(one, zero, guard), guard)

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
                    moves[right.wire] = left.wire
            elif type(left) is not Box:
                pending += zip(parts(left), parts(right), strict=True)
        taken = wire_mask(one) if unlike else 0
        for left, right in unlike:
            region, own = wire_mask(left), wire_mask(right)
            vacant = members(region & ~own)
            for wire in members(own & taken & ~region):
                moves[wire] = vacant.pop() if vacant else self._spare_wire()
        if not moves:
            return zero
        self.moves.append((guard, swaps(moves)))
        return rename(zero, moves)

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
            merged = self._choose(one, zero, guard)
        else:
            pairs = zip(parts(one), parts(zero), strict=True)
            merged = rebuild(one, [self._merge(left, right, guard) for left, right in pairs])
        # Swaps belong to one guard, so a merge that needed any cannot serve again. The entry keeps both ids in use.
        if len(self.moves) == moves_before:
            self._merged[pair] = (merged, one, zero)
        return merged

    def _choose(self, one: Value, zero: Value, guard: Truth) -> Value:
        self.made_choice = True
        unmatched: dict[object, list[tuple[Truth, Value]]] = {}
        for when, value in alternatives(zero):
            unmatched.setdefault(shape(value), []).append((when, value))
        options = []
        for when, value in alternatives(one):
            if alike := unmatched.get(shape(value)):
                other_when, other = alike.pop()
                merged = self.values(value, other, conjunction(guard, other_when))
                options.append((either(self._condition, when, other_when), merged))
            else:
                options.append((conjunction(self._condition, when), value))
        for alike in unmatched.values():
            options += [(conjunction(negation(self._condition), when), value) for when, value in alike]
        return choice(options)
