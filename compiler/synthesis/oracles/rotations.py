"""Truth tables as Z rotations on parities: about 2^n CX a table of n bits, however tangled, and no scratch.

A function's Walsh transform writes it as a weighted sum of parities. Taken in the order of the Gray code, each
parity is one CX from the last.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ...ir.circuit import Gate
from ...ir.wires import members
from .tables import values


def sign_gates(table: int, wires: Sequence[int]) -> list[Gate]:
    return _diagonal(_walsh(table, len(wires)), math.pi, wires)


def flip_gates(tables: Mapping[int, int], wires: Sequence[int]) -> list[Gate]:
    """Flips each target where its table is 1. X is H RZ(pi) H times i, and one diagonal gives every target's i."""
    gates: list[Gate] = []
    total = [0] * (1 << len(wires))
    for target, table in tables.items():
        weights = _walsh(table, len(wires))
        turns = _on_parities(target, weights, math.pi / len(weights), wires)
        gates += [Gate("h", (target,)), *turns, Gate("h", (target,))]
        total = [one + other for one, other in zip(total, weights, strict=True)]
    return gates + _diagonal(total, math.pi / 2, wires)


def _walsh(table: int, width: int) -> list[int]:
    weights = values(table, 1 << width)
    for _ in range(width):
        pairs = list(zip(weights[::2], weights[1::2], strict=True))
        weights = [a + b for a, b in pairs] + [a - b for a, b in pairs]
    return weights


def _diagonal(weights: list[int], angle: float, wires: Sequence[int]) -> list[Gate]:
    """The phase `angle` times the function that has this transform."""
    unit = angle / len(weights)
    gates = [Gate("gphase", (), (unit * weights[0],))] if weights[0] else []
    for index, wire in enumerate(wires):
        gates += _on_parities(wire, weights[1 << index : 2 << index], -2 * unit, wires)
    return gates


def _on_parities(target: int, weights: list[int], unit: float, wires: Sequence[int]) -> list[Gate]:
    gates: list[Gate] = []
    held = 0
    for step in range(len(weights)):
        parity = step ^ step >> 1
        if weights[parity]:
            gates += [Gate("cx", (wires[index], target)) for index in members(held ^ parity)]
            gates.append(Gate("rz", (target,), (unit * weights[parity],)))
            held = parity
    return gates + [Gate("cx", (wires[index], target)) for index in members(held)]
