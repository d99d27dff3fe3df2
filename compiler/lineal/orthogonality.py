"""Checks that the columns of a matrix are pairwise orthogonal, in integer arithmetic.

Each row is packed into big integers, one field for each column. One multiply-add then advances a column's inner
products with all the others, which keeps an exact proof for a dense matrix of a million entries to seconds.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from qlambda.compiler.lineal import scalars
from qlambda.compiler.lineal.budget import Budget
from qlambda.compiler.lineal.scalars import Exact, Scalar

_FRACTION_BITS = 48
# Number the units 1, √2, i, i√2 from 0. The conjugate of unit a, times unit b, is this multiple of unit a xor b.
_PRODUCTS = ((1, 1, 1, 1), (1, 2, 1, 2), (-1, -1, 1, 1), (-1, -2, 1, 2))


def overlapping_columns(columns: Sequence[dict[int, Scalar]], budget: Budget) -> tuple[int, int] | None:
    """The first two columns that are not orthogonal, of a square matrix whose columns have norm 1."""
    is_exact = all(isinstance(weight, Exact) for column in columns for weight in column.values())
    whole = [_cleared(column) if is_exact else _rounded(column) for column in columns]
    largest = max(abs(part) for column in whole for parts in set(column.values()) for part in parts)
    field = (2 * largest.bit_length() + len(columns).bit_length() + 4) // 8 + 1
    width = 8 * field
    rows = _packed_rows(whole, field, budget)
    ones = ((1 << width * len(columns)) - 1) // ((1 << width) - 1)
    # A product within the slack of zero, once the slack is added, has no bit under the mask.
    slack = 0 if is_exact else 1 << math.ceil(math.log2(scalars.TOLERANCE) + 2 * _FRACTION_BITS)
    mask = ones * ((1 << width) - max(1, 2 * slack))
    for index, column in enumerate(whole):
        products = [0, 0, 0, 0]
        for row, parts in column.items():
            for a, part in enumerate(parts):
                for b, packed in rows[row] if part else ():
                    products[a ^ b] += _PRODUCTS[a][b] * part * packed
        earlier = mask & ((1 << width * index) - 1)
        if faults := [found for product in products if (found := (product + slack * ones) & earlier)]:
            return min([(found & -found).bit_length() - 1 for found in faults]) // width, index
    return None


def _cleared(column: dict[int, Scalar]) -> dict[int, tuple[int, ...]]:
    """The column times its common denominator, which changes no orthogonality."""
    weights = [weight for weight in set(column.values()) if isinstance(weight, Exact)]
    common = math.lcm(*[weight.denominator for weight in weights])
    cleared: dict[Scalar, tuple[int, ...]] = {
        weight: tuple([part * (common // weight.denominator) for part in weight[:4]]) for weight in weights
    }
    return {row: cleared[weight] for row, weight in column.items()}


def _rounded(column: dict[int, Scalar]) -> dict[int, tuple[int, ...]]:
    scaled = {row: scalars.to_complex(weight) * 2**_FRACTION_BITS for row, weight in column.items()}
    return {row: (round(value.real), 0, round(value.imag), 0) for row, value in scaled.items()}


def _packed_rows(
    columns: list[dict[int, tuple[int, ...]]], field: int, budget: Budget
) -> dict[int, list[tuple[int, int]]]:
    """For each row, its packed coefficients of each unit that it uses."""
    size = field * len(columns)
    budget.spend(sum(map(len, columns)) * (1 + size * field // 8_000) + size * len(columns) // 64)
    planes: dict[tuple[int, int, bool], bytearray] = {}
    for index, column in enumerate(columns):
        for row, parts in column.items():
            for unit, part in enumerate(parts):
                if part:
                    if (plane := planes.get((row, unit, part < 0))) is None:
                        plane = planes[row, unit, part < 0] = bytearray(size)
                    plane[index * field : (index + 1) * field] = abs(part).to_bytes(field, "little")
    rows: dict[int, dict[int, int]] = {}
    for (row, unit, negative), plane in planes.items():
        packed, units = int.from_bytes(plane, "little"), rows.setdefault(row, {})
        units[unit] = units.get(unit, 0) + (-packed if negative else packed)
    return {row: list(units.items()) for row, units in rows.items()}
