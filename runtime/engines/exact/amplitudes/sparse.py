"""Factors as tables of their nonzero amplitudes, in plain Python: for few qubits, or few terms on any number."""

from __future__ import annotations

import cmath
import math

from qlambda.compiler.tolerances import IMPOSSIBLE, NEGLIGIBLE, SAME_ODDS, UNENTANGLED

from ...memory import INTEGER_BITS_A_BYTE
from .actions import Action, Operator
from .factor import LEAST_OVERLAP, Factor, Pieces

Table = dict[int, complex]

ENTRY_BYTES = 150

_PROBE_LENGTH = 227
# A fixed vector with no pattern, which fingerprints project on. 2 has no short order modulo its length.
_PROBE = [cmath.rect(0.5 + math.sqrt(n + 2) % 1, n * n) for n in range(_PROBE_LENGTH)]


class Sparse(Factor):
    __slots__ = ("table",)

    def __init__(self, mask: int, table: Table) -> None:
        self.mask = mask
        self.table = table

    @property
    def support(self) -> int:
        return len(self.table)

    @property
    def size(self) -> int:
        return table_bytes(len(self.table), self.mask)

    def entries(self) -> Table:
        return self.table

    def chances(self, wire: int) -> tuple[float, float]:
        sums = [0.0, 0.0]
        for index, amplitude in self.table.items():
            sums[index >> wire & 1] += abs(amplitude) ** 2
        return sums[0], sums[1]

    def collapse(self, wire: int, bit: int, chance: float) -> Pieces:
        place, scale = 1 << wire, chance**-0.5
        wanted = bit << wire
        table = {index ^ wanted: a * scale for index, a in self.table.items() if index & place == wanted}
        return pieces_of(self.mask ^ place, table)

    def marginal(self, mask: int) -> dict[int, float]:
        """The chance of each reading of the wires in the mask."""
        chances: dict[int, float] = {}
        for index, amplitude in self.table.items():
            chances[index & mask] = chances.get(index & mask, 0) + abs(amplitude) ** 2
        return dict(sorted(chances.items()))

    def fingerprint(self) -> float:
        return abs(sum([_PROBE[index % _PROBE_LENGTH] * amplitude for index, amplitude in self.table.items()]))

    def distance(self, other: Factor) -> float:
        if not isinstance(other, Sparse):
            return math.inf
        mine, theirs = self.table, other.table
        if mine == theirs:
            return 0.0
        overlap = sum([amplitude.conjugate() * theirs.get(index, 0) for index, amplitude in mine.items()])
        if abs(overlap) < LEAST_OVERLAP:
            return math.inf
        phase = overlap / abs(overlap)
        gaps = []
        for index in mine.keys() | theirs.keys():
            one, two = mine.get(index, 0), theirs.get(index, 0)
            gaps.append(abs(one * phase - two))
            # Two rare exits from a loop share it out by their odds, so a small amplitude must agree in its own digits.
            size = max(abs(one), abs(two))
            if gaps[-1] > SAME_ODDS * size and size * size >= IMPOSSIBLE:
                return math.inf
        return math.hypot(*gaps)


def table_bytes(support: int, mask: int) -> int:
    return support * (ENTRY_BYTES + mask.bit_length() // INTEGER_BITS_A_BYTE)


def pieces_of(mask: int, table: Table) -> Pieces:
    """Takes out the wires that have one value in every term."""
    always, ever = mask, 0
    for index in table:
        always &= index
        ever |= index
    if always == ever:
        return always, []
    if always:
        table = {index ^ always: amplitude for index, amplitude in table.items()}
    return always, [Sparse(ever ^ always, table)]


def product(left: Table, right: Table) -> Table:
    return {i | j: a * b for i, a in left.items() for j, b in right.items()}


def apply(action: Action, controls: int, table: Table) -> Table:
    """`controls` is the mask of those controls that the table holds. The others are 1."""
    if len(action.targets) == 1:
        return _apply_to_one(action.operator, 1 << action.targets[0], controls, table)
    patterns = [0]
    for wire in action.targets:
        patterns = [pattern | bit << wire for pattern in patterns for bit in (0, 1)]
    targets = patterns[-1]
    moves = {
        pattern | controls: [(pattern ^ patterns[row], entry) for row, entry in column]
        for pattern, column in zip(patterns, action.operator.columns, strict=True)
    }
    looked_at, idle = targets | controls, [(0, 1.0)]
    if action.operator.monomial:
        return {
            index ^ flip: amplitude * entry
            for index, amplitude in table.items()
            for flip, entry in moves.get(index & looked_at, idle)
        }
    result: Table = {}
    for index, amplitude in table.items():
        for flip, entry in moves.get(index & looked_at, idle):
            result[index ^ flip] = result.get(index ^ flip, 0) + amplitude * entry
    return {index: amplitude for index, amplitude in result.items() if abs(amplitude) > NEGLIGIBLE}


def _apply_to_one(operator: Operator, place: int, controls: int, table: Table) -> Table:
    stay_low, fall, rise, stay_high = operator.entries
    result = {}
    if operator.monomial:
        flip, from_low, from_high = (0, stay_low, stay_high) if operator.diagonal else (place, rise, fall)
        for index, amplitude in table.items():
            if index & controls == controls:
                result[index ^ flip] = amplitude * (from_high if index & place else from_low)
            else:
                result[index] = amplitude
        return result
    for index, amplitude in table.items():
        if index & controls != controls:
            result[index] = amplitude
            continue
        if not index & place:
            other = table.get(index | place, 0.0)
            low, high = stay_low * amplitude + fall * other, rise * amplitude + stay_high * other
        elif index ^ place in table:
            continue
        else:
            index, low, high = index ^ place, fall * amplitude, stay_high * amplitude
        if abs(low) > NEGLIGIBLE:
            result[index] = low
        if abs(high) > NEGLIGIBLE:
            result[index | place] = high
    return result


def peel(table: Table, wire: int) -> tuple[Table, Table] | None:
    """The table of the wire and that of the rest, if they are not entangled."""
    place = 1 << wire
    pivot = next(iter(table))
    if pivot ^ place not in table:
        side = pivot & place
        for index in table:
            if index & place != side:
                return None
        return {side: 1.0}, {index ^ side: amplitude for index, amplitude in table.items()}
    last = next(reversed(table))
    cross = table[pivot & ~place] * table.get(last | place, 0) - table[pivot | place] * table.get(last & ~place, 0)
    if abs(cross) > NEGLIGIBLE:
        return None
    _, pivot = max(zip(map(abs, table.values()), table, strict=True))
    zero, one = table.get(pivot & ~place, 0), table.get(pivot | place, 0)
    norm = math.hypot(abs(zero), abs(one))
    zero, one = zero / norm, one / norm
    rest: Table = {}
    for index in table:
        low, high = table.get(index & ~place, 0), table.get(index | place, 0)
        if abs(low * one - high * zero) > UNENTANGLED:
            return None
        rest[index & ~place] = low * zero.conjugate() + high * one.conjugate()
    return {index: amplitude for index, amplitude in ((0, zero), (place, one)) if amplitude}, rest
