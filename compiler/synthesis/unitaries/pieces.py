"""What the methods of synthesis share: how qubits are numbered, and how circuits are moved, controlled and priced."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from ...ir import wires as ir_wires
from ...ir.circuit import Gate
from ...ir.gates import under_controls

Columns: TypeAlias = Sequence[dict[int, complex]]

# Amplitudes and angles closer than this are the same.
EPSILON = 1e-12


class Unsynthesisable(Exception):
    """Says which limit stands in the way."""


def width_of(table: Sequence[object]) -> int:
    return len(table).bit_length() - 1


def mask_of(wire: int, width: int) -> int:
    """Wire 0 is the most significant bit of an index."""
    return 1 << (width - 1 - wire)


def wires_in_index(mask: int, width: int) -> list[int]:
    return [width - 1 - place for place in ir_wires.wires_of(mask)]


def gather(index: int, wires: Sequence[int], width: int) -> int:
    """The bits of `index` on these wires, as an index of their own."""
    narrowed = 0
    for wire in wires:
        narrowed = narrowed << 1 | index >> width - 1 - wire & 1
    return narrowed


def wrapped(angle: float) -> float:
    """In (-π, π], and exactly 0 if it is nearly a whole number of turns."""
    angle = math.remainder(angle, math.tau)
    return 0.0 if abs(angle) < EPSILON else math.pi if angle < EPSILON - math.pi else angle


def phase(angle: float) -> list[Gate]:
    return [Gate("gphase", (), (wrapped(angle),))] if wrapped(angle) else []


def with_one_phase(gates: list[Gate]) -> list[Gate]:
    total = math.fsum([gate.angles[0] for gate in gates if gate.name == "gphase"])
    return [gate for gate in gates if gate.name != "gphase"] + phase(total)


def placed(gates: Iterable[Gate], wires: Sequence[int]) -> list[Gate]:
    return [gate._replace(wires=tuple([wires[wire] for wire in gate.wires])) for gate in gates]


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    return [gate.inverse() for gate in reversed(gates)]


def controlled(gates: list[Gate], ones: Sequence[int], zeros: Sequence[int] = ()) -> list[Gate]:
    """The gates, where the wires `ones` are all 1 and the wires `zeros` are all 0."""
    flips = [Gate("x", (wire,)) for wire in zeros if gates]
    return flips + [under_controls(gate, (*ones, *zeros)) for gate in with_one_phase(gates)] + flips


def cost(gates: Iterable[Gate]) -> float:
    """Roughly the number of cx that the gates become, with one-qubit gates to break ties."""
    total = 0.0
    for gate in gates:
        size = len(gate.wires)
        if size == 2:
            total += 3 if gate.name == "swap" else 1 if gate.name in ("cx", "cy", "cz", "ch") else 2
        else:
            total += 0.01 * size if size < 2 else min(2**size - 2, 24 * (size - 2))
    return total
