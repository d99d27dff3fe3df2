"""Solves a loop whose quantum state never repeats, if it changes on only a few wires.

A round is linear in the density matrix of those wires. Running it on a basis of states gives its matrix, and squaring
that matrix doubles the rounds, so a billion rounds take thirty products.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.ir.wires import wires_of
from qlambda.compiler.tolerances import NO_LEAK, NOISE, SQUARING_NOISE, UNSEEN_DRIFT

from ..chain import DOUBTFUL, DRIFT, NEVER, Row, doubtful_share
from .amplitudes.dense import Array, pieces_of_array
from .amplitudes.state import FactorPool, State
from .branches import Exit, Round
from .mixtures import common_part

_MOST_COORDINATES = 512
_MOST_EXITS = 64
# Rounding grows with the rounds: about 1e-16 each. Before the fewest, a slow drift towards an exit may not show.
_FEWEST_DOUBLINGS, _MOST_DOUBLINGS = 20, 32
# A leak is looked for over more rounds than there can be coordinates.
_LEAK_DOUBLINGS = _MOST_COORDINATES.bit_length()
_LEFT_OVER = Stop(
    "limit", f"a loop was still going after {2**_MOST_DOUBLINGS:,} rounds, past which rounding takes over"
)


class _Unfit(Exception):
    pass


class _Doubling(NamedTuple):
    """From the coordinates at the head, those after some rounds, and what has left by then."""

    onward: Array
    leaving: Array


def channel_of(seen: list[Round], round_of: Callable[[Round], Row | None], pool: FactorPool) -> Channel | None:
    """None if the loop has too many wires that vary, or too many classical states."""
    try:
        return Channel(seen, round_of, pool)
    except _Unfit:
        return None


class Channel:
    def __init__(self, seen: list[Round], round_of: Callable[[Round], Row | None], pool: FactorPool) -> None:
        self._pool = pool
        self._common, self._mask = common_part([node.state for node in seen])
        self._wires = wires_of(self._mask)
        self._size = 4 ** len(self._wires)
        self._records = list(dict.fromkeys(node.record for node in seen))
        if self._size * len(self._records) > _MOST_COORDINATES:
            raise _Unfit
        basis = _basis(1 << len(self._wires))
        self._dual = np.linalg.inv(np.array([_density(vector) for vector in basis]).T)
        self._exits: dict[Hashable, int] = {}
        self._drift = UNSEEN_DRIFT
        rows = []
        for record in self._records:  # The list grows as rounds reach new records.
            for vector in basis:
                rows.append(self._noted(round_of(Round(record, self._state(self._common, vector)))))
        self._doublings = [
            _Doubling(*(np.array([part(row) for row in rows]).T for part in (self._coordinates, self._exit_matrices)))
        ]

    def covers(self, node: Round) -> bool:
        return node.record in self._records and self._outside(node.state) == self._common

    def solve(self, waiting: Mapping[Round, float]) -> Row:
        """Where the weight of nodes that it `covers` ends up."""
        whole = sum(waiting.values())
        start = self._coordinates({node: weight / whole for node, weight in waiting.items()})
        rest = _LEFT_OVER
        sure = gone = np.zeros(len(self._exits) * self._size, complex)
        doubted = 0.0
        for count in range(_MOST_DOUBLINGS + 1):
            onward, leaving = self._doubling(count)
            still, latest, gone = onward @ start, leaving @ start - gone, leaving @ start
            share = doubtful_share(self._drift * 2**count)
            sure = sure + (1 - share) * latest
            doubted += share * max(self._trace(latest), 0)
            if still.sum() < NOISE:
                break
            # A state that lets nothing out for as many rounds as it has coordinates never will.
            if count >= _FEWEST_DOUBLINGS and not self._leaks(still):
                rest = NEVER
                break
        row = self._mixtures(sure)
        if doubted > SQUARING_NOISE:
            row[DOUBTFUL] = row.get(DOUBTFUL, 0) + doubted
        left = sum(row.values())
        if still.sum() > SQUARING_NOISE:
            row[rest] = row.get(rest, 0) + max(1 - left, 0)
        total = sum(row.values())
        return {target: whole * chance / total for target, chance in row.items()}

    def _leaks(self, coordinates: Array) -> bool:
        leaving = self._doubling(_LEAK_DOUBLINGS).leaving
        rounding = NO_LEAK * np.abs(leaving).max(initial=0) * coordinates.sum()
        return bool(np.abs(leaving @ coordinates).max(initial=0) > rounding)

    def _trace(self, matrices: Array) -> float:
        side = 1 << len(self._wires)
        return float(np.einsum("eii->", matrices.reshape(-1, side, side)).real)

    def _doubling(self, count: int) -> _Doubling:
        while len(self._doublings) <= count:
            onward, leaving = self._doublings[-1]
            self._doublings.append(_Doubling(onward @ onward, leaving + leaving @ onward))
        return self._doublings[count]

    def _noted(self, row: Row | None) -> Row:
        if row is None:
            raise _Unfit
        self._drift = max(self._drift, row.pop(DRIFT, 0))
        for target in row:
            if type(target) is not Round:
                self._exits.setdefault(self._label(target), len(self._exits))
            elif self._outside(target.state) != self._common:
                raise _Unfit
            elif target.record not in self._records:
                self._records.append(target.record)
        if self._size * len(self._records) > _MOST_COORDINATES or len(self._exits) > _MOST_EXITS:
            raise _Unfit
        return row

    def _outside(self, state: State) -> State | None:
        straddles = any(factor.mask & ~self._mask for factor in state.within(self._mask).factors)
        return None if straddles else state.outside(self._mask)

    def _label(self, target: Hashable) -> Hashable:
        if type(target) is not Exit:
            return target
        outside = self._outside(target.state)
        if outside is None:
            raise _Unfit
        return Exit(outside, target.record)

    def _matrix(self, state: State) -> Array:
        return _density(np.array(state.within(self._mask).amplitudes(self._wires)))

    def _coordinates(self, row: Mapping[Hashable, float]) -> Array:
        found = np.zeros((len(self._records), self._size))
        for target, chance in row.items():
            if type(target) is Round:
                found[self._records.index(target.record)] += chance * (self._dual @ self._matrix(target.state)).real
        return found.ravel()

    def _exit_matrices(self, row: Row) -> Array:
        found = np.zeros((len(self._exits), self._size), complex)
        for target, chance in row.items():
            if type(target) is not Round:
                state = target.state if type(target) is Exit else State()
                found[self._exits[self._label(target)]] += chance * self._matrix(state)
        return found.ravel()

    def _mixtures(self, matrices: Array) -> Row:
        row: Row = {}
        side = 1 << len(self._wires)
        for label, matrix in zip(self._exits, matrices.reshape(-1, side, side), strict=True):
            chances, vectors = np.linalg.eigh(matrix)
            for chance, vector in zip(chances.tolist(), vectors.T, strict=True):
                if chance > SQUARING_NOISE:
                    target = Exit(self._state(label.state, vector), label.record) if type(label) is Exit else label
                    row[target] = row.get(target, 0) + chance
        return row

    def _state(self, outside: State, vector: Array) -> State:
        return outside.with_pieces(self._pool.shared(pieces_of_array(self._wires, np.ascontiguousarray(vector))))


def _basis(side: int) -> list[Array]:
    """States whose density matrices span all the Hermitian ones."""
    units = np.eye(side, dtype=complex)
    pairs = [(a + phase * b) / np.sqrt(2) for a, b in combinations(units, 2) for phase in (1, 1j)]
    return [*units, *pairs]


def _density(vector: Array) -> Array:
    return np.outer(vector, vector.conj()).ravel()
