"""The amplitudes of the memory that a trace shows, whole or in factors."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qlambda.compiler.tolerances import SAME

from ..memory import Memory, without_phase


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
    amplitudes = {basis: each for basis, each in memory.amplitudes.items() if abs(each) > SAME}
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
    if abs(overlap - 1) + abs(weight - 1) > SAME:
        return None
    return Memory(inside, part), Memory(memory.live & ~inside, rest)
