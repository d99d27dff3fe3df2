"""How qubits are numbered in a matrix or a vector: wire 0 is the most significant bit of an index."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

from ...ir.wires import wires_of

Columns: TypeAlias = Sequence[dict[int, complex]]


def width_of(table: Sequence[object]) -> int:
    return len(table).bit_length() - 1


def index_bit(wire: int, width: int) -> int:
    return 1 << (width - 1 - wire)


def wires_in_index(mask: int, width: int) -> list[int]:
    return [width - 1 - place for place in wires_of(mask)]


def gather(index: int, wires: Sequence[int], width: int) -> int:
    """The bits of `index` on these wires, as an index of their own."""
    narrowed = 0
    for wire in wires:
        narrowed = narrowed << 1 | index >> width - 1 - wire & 1
    return narrowed
