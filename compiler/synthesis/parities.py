"""Rotations whose angle depends on other wires, as rotations on parities of those wires.

A function's Walsh transform writes it as a weighted sum of parities. Taken in the order of the Gray code, each parity
is one CX from the last, so a function of n bits takes at most 2^n CX, however tangled, and no scratch.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import add, sub
from typing import TypeAlias, TypeVar

from ..ir.circuit import Gate

_Value = TypeVar("_Value")
_Mix: TypeAlias = Callable[[_Value, _Value], _Value]


def butterflies(table: Sequence[_Value], low: _Mix[_Value], high: _Mix[_Value]) -> list[_Value]:
    """Each two entries whose indices differ in one bit become `low` and `high` of the two, for each bit in turn."""
    values = list(table)
    for _ in range(len(values).bit_length() - 1):
        zeros, ones = values[::2], values[1::2]
        values = [*map(low, zeros, ones), *map(high, zeros, ones)]
    return values


def walsh(table: Sequence[float]) -> list[float]:
    """The weight of each parity, by the mask of its bits, times the length of the table."""
    return butterflies(table, add, sub)


def gray_walk(axis: str, target: int, angles: Sequence[float], wires_in: Callable[[int], list[int]]) -> list[Gate]:
    """Turns the target by each angle that is not 0, and backwards where the parity of `wires_in` its index is odd.

    `axis` names a rotation that an X on the target reverses.
    """
    gates: list[Gate] = []
    held = 0
    for step in range(len(angles)):
        parity = step ^ step >> 1
        if angles[parity]:
            gates += [Gate("cx", (wire, target)) for wire in wires_in(held ^ parity)]
            gates.append(Gate(axis, (target,), (angles[parity],)))
            held = parity
    return gates + [Gate("cx", (wire, target)) for wire in wires_in(held)]
