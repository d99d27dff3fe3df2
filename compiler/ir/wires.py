"""Sets of wires as bit masks: bit w stands for wire w."""

from __future__ import annotations

from collections.abc import Iterable

_FEW_WIRES = 64


def mask_of(wires: Iterable[int]) -> int:
    mask = 0
    for wire in wires:
        mask |= 1 << wire
    return mask


def wires_of(mask: int) -> list[int]:
    """Highest first."""
    if mask.bit_count() > _FEW_WIRES:
        # Each step of the loop below copies the mask.
        return [wire for wire, digit in enumerate(bin(mask)[:1:-1]) if digit == "1"][::-1]
    wires = []
    while mask:
        wires.append(mask.bit_length() - 1)
        mask ^= 1 << wires[-1]
    return wires


def members(mask: int) -> list[int]:
    """Lowest first."""
    return wires_of(mask)[::-1]
