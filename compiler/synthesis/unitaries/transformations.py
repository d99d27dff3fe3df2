"""Any permutation as controlled NOTs, by Miller, Maslov and Dueck's method.

Each number in turn is made its own image, by gates whose controls spare the numbers before it. The table is held as
one integer for each wire, with a bit for each row, so a gate acts on all the rows at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...ir.gates.costs import cx_cost
from .indices import width_of

# After so many numbers, only the attempt that looks cheapest goes on.
_NUMBERS_RACED = 64
_CX_A_WRONG_BIT = 16


class Flip(NamedTuple):
    """Flips the bit `target` of each number that has all the bits of `controls`. Both are masks."""

    target: int
    controls: int


class _Side:
    """The inputs of the table's rows, or their outputs, and the gates that have acted on them."""

    def __init__(self, values: Sequence[int]) -> None:
        width = width_of(values)
        digits = "".join([f"{value:0{width}b}" for value in reversed(values)])
        self._columns = {1 << place: int(digits[width - 1 - place :: width], 2) for place in range(width)}
        self._every_row = (1 << len(values)) - 1
        self.flips: list[Flip] = []

    def row_of(self, value: int) -> int:
        rows = self._every_row
        for mask, column in self._columns.items():
            rows &= column if value & mask else ~column
        return rows

    def value_in(self, row: int) -> int:
        return sum([mask for mask, column in self._columns.items() if column & row])

    def distance(self, other: _Side) -> int:
        return sum([(column ^ other._columns[mask]).bit_count() for mask, column in self._columns.items()])

    def move(self, value: int, wanted: int) -> None:
        """Takes one value to a lower one, and leaves those below that alone."""
        masks = list(self._columns)[::-1] if value != wanted else []
        for target in [mask for bits in (wanted & ~value, value & ~wanted) for mask in masks if mask & bits]:
            controls, rows = 0, self._every_row
            for mask in masks:
                if controls >= wanted:
                    break
                if mask & value and mask != target:
                    controls |= mask
                    rows &= self._columns[mask]
            self._columns[target] ^= rows
            self.flips.append(Flip(target, controls))
            value ^= target


class _Attempt:
    """Puts its gates at the circuit's start, at its end, or each time at whichever needs fewer."""

    def __init__(self, table: Sequence[int], at_start: bool, at_end: bool) -> None:
        self._inputs, self._outputs = _Side(range(len(table))), _Side(table)
        self._at_start, self._at_end = at_start, at_end

    def settle(self, numbers: range) -> None:
        inputs, outputs = self._inputs, self._outputs
        for number in numbers:
            image = outputs.value_in(inputs.row_of(number)) if self._at_end else -1
            source = inputs.value_in(outputs.row_of(number)) if self._at_start and image != number else -1
            if image >= 0 and (source < 0 or (image ^ number).bit_count() <= (source ^ number).bit_count()):
                outputs.move(image, number)
            else:
                inputs.move(source, number)

    def flips(self) -> list[Flip]:
        return self._inputs.flips + self._outputs.flips[::-1]

    def outlook(self) -> int:
        """The CX so far, and about as many as it will take to mend the bits that are still wrong."""
        spent = sum([cx_cost("x", flip.controls.bit_count()) for flip in self.flips()])
        return spent + _CX_A_WRONG_BIT * self._inputs.distance(self._outputs)


def transformations(table: Sequence[int]) -> list[Flip]:
    """Which end is better depends on the table: doubling modulo n takes a sixth of the gates from one of them."""
    attempts = [_Attempt(table, *ends) for ends in ((True, True), (True, False), (False, True))]
    for attempt in attempts:
        attempt.settle(range(min(len(table), _NUMBERS_RACED)))
    best = min(attempts, key=_Attempt.outlook)
    best.settle(range(_NUMBERS_RACED, len(table)))
    return best.flips()
