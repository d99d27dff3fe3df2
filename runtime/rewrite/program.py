"""Programs: a memory and a term, up to re-indexing and global phase."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

from .memory import Memory, without_phase
from .terms import Term, alike, registers_of

_GRID = 1e12


class Program:
    """Equal programs have alike terms, and amplitudes that round to the same twelve places."""

    def __init__(self, memory: Memory, term: Term) -> None:
        self.memory = memory
        self.term = term

    @cached_property
    def amplitudes(self) -> dict[int, complex]:
        """Over the registers in the order in which the term mentions them."""
        return without_phase(self.memory.in_order(registers_of(self.term)))

    @cached_property
    def _rounded(self) -> tuple[tuple[int, int, int], ...]:
        points = [(index, round(z.real * _GRID), round(z.imag * _GRID)) for index, z in self.amplitudes.items()]
        return tuple([point for point in points if point[1] or point[2]])

    def distance(self, other: Program) -> float:
        """Between the memories of two equal programs."""
        mine, theirs = self.amplitudes, other.amplitudes
        return math.hypot(*[abs(mine.get(index, 0) - theirs.get(index, 0)) for index in mine.keys() | theirs.keys()])

    def __hash__(self) -> int:
        return hash((self.term.shape, self._rounded))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Program) and self._rounded == other._rounded and alike(self.term, other.term)


def merged(weighted: Iterable[tuple[float, Program]]) -> list[tuple[float, Program]]:
    """Equal programs with their probabilities added: Q*'s mixed state, and λq's `min`."""
    totals: dict[Program, float] = {}
    for probability, program in weighted:
        totals[program] = totals.get(program, 0.0) + probability
    return [(probability, program) for program, probability in totals.items()]
