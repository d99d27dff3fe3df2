"""Small matrices in plain Python, since compiling imports no NumPy. The first wire is the most significant bit."""

from __future__ import annotations

import cmath
from operator import mul
from typing import TypeAlias

from ...tolerances import SAME

Matrix: TypeAlias = list[list[complex]]

PAULIS: dict[str, Matrix] = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}


def phase(angle: float) -> complex:
    return cmath.exp(1j * angle)


def diagonal(*entries: complex) -> Matrix:
    return [[entry if row == column else 0 for column in range(len(entries))] for row, entry in enumerate(entries)]


def identity(wires: int) -> Matrix:
    return diagonal(*[1] * (1 << wires))


def scaled(factor: complex, matrix: Matrix) -> Matrix:
    return [[factor * entry for entry in row] for row in matrix]


def adjoint(matrix: Matrix) -> Matrix:
    return [[entry.conjugate() for entry in column] for column in zip(*matrix, strict=True)]


def product(left: Matrix, right: Matrix) -> Matrix:
    columns = list(zip(*right, strict=True))
    return [[sum(map(mul, row, column)) for column in columns] for row in left]


def tensor(*factors: Matrix) -> Matrix:
    whole: Matrix = [[1]]
    for factor in factors:
        whole = [[high * low for high in upper for low in lower] for upper in whole for lower in factor]
    return whole


def under_control(matrix: Matrix) -> Matrix:
    """The control is a new first wire."""
    padding: list[complex] = [0] * len(matrix)
    return [row + padding for row in diagonal(*[1] * len(matrix))] + [padding + row for row in matrix]


def are_same(one: Matrix, other: Matrix) -> bool:
    return all(abs(a - b) < SAME for rows in zip(one, other, strict=True) for a, b in zip(*rows, strict=True))


def commute(one: Matrix, other: Matrix) -> bool:
    return are_same(product(one, other), product(other, one))
