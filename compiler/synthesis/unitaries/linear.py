"""Affine maps of bits, modulo 2, as CX gates, swaps and NOTs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...ir.circuit import Gate
from ..cost import cost
from ..parities import walsh
from .indices import index_bit, width_of, wires_in_index


class Affine(NamedTuple):
    """Wire w ends as the parity of the index's bits in `rows[w]`, flipped if it is in `offset`."""

    rows: tuple[int, ...]
    offset: int

    def table(self) -> list[int]:
        width, images = len(self.rows), [self.offset]
        for place in range(width):
            column = sum([index_bit(wire, width) for wire, row in enumerate(self.rows) if row >> place & 1])
            images += [image ^ column for image in images]
        return images


def exactly_affine(table: Sequence[int]) -> Affine | None:
    width, offset = width_of(table), table[0]
    masks = [index_bit(wire, width) for wire in range(width)]
    found = Affine(tuple([sum([one for one in masks if (table[one] ^ offset) & row]) for row in masks]), offset)
    return found if found.table() == list(table) else None


def nearest_affine(table: Sequence[int]) -> Affine | None:
    """The map whose every bit is right for over three quarters of the indices, if there is one and it is invertible."""
    width, rows, offset = width_of(table), [], 0
    for mask in [index_bit(wire, width) for wire in range(width)]:
        agreements = walsh([-1 if image & mask else 1 for image in table])
        sizes = list(map(abs, agreements))
        if 2 * max(sizes) <= len(table):
            return None
        rows.append(sizes.index(max(sizes)))
        offset |= mask if agreements[rows[-1]] < 0 else 0
    found = Affine(tuple(rows), offset)
    return found if len(set(found.table())) == len(table) else None


def affine_gates(affine: Affine) -> list[Gate]:
    """What only reorders the wires becomes swaps, which cost nothing unless they are controlled."""
    width = len(affine.rows)
    flips = [Gate("x", (wire,)) for wire in wires_in_index(affine.offset, width)]
    rows = list(affine.rows)
    undo = _thinned(rows)
    return min(_eliminated(list(affine.rows)), _eliminated(rows) + undo[::-1], key=cost) + flips


def _thinned(rows: list[int]) -> list[Gate]:
    """Adds one row to another for as long as that leaves fewer ones, and gives the gates that do so."""
    undo: list[Gate] = []
    while True:
        pairs = [(one, other) for one in range(len(rows)) for other in range(len(rows)) if one != other]
        gains = [rows[other].bit_count() - (rows[other] ^ rows[one]).bit_count() for one, other in pairs]
        if max(gains, default=0) <= 0:
            return undo
        one, other = pairs[gains.index(max(gains))]
        rows[other] ^= rows[one]
        undo.append(Gate("cx", (one, other)))


def _swaps(rows: list[int]) -> list[Gate]:
    undo = []
    for wire in range(len(rows)):
        if (other := rows.index(index_bit(wire, len(rows)))) != wire:
            rows[wire], rows[other] = rows[other], rows[wire]
            undo.append(Gate("swap", (wire, other)))
    return undo[::-1]


def _eliminated(rows: list[int]) -> list[Gate]:
    """Gaussian elimination."""
    if all(row.bit_count() == 1 for row in rows):
        return _swaps(rows)
    width, undo = len(rows), []
    for wire in range(width):
        mask = index_bit(wire, width)
        if not rows[wire] & mask:
            other = next(other for other in range(wire, width) if rows[other] & mask)
            rows[wire] ^= rows[other]
            undo.append(Gate("cx", (other, wire)))
        for other in range(width):
            if other != wire and rows[other] & mask:
                rows[other] ^= rows[wire]
                undo.append(Gate("cx", (wire, other)))
    return undo[::-1]
