"""Permutations of the basis states, as controlled NOTs."""

from __future__ import annotations

from collections.abc import Sequence
from operator import xor

from ...ir.circuit import Gate
from ..cost import cost
from ..parities import butterflies
from .gate_lists import controlled, inverse
from .indices import index_bit, width_of, wires_in_index


def permutation_gates(images: Sequence[int]) -> list[Gate]:
    sources = sorted(range(len(images)), key=images.__getitem__)
    return min(_one_way(images), inverse(_one_way(sources)), key=cost)


def _one_way(images: Sequence[int]) -> list[Gate]:
    """Wires that are only targets come first, since arithmetic and oracles are mostly made of those."""
    table, width = list(images), width_of(images)
    gates = []
    while (wire := _target_wire(table, width)) is not None:
        mask = index_bit(wire, width)
        flips = [(index ^ image) & mask for index, image in enumerate(table)]
        gates += _flip_where(flips, wire, width)
        table = [image ^ flip for image, flip in zip(table, flips, strict=True)]
    rest = _affine(table, width)
    return gates + (_by_transformations(table, width) if rest is None else rest)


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


def _affine(table: list[int], width: int) -> list[Gate] | None:
    """By Gaussian elimination, if the map is affine modulo 2."""
    offset = table[0]
    if any(image != table[index & -index] ^ table[index & index - 1] ^ offset for index, image in enumerate(table)):
        return None
    masks = [index_bit(wire, width) for wire in range(width)]
    rows = [sum([column for column in masks if (table[column] ^ offset) & row]) for row in masks]
    undo = []
    for wire, mask in enumerate(masks):
        if not rows[wire] & mask:
            other = next(other for other in range(wire, width) if rows[other] & mask)
            rows[wire] ^= rows[other]
            undo.append(Gate("cx", (other, wire)))
        for other in range(width):
            if other != wire and rows[other] & mask:
                rows[other] ^= rows[wire]
                undo.append(Gate("cx", (wire, other)))
    return undo[::-1] + [Gate("x", (wire,)) for wire in wires_in_index(offset, width)]


def _by_transformations(table: list[int], width: int) -> list[Gate]:
    """Miller, Maslov and Dueck's method: puts each image right in turn, with controls that spare the earlier ones."""
    undo = []
    for index in range(len(table)):
        image = table[index]
        for wire in wires_in_index(index & ~image, width) + wires_in_index(image & ~index, width):
            mask = index_bit(wire, width)
            controls = _fewest_controls(table[index] & ~mask, index, width)
            table = [value ^ mask if value & controls == controls else value for value in table]
            undo += _flip(wire, controls, width)
    return undo[::-1]


def _fewest_controls(available: int, done: int, width: int) -> int:
    """The leading bits of `available`, enough that no value under `done` has them all."""
    controls = 0
    for wire in wires_in_index(available, width):
        if controls < done:
            controls |= index_bit(wire, width)
    return controls
