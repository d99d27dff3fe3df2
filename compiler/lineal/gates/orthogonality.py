"""Checks that the columns of a matrix are pairwise orthogonal, in integer arithmetic.

Each row is packed into big integers, one field for each column. One multiply-add then advances a column's inner
products with all the others, which keeps an exact proof for a dense matrix of a million entries to seconds.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

from ...tolerances import SAME_SCALAR
from .. import scalars
from ..budget import Budget
from ..scalars import Exact, Scalar

# A column as weights, each a whole multiple of every unit, with the rows that have that weight.
_Whole: TypeAlias = list[tuple[tuple[int, ...], list[int]]]

_FRACTION_BITS = 48
# Number the units 1, √2, i, i√2 from 0. The conjugate of unit a, times unit b, is this multiple of unit a xor b.
_PRODUCTS = ((1, 1, 1, 1), (1, 2, 1, 2), (-1, -1, 1, 1), (-1, -2, 1, 2))
# The work of one step of the budget: products of two bytes, or bytes packed.
_PRODUCTS_A_STEP, _BYTES_A_STEP = 8_000, 64


def overlapping_columns(columns: Sequence[dict[int, Scalar]], budget: Budget) -> tuple[int, int] | None:
    """The first two columns that are not orthogonal, of a square matrix whose columns have norm 1."""
    grouped = [_rows_by_weight(column) for column in columns]
    is_exact = all(isinstance(weight, Exact) for column in grouped for weight in column)
    whole = [_cleared(column) if is_exact else _rounded(column) for column in grouped]
    largest = max(abs(part) for column in whole for parts, _ in column for part in parts)
    field = (2 * largest.bit_length() + len(columns).bit_length() + 4) // 8 + 1
    width = 8 * field
    rows = _packed_rows(whole, field, budget)
    ones = ((1 << width * len(columns)) - 1) // ((1 << width) - 1)
    # A product within the slack of zero, once the slack is added, has no bit under the mask.
    slack = 0 if is_exact else 1 << math.ceil(math.log2(SAME_SCALAR) + 2 * _FRACTION_BITS)
    mask = ones * ((1 << width) - max(1, 2 * slack))
    for index, column in enumerate(whole):
        products = [0, 0, 0, 0]
        for parts, places in column:
            for b, packed in rows.items():
                total = sum([packed[row] for row in places])
                for a, part in enumerate(parts):
                    if part:
                        products[a ^ b] += _PRODUCTS[a][b] * part * total
        earlier = mask & ((1 << width * index) - 1)
        if faults := [found for product in products if (found := (product + slack * ones) & earlier)]:
            return min([(found & -found).bit_length() - 1 for found in faults]) // width, index
    return None


def _rows_by_weight(column: dict[int, Scalar]) -> dict[Scalar, list[int]]:
    """A wide column tends to have few distinct weights, and the work is done once for each."""
    rows: dict[Scalar, list[int]] = defaultdict(list)
    for row, weight in column.items():
        rows[weight].append(row)
    return rows


def _cleared(column: dict[Scalar, list[int]]) -> _Whole:
    """The column times its common denominator, which changes no orthogonality."""
    weights = [weight for weight in column if isinstance(weight, Exact)]
    common = math.lcm(*[weight.denominator for weight in weights])
    return [(tuple([part * (common // each.denominator) for part in each[:4]]), column[each]) for each in weights]


def _rounded(column: dict[Scalar, list[int]]) -> _Whole:
    scaled = [(scalars.to_complex(weight) * 2**_FRACTION_BITS, rows) for weight, rows in column.items()]
    return [((round(value.real), 0, round(value.imag), 0), rows) for value, rows in scaled]


def _packed_rows(columns: list[_Whole], field: int, budget: Budget) -> dict[int, list[int]]:
    """For each unit in use, every row's packed coefficients of it."""
    size = field * len(columns)
    entries = sum([len(rows) for column in columns for _, rows in column])
    budget.spend(entries * (1 + size * field // _PRODUCTS_A_STEP) + size * len(columns) // _BYTES_A_STEP)
    planes: dict[tuple[int, bool], dict[int, bytearray]] = defaultdict(lambda: defaultdict(lambda: bytearray(size)))
    for index, column in enumerate(columns):
        place = slice(index * field, (index + 1) * field)
        for parts, rows in column:
            for unit, part in enumerate(parts):
                if part:
                    plane, digits = planes[unit, part < 0], abs(part).to_bytes(field, "little")
                    for row in rows:
                        plane[row][place] = digits
    packed = {unit: [0] * len(columns) for unit, _ in planes}
    for (unit, negative), plane in planes.items():
        for row, line in plane.items():
            packed[unit][row] += (-1 if negative else 1) * int.from_bytes(line, "little")
    return packed
