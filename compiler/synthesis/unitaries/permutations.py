"""Permutations of the basis states, as controlled NOTs and swaps."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from operator import xor

from ...ir.circuit import Gate
from ..cost import cost
from ..parities import butterflies
from .gate_lists import controlled, inverse
from .indices import index_bit, width_of, wires_in_index
from .linear import affine_gates, exactly_affine, nearest_affine
from .transformations import Flip, transformations

# Phase estimation asks for the same few powers again and again.
_TABLES_KEPT = 64


def permutation_gates(images: Sequence[int]) -> list[Gate]:
    """Gates that take each basis state to its image. Wire 0 is the most significant bit."""
    return list(_gates(tuple(images)))


@lru_cache(maxsize=_TABLES_KEPT)
def _gates(images: tuple[int, ...]) -> list[Gate]:
    width = width_of(images)
    targets, rest = _peeled(list(images), width)
    gates = targets + _tangled(rest, width)
    # The inverse may have other wires that are only targets.
    targets_back, rest = _peeled(sorted(range(len(images)), key=images.__getitem__), width)
    if targets or targets_back:
        return min(gates, inverse(targets_back + _tangled(rest, width)), key=cost)
    return gates


def _peeled(table: list[int], width: int) -> tuple[list[Gate], list[int]]:
    """Gates for the wires that are only targets, as in most arithmetic and oracles, and the map that is left."""
    gates = []
    while (wire := _target_wire(table, width)) is not None:
        mask = index_bit(wire, width)
        flips = [(index ^ image) & mask for index, image in enumerate(table)]
        gates += _flip_where(flips, wire, width)
        table = [image ^ flip for image, flip in zip(table, flips, strict=True)]
    return gates, table


def _target_wire(table: list[int], width: int) -> int | None:
    """A wire that changes, and on which no other wire depends."""
    for wire in range(width):
        mask = index_bit(wire, width)
        changes = any((index ^ image) & mask for index, image in enumerate(table))
        if changes and all(table[index ^ mask] == image ^ mask for index, image in enumerate(table)):
            return wire
    return None


def _flip(target: int, ones: int, width: int, zeros: int = 0) -> list[Gate]:
    return controlled([Gate("x", (target,))], wires_in_index(ones, width), wires_in_index(zeros, width))


def _flip_where(flips: list[int], target: int, width: int) -> list[Gate]:
    """The condition as a sum of monomials modulo 2, or as a list of its cases."""
    monomials = [mask for mask, used in enumerate(butterflies(flips, lambda low, _: low, xor)) if used]
    support = 0
    for mask in monomials:
        support |= mask
    cases = {index & support for index, flip in enumerate(flips) if flip}
    return min(
        [gate for mask in monomials for gate in _flip(target, mask, width)],
        [gate for case in sorted(cases) for gate in _flip(target, case, width, support ^ case)],
        key=cost,
    )


def _tangled(table: list[int], width: int) -> list[Gate]:
    """A map with no wire that is only a target: affine, or affine but for a few numbers, or neither."""
    if (affine := exactly_affine(table)) is not None:
        return affine_gates(affine)
    found = [_by_transformations(table, width)]
    if 2 * sum([index != image for index, image in enumerate(table)]) <= len(table):
        found.append(_by_exchanges(table, width))
    elif (affine := nearest_affine(table)) is not None:
        source = {image: index for index, image in enumerate(affine.table())}
        found.append(_by_exchanges([source[image] for image in table], width) + affine_gates(affine))
    return min(found, key=cost)


def _by_transformations(table: list[int], width: int) -> list[Gate]:
    made: dict[Flip, Gate] = {}
    flips = transformations(table)
    for flip in set(flips):
        [made[flip]] = _flip(width - flip.target.bit_length(), flip.controls, width)
    return [made[flip] for flip in flips]


def _by_exchanges(table: list[int], width: int) -> list[Gate]:
    """Two numbers at a time. The first place where they differ is made the only one, and flips where the rest match."""
    table, gates = list(table), []
    for low in range(len(table)):
        while (high := table[low]) != low:
            table[low], table[high] = table[high], high
            target, *others = wires_in_index(low ^ high, width)
            align, spare = [Gate("cx", (target, other)) for other in others], index_bit(target, width)
            gates += [*align, *_flip(target, low, width, (len(table) - 1) ^ low ^ spare), *align]
    return gates
