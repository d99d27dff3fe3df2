"""Lists of gates as the methods of synthesis build them: with a global phase, inverted, and under controls."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...ir.gates import Gate, under_controls
from ...tolerances import SAME


class Unsynthesisable(Exception):
    """Says which limit stands in the way."""


def wrapped(angle: float) -> float:
    """In (-π, π], and exactly 0 if it is nearly a whole number of turns."""
    angle = math.remainder(angle, math.tau)
    return 0.0 if abs(angle) < SAME else math.pi if angle < SAME - math.pi else angle


def phase(angle: float) -> list[Gate]:
    return [Gate("gphase", (), (wrapped(angle),))] if wrapped(angle) else []


def with_one_phase(gates: list[Gate]) -> list[Gate]:
    total = math.fsum([gate.angles[0] for gate in gates if gate.name == "gphase"])
    return [gate for gate in gates if gate.name != "gphase"] + phase(total)


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    return [gate.inverse() for gate in reversed(gates)]


def controlled(gates: list[Gate], ones: Sequence[int], zeros: Sequence[int] = ()) -> list[Gate]:
    """The gates, where the wires `ones` are all 1 and the wires `zeros` are all 0."""
    flips = [Gate("x", (wire,)) for wire in zeros if gates]
    return flips + [under_controls(gate, (*ones, *zeros)) for gate in with_one_phase(gates)] + flips
