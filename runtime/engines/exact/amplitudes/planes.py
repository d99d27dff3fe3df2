"""Many basis states at once, as a boolean array for each wire. A gate that permutes them is then a few operations."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .actions import CACHED_OPERATORS, Action, Operator
from .dense import Array

_SWAP = [[(0, 1.0)], [(2, 1.0)], [(1, 1.0)], [(3, 1.0)]]


class Planes:
    """`bits` holds each wire's bit in each of `count` states. A wire with no plane has its bit of `ones` in them all.

    A plane is never changed in place, so it may be shared.
    """

    def __init__(self, count: int, ones: int = 0, bits: dict[int, Array] | None = None) -> None:
        self.count, self.ones, self.bits = count, ones, bits or {}

    def plane(self, wire: int) -> Array:
        if wire not in self.bits:
            self.bits[wire] = np.full(self.count, self.ones >> wire & 1, bool)
            self.ones &= ~(1 << wire)
        return self.bits[wire]

    def pop(self, wire: int) -> Array:
        self.plane(wire)
        return self.bits.pop(wire)

    def all_one(self, wires: Sequence[int], among: Array | None = None) -> Array | None:
        """None stands for every state."""
        for wire in wires:
            among = self.plane(wire) if among is None else among & self.plane(wire)
        return among

    def places(self, wires: Sequence[int]) -> Array:
        """The number that the wires spell in each state, the first most significant."""
        places = np.zeros(self.count, np.min_scalar_type(1 << len(wires)))
        for wire in wires:
            places += places
            places += self.plane(wire).view(np.uint8)
        return places

    def chosen(self, states: Array) -> Planes:
        """For an array of the states' numbers."""
        return Planes(len(states), self.ones, {wire: plane.take(states) for wire, plane in self.bits.items()})

    def drop_constants(self) -> None:
        for wire, plane in list(self.bits.items()):
            if np.count_nonzero(plane) in (0, self.count):
                self.ones |= int(self.bits.pop(wire)[0]) << wire

    def permute(self, action: Action, among: Array | None = None) -> Array | None:
        """Applies a monomial gate, and gives the phase that each state gains, unless none does."""
        operator, controls, targets = action
        active, bits = self.all_one(controls, among), self.bits
        if operator.is_flip:
            bits[targets[0]] = ~self.plane(targets[0]) if active is None else self.plane(targets[0]) ^ active
            return None
        if operator.columns == _SWAP:
            one, other = map(self.plane, targets)
            differ = one ^ other if active is None else (one ^ other) & active
            bits[targets[0]], bits[targets[1]] = one ^ differ, other ^ differ
            return None
        flips, phases = _moves(operator)
        columns = self.places(targets) + np.uint8(1)
        columns = (columns if active is None else columns * active).astype(np.intp)
        for wire, flipped in zip(targets, flips, strict=True):
            if flipped is not None:
                bits[wire] = bits[wire] ^ flipped.take(columns)
        return None if phases is None else phases.take(columns)


@lru_cache(maxsize=CACHED_OPERATORS)
def _moves(operator: Operator) -> tuple[list[Array | None], Array | None]:
    """Whether each target flips, and the phase: first for a state that the gate leaves alone, then by its column."""
    changes = np.array([0, *[place ^ column[0][0] for place, column in enumerate(operator.columns)]])
    phases = np.array([1.0, *[column[0][1] for column in operator.columns]])
    flips = planes_of(changes, range(len(operator.columns).bit_length() - 1)).values()
    return [flipped if flipped.any() else None for flipped in flips], phases if (phases != 1).any() else None


def planes_of(places: Array, wires: Sequence[int]) -> dict[int, Array]:
    """The bits of each place, of which the first wire has the most significant."""
    places = places.astype(np.min_scalar_type(1 << len(wires)))
    return {wire: places & 1 << len(wires) - 1 - place != 0 for place, wire in enumerate(wires)}
