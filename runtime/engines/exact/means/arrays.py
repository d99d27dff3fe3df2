"""Means of Pauli products in arrays of amplitudes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..amplitudes.dense import Array
from ..amplitudes.passes import WHOLE

_LONGEST_LINE_WIRES = 10


class ArrayMeans:
    """For products, each a mask of Xs and one of Zs, on states over these wires from the highest down.

    A state is read as a matrix, whose lines go by the high wires. A product's sign at an amplitude is then one sign for
    its line times one for its column, and all products with the same Xs take one matrix product.
    """

    def __init__(self, products: Sequence[tuple[int, int]], wires: Sequence[int]) -> None:
        self._count = len(products)
        self._low = min(len(wires), max(_LONGEST_LINE_WIRES, (len(wires) + 1) // 2)) if len(wires) > 1 else len(wires)
        self._lines, self._columns = np.arange(1 << len(wires) - self._low), np.arange(1 << self._low)
        self._by_flips: dict[int, list[tuple[int, int]]] = {}
        for number, masks in enumerate(products):
            x, z = (sum([(mask >> wire & 1) << place for place, wire in enumerate(reversed(wires))]) for mask in masks)
            self._by_flips.setdefault(x, []).append((number, z))

    def of(self, array: Array) -> Array:
        """For a state in each row, a row with the mean of each product."""
        means = np.empty((len(array), self._count))
        states = array.reshape(len(array), len(self._lines), -1)
        step = max(WHOLE // (len(array) << self._low), 1)
        for x, members in self._by_flips.items():
            numbers, zs = np.array(members).T
            across, down = _signs(self._columns, zs), _signs(self._lines, zs >> self._low)
            totals = np.zeros((len(array), len(zs)), array.dtype if x else float)
            for start in range(0, len(self._lines), step):
                lines = slice(start, start + step)
                pairs = self._pairs(states, lines, x)
                sums = (pairs.reshape(-1, len(across)) @ across).reshape(len(array), -1, len(zs))
                totals += (sums * down[lines]).sum(axis=1)
            means[:, numbers] = (totals * 1j ** (np.bitwise_count(zs & x) % 4)).real if x else totals
        return means

    def _pairs(self, states: Array, lines: slice, x: int) -> Array:
        """Each amplitude, times the conjugate of the one that the Xs take it to."""
        part = states[:, lines]
        if not x:
            return part.real**2 + part.imag**2 if part.dtype == np.complex128 else part**2
        others = states.take(self._lines[lines] ^ x >> self._low, axis=1) if x >> self._low else part
        return others.take(self._columns ^ x % len(self._columns), axis=2).conj() * part


def _signs(places: Array, zs: Array) -> Array:
    return 1.0 - 2.0 * (np.bitwise_count(places[:, None] & zs) & 1)
