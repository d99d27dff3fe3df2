"""Factors as NumPy arrays of all their amplitudes. An array stays real for as long as the gates are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qlambda.compiler.ir.wires import mask_of, wires_of
from qlambda.compiler.tolerances import IMPOSSIBLE, NEGLIGIBLE

from .factor import LEAST_OVERLAP, Factor, Pieces, suits_array
from .sparse import Table, pieces_of

Array: TypeAlias = NDArray[Any]

_CHUNK = 2**16
# `drawn` is for an array with at least so many amplitudes for each shot.
SHOT_AMPLITUDES = 32
_LONGEST_LINE_WIRES = 7
_CACHED_PROBES, _CACHED_PATTERNS = 32, 16

# Once it has freed a block this large, glibc reuses smaller ones instead of faulting in new pages for every product.
_WARM_UP_BYTES = 24 * 2**20
np.empty(_WARM_UP_BYTES, np.uint8)


class Dense(Factor):
    """`wires` run from the highest down, and the first is the most significant bit of a place in `vector`."""

    __slots__ = ("vector", "wires")

    def __init__(self, wires: Sequence[int], vector: Array) -> None:
        self.mask = mask_of(wires)
        self.wires = list(wires)
        self.vector = vector
        vector.flags.writeable = False

    @property
    def support(self) -> int:
        return len(self.vector)

    @property
    def size(self) -> int:
        return self.vector.nbytes

    def entries(self) -> Table:
        return _table(self.wires, self.vector)

    def chances(self, wire: int) -> tuple[float, float]:
        halves = self.vector.view(np.float64).reshape(1 << self.wires.index(wire), 2, -1)
        zero, one = (float(np.einsum("ij,ij->", halves[:, bit], halves[:, bit])) for bit in (0, 1))
        return zero, one

    def collapse(self, wire: int, bit: int, chance: float) -> Pieces:
        half = self.vector.reshape(1 << self.wires.index(wire), 2, -1)[:, bit] * chance**-0.5
        return pieces_of_array([other for other in self.wires if other != wire], half.ravel())

    def marginal(self, wires: Sequence[int]) -> Array:
        """The chance of each reading of these wires, the first most significant."""
        parts = self.vector.view(np.float64).reshape(len(self.vector), -1)
        chances: Array = np.einsum("ij,ij->i", parts, parts) if parts.shape[1] == 2 else np.square(self.vector)
        unread = [wire for wire in self.wires if wire not in wires]
        chances = reordered(chances, self.wires, [*wires, *unread])
        if unread:
            chances = chances.reshape(1 << len(wires), -1).sum(axis=1)
        chances[chances < IMPOSSIBLE] = 0
        return chances

    def drawn(self, uniforms: Sequence[float]) -> list[int]:
        """A basis state for each number from 0 to 1, for far fewer of them than amplitudes.

        Each finds its line of the array and then its place there, so no array of all the chances is made.
        """
        length = 1 << min((len(self.vector) // (SHOT_AMPLITUDES * len(uniforms))).bit_length() + 1, _LONGEST_LINE_WIRES)
        lines = self.vector.reshape(-1, length)
        parts = lines.view(np.float64)
        totals = np.concatenate([[0], np.cumsum(np.einsum("ij,ij->i", parts, parts))])
        wanted = np.array(uniforms) * totals[-1]
        chosen = np.searchsorted(totals, wanted, side="right") - 1
        sums = np.cumsum(np.abs(lines[chosen]) ** 2, axis=1)
        within = np.minimum(wanted - totals[chosen], np.nextafter(sums[:, -1], 0))
        return indices_of(chosen * length + (sums <= within[:, None]).sum(axis=1), self.wires)

    def fingerprint(self) -> float:
        rows = 1 << len(self.wires) // 2
        return float(abs(_probe(rows) @ self.vector.reshape(rows, -1) @ _probe(len(self.vector) // rows)))

    def distance(self, other: Factor) -> float:
        if not isinstance(other, Dense):
            return math.inf
        overlap = np.vdot(self.vector, other.vector)
        if abs(overlap) < LEAST_OVERLAP:
            return math.inf
        phase = overlap / abs(overlap)
        gaps = [
            np.linalg.norm(self.vector[start : start + _CHUNK] * phase - other.vector[start : start + _CHUNK])
            for start in range(0, len(self.vector), _CHUNK)
        ]
        return math.hypot(*gaps)


@lru_cache(maxsize=_CACHED_PROBES)
def _probe(length: int) -> Array:
    return np.cos(np.arange(1.0, length + 1) ** 2)


def reordered(vector: Array, wires: Sequence[int], wanted: Sequence[int]) -> Array:
    """The same amplitudes, indexed by the same wires in another order."""
    if list(wires) == list(wanted):
        return vector
    return vector.reshape((2,) * len(wires)).transpose([wires.index(wire) for wire in wanted]).ravel()


def indices_of(places: Array, wires: Sequence[int]) -> list[int]:
    """Places in an array over the wires, as indices whose bit w is wire w."""
    half = len(wires) // 2
    high, low = _patterns(tuple(wires[: len(wires) - half])), _patterns(tuple(wires[len(wires) - half :]))
    below = (1 << half) - 1
    return [high[place >> half] | low[place & below] for place in places.tolist()]


@lru_cache(maxsize=_CACHED_PATTERNS)
def _patterns(wires: tuple[int, ...]) -> list[int]:
    patterns = [0]
    for wire in reversed(wires):
        patterns += [pattern | 1 << wire for pattern in patterns]
    return patterns


def amplitudes_of(table: Table) -> Array:
    values = np.array(list(table.values()), dtype=complex)
    return values if values.imag.any() else values.real.copy()


def array_of(factor: Factor) -> tuple[list[int], Array]:
    """The factor's wires from the highest down, and its amplitudes."""
    if isinstance(factor, Dense):
        return factor.wires, factor.vector
    wires, table = wires_of(factor.mask), factor.entries()
    places = [0] * len(table)
    for wire in wires:
        places = [place << 1 | index >> wire & 1 for place, index in zip(places, table, strict=True)]
    values = amplitudes_of(table)
    vector = np.zeros(1 << len(wires), values.dtype)
    vector[places] = values
    return wires, vector


def pieces_of_array(wires: Sequence[int], vector: Array) -> Pieces:
    """As a table if most amplitudes are zero."""
    support = 0
    for start in range(0, len(vector), _CHUNK):
        support += int(np.count_nonzero(np.abs(vector[start : start + _CHUNK]) > NEGLIGIBLE))
        if suits_array(len(wires), support) or support > 2 * _CHUNK:
            ordered = sorted(wires, reverse=True)
            return 0, [Dense(ordered, reordered(vector, wires, ordered))]
    return pieces_of(mask_of(wires), _table(wires, vector))


def _table(wires: Sequence[int], vector: Array) -> Table:
    places = np.flatnonzero(np.abs(vector) > NEGLIGIBLE)
    return dict(zip(indices_of(places, wires), vector[places].tolist(), strict=True))
