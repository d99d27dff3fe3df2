"""The memory in ket notation, whole or in factors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from ...display.kets import coefficient
from ..memory import Memory, without_phase

_MOST_TERMS = 64
_UNSEEN = 1e-12


def sum_text(kets: Mapping[str, complex], most: int = _MOST_TERMS) -> str:
    """Keyed by bit strings. The global phase is kept, so that a step such as Z on |1> shows."""
    seen = sorted(bits for bits, amplitude in kets.items() if abs(amplitude) > _UNSEEN)
    if not seen:
        return "0"
    text = " + ".join([f"{coefficient(complex(kets[bits]))}|{bits}>" for bits in seen[:most]]).replace("+ -", "- ")
    return text + (f" + {len(seen) - most:,} more terms" if len(seen) > most else "")


def kets_of(memory: Memory) -> dict[str, complex]:
    """The lowest register is the leftmost bit."""
    registers = memory.registers()
    return {
        f"{index:0{len(registers)}b}" if registers else "": amplitude
        for index, amplitude in memory.in_order(registers).items()
    }


def factor(memory: Memory, registers: Sequence[int]) -> tuple[Memory, Memory] | None:
    """The states of those registers and of the rest, unless they are entangled."""
    inside = sum([1 << register for register in registers])
    amplitudes = {basis: each for basis, each in memory.amplitudes.items() if abs(each) > _UNSEEN}
    pivot = max(amplitudes, key=lambda basis: abs(amplitudes[basis]))
    part = {basis & inside: each for basis, each in sorted(amplitudes.items()) if not (basis ^ pivot) & ~inside}
    norm = math.sqrt(sum([abs(each) ** 2 for each in part.values()]))
    part = {basis: each / norm for basis, each in (part if inside == memory.live else without_phase(part)).items()}
    rest = {
        basis & ~inside: each / part[pivot & inside]
        for basis, each in amplitudes.items()
        if not (basis ^ pivot) & inside
    }
    overlap = sum(
        [
            (part.get(basis & inside, 0) * rest.get(basis & ~inside, 0)).conjugate() * each
            for basis, each in amplitudes.items()
        ]
    )
    weight = sum([abs(each) ** 2 for each in rest.values()])
    if abs(overlap - 1) + abs(weight - 1) > _UNSEEN:
        return None
    return Memory(inside, part), Memory(memory.live & ~inside, rest)
