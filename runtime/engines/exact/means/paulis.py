"""The mean of a sum of Pauli products in a state, a factor at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qlambda.compiler.ir.wires import mask_of, wires_of

from ..amplitudes.factor import Factor
from ..amplitudes.sparse import Sparse, Table
from ..amplitudes.state import State

POWERS_OF_I = (1, 1j, -1, -1j)


class PauliTerm(NamedTuple):
    """A multiple of a Pauli product. Qubit i has X if bit i of `x` is set, Z if that of `z` is, and Y if both are."""

    coefficient: float
    x: int
    z: int


def on_wires(observable: Sequence[PauliTerm], wires: Sequence[int]) -> list[PauliTerm]:
    """With qubit i moved to `wires[i]`. Raises `IndexError` if a term has a qubit beyond them."""
    return [
        PauliTerm(coefficient, *(mask_of([wires[qubit] for qubit in wires_of(mask)]) for mask in (x, z)))
        for coefficient, x, z in observable
    ]


class Means:
    """For one observable on wires. The states of a mixture share factors, and each is worked out once."""

    def __init__(self, terms: Sequence[PauliTerm]) -> None:
        self._terms = terms
        self._known: dict[Factor, list[tuple[int, float]]] = {}
        self._touching: dict[int, list[int]] = {}
        for number, term in enumerate(terms):
            for wire in wires_of(term.x | term.z):
                self._touching.setdefault(wire, []).append(number)

    def of(self, state: State) -> float:
        in_basis = ~sum([factor.mask for factor in state.factors])
        values = [
            0.0 if x & in_basis else -coefficient if (z & state.ones).bit_count() & 1 else coefficient
            for coefficient, x, z in self._terms
        ]
        for factor in state.factors:
            if factor not in self._known:
                self._known[factor] = self._of_factor(factor)
            for number, mean in self._known[factor]:
                values[number] *= mean
        return math.fsum(values)

    def _of_factor(self, factor: Factor) -> list[tuple[int, float]]:
        """For each term that touches the factor, its number and the mean of its part there."""
        numbers = {number for wire in wires_of(factor.mask) for number in self._touching.get(wire, ())}
        parts = {
            number: (self._terms[number].x & factor.mask, self._terms[number].z & factor.mask) for number in numbers
        }
        products = list(dict.fromkeys(parts.values()))
        if isinstance(factor, Sparse) or not products:
            means = [_in_table(factor.entries(), x, z) for x, z in products]
        else:
            from ..amplitudes.dense import array_of
            from .arrays import ArrayMeans

            wires, vector = array_of(factor)
            means = ArrayMeans(products, wires).of(vector[None])[0].tolist()
        found = dict(zip(products, means, strict=True))
        return [(number, found[part]) for number, part in parts.items()]


def _in_table(table: Table, x: int, z: int) -> float:
    """The product is i to the number of Ys, times all its Xs after all its Zs."""
    total = sum(
        [
            table[index ^ x].conjugate() * (-amplitude if (index & z).bit_count() & 1 else amplitude)
            for index, amplitude in table.items()
            if index ^ x in table
        ]
    )
    return (POWERS_OF_I[(x & z).bit_count() % 4] * total).real
