"""Diagonal matrices, and rotations whose angle depends on other wires."""

from __future__ import annotations

from collections.abc import Sequence

from ...ir.circuit import Gate
from ...ir.gates import named_phase
from ...ir.gates.kind import EIGHTH_TURN
from ...tolerances import SAME
from ..cost import cost
from ..parities import butterflies, gray_walk, walsh
from .gate_lists import controlled, phase, wrapped
from .indices import width_of, wires_in_index


def diagonal_gates(angles: Sequence[float]) -> list[Gate]:
    """The cheapest of three ways to give each basis state its phase."""
    return min(_by_monomials(angles), _by_exceptions(angles), _by_rotations(angles), key=cost)


def multiplexed(axis: str, angles: Sequence[float]) -> list[Gate]:
    """Turns wire n about `ry` or `rz`, by the angle that wires 0 to n - 1 choose."""
    target = width_of(angles)
    turns = [weight / len(angles) if abs(weight) > SAME else 0.0 for weight in walsh(angles)]
    return gray_walk(axis, target, turns, lambda mask: wires_in_index(mask, target))


def phase_where(angle: float, ones: list[int], zeros: list[int]) -> list[Gate]:
    angle = wrapped(angle)
    eighths = round(angle / EIGHTH_TURN)
    name = named_phase(eighths) if abs(angle - eighths * EIGHTH_TURN) < SAME else None
    if ones and (name == "z" or (name and len(ones) + len(zeros) == 1)):
        return controlled([Gate(name, (ones[-1],))], ones[:-1], zeros)
    return controlled(phase(angle), ones, zeros)


def _by_monomials(angles: Sequence[float]) -> list[Gate]:
    """The phase as a polynomial in the bits, with a controlled phase for each term."""
    terms = butterflies(angles, lambda low, _: low, lambda low, high: wrapped(high - low))
    width = width_of(angles)
    return [
        gate
        for mask, angle in enumerate(terms)
        if angle
        for gate in phase_where(angle, wires_in_index(mask, width), [])
    ]


def _by_exceptions(angles: Sequence[float]) -> list[Gate]:
    """The usual phase, and a correction for each basis state that has another."""
    usual, width = sorted(map(wrapped, angles))[len(angles) // 2], width_of(angles)
    gates = phase(usual)
    for index, angle in enumerate(angles):
        if wrapped(angle - usual):
            gates += phase_where(
                angle - usual, wires_in_index(index, width), wires_in_index(len(angles) - 1 - index, width)
            )
    return gates


def _by_rotations(angles: Sequence[float]) -> list[Gate]:
    gates = []
    while len(angles) > 1:
        differences = [wrapped(high - low) for low, high in zip(angles[::2], angles[1::2], strict=True)]
        gates += multiplexed("rz", differences)
        angles = [low + difference / 2 for low, difference in zip(angles[::2], differences, strict=True)]
    return gates + phase(angles[0])
