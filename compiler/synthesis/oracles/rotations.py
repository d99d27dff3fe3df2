"""Truth tables as Z rotations on parities: about 2^n CX a table of n bits, however tangled, and no scratch."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ...ir.circuit import Gate
from ...ir.wires import members
from ..parities import gray_walk, walsh
from .tables import values


def sign_gates(table: int, wires: Sequence[int]) -> list[Gate]:
    return _diagonal(_walsh(table, len(wires)), math.pi, wires)


def flip_gates(tables: Mapping[int, int], wires: Sequence[int]) -> list[Gate]:
    """Flips each target where its table is 1. X is H RZ(pi) H times i, and one diagonal gives every target's i."""
    gates: list[Gate] = []
    total: list[float] = [0] * (1 << len(wires))
    for target, table in tables.items():
        weights = _walsh(table, len(wires))
        turns = _on_parities(target, weights, math.pi / len(weights), wires)
        gates += [Gate("h", (target,)), *turns, Gate("h", (target,))]
        total = [one + other for one, other in zip(total, weights, strict=True)]
    return gates + _diagonal(total, math.pi / 2, wires)


def _walsh(table: int, width: int) -> list[float]:
    return walsh(values(table, 1 << width))


def _diagonal(weights: list[float], angle: float, wires: Sequence[int]) -> list[Gate]:
    """The phase `angle` times the function that has this transform."""
    unit = angle / len(weights)
    gates = [Gate("gphase", (), (unit * weights[0],))] if weights[0] else []
    for index, wire in enumerate(wires):
        gates += _on_parities(wire, weights[1 << index : 2 << index], -2 * unit, wires)
    return gates


def _on_parities(target: int, weights: list[float], unit: float, wires: Sequence[int]) -> list[Gate]:
    angles = [unit * weight for weight in weights]
    return gray_walk("rz", target, angles, lambda mask: [wires[index] for index in members(mask)])
