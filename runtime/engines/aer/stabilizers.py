"""One normal form for stabilizer states, as the gates that prepare them, so that equal states compare equal.

Such a state is an equal superposition of `offset` xor any sum of `rows`. With the rows in reduced echelon form, it is
made by H, a power of S and CZs on their pivots, CXs from the pivots to the other wires, and Xs for the offset.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.ir.gates import named_phase
from qlambda.compiler.ir.wires import wires_of
from qlambda.compiler.tolerances import SAME

_POWERS_OF_I = (1, 1j, -1, -1j)


class Pauli(NamedTuple):
    """`i^power X^x Z^z`, where bit w of `x` and `z` is wire w."""

    x: int
    z: int = 0
    power: int = 0

    def times(self, other: Pauli) -> Pauli:
        power = self.power + other.power + 2 * (self.z & other.x).bit_count()
        return Pauli(self.x ^ other.x, self.z ^ other.z, power % 4)


class NormalForm(NamedTuple):
    """`rows` and `powers`, those of S, are by pivot. `pairs` are the pivots with a CZ. A pivot is one wire's mask."""

    rows: dict[int, Pauli]
    offset: int
    powers: dict[int, int]
    pairs: list[tuple[int, int]]

    def gates(self) -> list[Gate]:
        rows, offset, powers, pairs = self
        gates = [Gate(name, _wires(pivot)) for pivot in rows for name in ("h", named_phase(2 * powers[pivot])) if name]
        gates += [Gate("cz", _wires(a | b)) for a, b in pairs]
        gates += [Gate("cx", (*_wires(pivot), wire)) for pivot, row in rows.items() for wire in _wires(row.x ^ pivot)]
        return gates + [Gate("x", (wire,)) for wire in _wires(offset)]

    def after(self, ones: int) -> NormalForm:
        """What the gates make of this basis state, in place of |0...0>. It differs only by Paulis."""
        powers = {pivot: (power + 2 * bool(ones & pivot)) % 4 for pivot, power in self.powers.items()}
        return self._replace(offset=self.offset ^ (ones & ~sum(self.rows)), powers=powers)


def paulis_of(state: Any) -> list[Pauli]:
    """The generators of Qiskit's `StabilizerState`."""
    return paulis_from_rows(state.clifford.stab_x, state.clifford.stab_z, state.clifford.stab_phase)


def paulis_from_rows(xs: Any, zs: Any, signs: Any) -> list[Pauli]:
    """From arrays of booleans, with a row for each Pauli, in which both X and Z stand for Y."""
    rows = zip(masks_of(xs), masks_of(zs), signs.tolist(), strict=True)
    return [Pauli(x, z, (2 * sign + (x & z).bit_count()) % 4) for x, z, sign in rows]


def masks_of(rows: Any) -> list[int]:
    import numpy as np

    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(rows, axis=1, bitorder="little")]


def echelon(paulis: Iterable[Pauli]) -> tuple[dict[int, Pauli], list[Pauli]]:
    """Generators of the same group: by pivot, a row's lowest X bit, which no other row has; and those with no X."""
    rows: dict[int, Pauli] = {}
    diagonal = []
    for pauli in paulis:
        while pauli.x and (pivot := pauli.x & -pauli.x) in rows:
            pauli = pauli.times(rows[pivot])
        if pauli.x:
            rows[pivot] = pauli
        else:
            diagonal.append(pauli)
    later = 0
    for pivot in sorted(rows, reverse=True):
        while clash := rows[pivot].x & later:
            rows[pivot] = rows[pivot].times(rows[clash & -clash])
        later |= pivot
    return dict(sorted(rows.items())), diagonal


def support(paulis: Iterable[Pauli]) -> tuple[dict[int, Pauli], int]:
    """The rows, and the basis state of the superposition that has 0 at every pivot."""
    rows, diagonal = echelon(paulis)
    free = ~sum(rows)
    # Each diagonal generator fixes a parity, and the same elimination solves those equations.
    equations, _ = echelon(Pauli(pauli.z & free, 0, pauli.power) for pauli in diagonal)
    return rows, sum(pivot for pivot, equation in equations.items() if equation.power)


def normal_form(paulis: Iterable[Pauli]) -> NormalForm:
    rows, offset = support(paulis)
    powers = {pivot: (row.power + 2 * (row.z & offset).bit_count()) % 4 for pivot, row in rows.items()}
    pairs = [(a, b) for a, b in combinations(rows, 2) if (rows[a].z & rows[b].x).bit_count() % 2]
    return NormalForm(rows, offset, powers, pairs)


def gates_from_amplitudes(table: Mapping[int, complex]) -> list[Gate] | None:
    """None unless the nonzero amplitudes, keyed with bit w for wire w, are those of a stabilizer state."""
    offset = next(iter(table))
    if len(table).bit_count() != 1:
        return None
    rows, _ = echelon(Pauli(index ^ offset) for index in table)
    if len(table) != 1 << len(rows):
        return None
    for pivot, row in rows.items():
        offset ^= row.x if offset & pivot else 0
    found = {}
    for index, amplitude in table.items():
        powers = [n for n, unit in enumerate(_POWERS_OF_I) if abs(amplitude / table[offset] - unit) < SAME]
        if not powers:
            return None
        found[index ^ offset] = powers[0]
    linear = {pivot: found[row.x] for pivot, row in rows.items()}
    pairs = [(a, b) for a, b in combinations(rows, 2) if (found[rows[a].x ^ rows[b].x] - linear[a] - linear[b]) % 4]
    for index, power in found.items():
        expected = sum(n for pivot, n in linear.items() if index & pivot)
        if (expected + 2 * sum(1 for a, b in pairs if index & a and index & b) - power) % 4:
            return None
    return NormalForm(rows, offset, linear, pairs).gates()


def _wires(mask: int) -> tuple[int, ...]:
    return tuple(wires_of(mask))
