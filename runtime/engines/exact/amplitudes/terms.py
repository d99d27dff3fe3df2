"""A state as arrays of its nonzero terms, for gates on many more wires than an array of all amplitudes could hold.

An oracle's scratch wires are the usual case. Its gates only permute terms, which costs one boolean operation each.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from qlambda.compiler.ir.wires import mask_of, wires_of
from qlambda.compiler.tolerances import NEGLIGIBLE

from .actions import Action
from .dense import Array, Dense, amplitudes_of, pieces_of_array
from .factor import Factor, Pieces, suits_array
from .fusion import matrix_of
from .sparse import Sparse
from .tensors import Tensor

# So many wires are packed into a 64-bit integer at a time, which leaves room for a key of those before them.
_WORD = 32


class Terms:
    """`planes` holds each wire's bit in each term. A wire with no plane has its bit of `ones` in all of them."""

    def __init__(self, ones: int) -> None:
        self.ones = ones
        self.planes: dict[int, Array] = {}
        self.amplitudes: Array = np.ones(1)

    def __len__(self) -> int:
        return len(self.amplitudes)

    def join(self, factor: Factor) -> None:
        if isinstance(factor, Dense):
            planes, amplitudes = _terms_of(Tensor(factor.wires, factor.vector))
        else:
            table = factor.entries()
            planes = {wire: np.array([index >> wire & 1 for index in table], bool) for wire in wires_of(factor.mask)}
            amplitudes = amplitudes_of(table)
        self.planes = {wire: np.tile(plane, len(amplitudes)) for wire, plane in self.planes.items()}
        self.planes.update({wire: np.repeat(plane, len(self)) for wire, plane in planes.items()})
        self.amplitudes = np.outer(amplitudes, self.amplitudes).ravel()

    def permute(self, action: Action) -> None:
        """Applies a monomial gate."""
        active = self._active(action)
        moves = [column[0] for column in action.operator.columns]
        if moves == [(1, 1), (0, 1)]:
            self._plane(action.targets[0])[...] ^= active
            return
        columns = self._places(action.targets)
        rows, phases = (np.array(each)[columns] for each in zip(*moves, strict=True))
        self.amplitudes = self.amplitudes * np.where(active, phases, 1)
        self.planes.update(_planes_of(np.where(active, rows, columns), action.targets))

    def mix(self, action: Action) -> None:
        """Applies any gate, to the groups of terms that agree on the other wires."""
        active, columns = self._active(action), self._places(action.targets)
        others = [wire for wire in self.planes if wire not in action.targets]
        keys = np.zeros(len(self), np.int64)
        for start in range(0, len(others), _WORD):
            keys = np.unique(keys << _WORD | self._places(others[start : start + _WORD]), return_inverse=True)[1]
        members = np.zeros(int(keys.max()) + 1, np.int64)
        members[keys] = np.arange(len(self))
        matrix = matrix_of(action.operator)
        groups = np.zeros((len(members), len(matrix)), np.result_type(matrix, self.amplitudes))
        groups[keys, columns] = self.amplitudes
        groups[active[members]] = groups[active[members]] @ matrix.T
        kept, rows = np.nonzero(np.abs(groups) > NEGLIGIBLE)
        self.amplitudes = groups[kept, rows]
        sources = members[kept]
        self.planes = {wire: self.planes[wire][sources] for wire in others} | _planes_of(rows, action.targets)

    def drop_constant_wires(self) -> None:
        for wire, plane in list(self.planes.items()):
            if plane.all() if plane[0] else not plane.any():
                self.ones |= int(self.planes.pop(wire)[0]) << wire

    def to_tensor(self, also: Iterable[int] = ()) -> Tensor:
        """Over the wires that have planes and those named. It leaves the terms empty, until `from_tensor`."""
        wires = sorted({*self.planes, *also}, reverse=True)
        vector = np.zeros(1 << len(wires), self.amplitudes.dtype)
        vector[self._places(wires)] = self.amplitudes
        self.planes, self.amplitudes = {}, np.ones(1)
        return Tensor(wires, vector)

    def from_tensor(self, tensor: Tensor) -> None:
        self.planes, self.amplitudes = _terms_of(tensor)

    def pieces(self) -> Pieces:
        self.drop_constant_wires()
        if not self.planes:
            return self.ones, []
        if suits_array(len(self.planes), len(self)):
            ones, factors = pieces_of_array(*self.to_tensor())
            return self.ones | ones, factors
        indices = [0] * len(self)
        for first in {wire - wire % _WORD for wire in self.planes}:
            word = np.zeros(len(self), np.int64)
            for wire in self.planes.keys() & range(first, first + _WORD):
                word |= self.planes[wire].astype(np.int64) << wire - first
            indices = [index | part << first for index, part in zip(indices, word.tolist(), strict=True)]
        return self.ones, [Sparse(mask_of(self.planes), dict(zip(indices, self.amplitudes.tolist(), strict=True)))]

    def _plane(self, wire: int) -> Array:
        if wire not in self.planes:
            self.planes[wire] = np.full(len(self), self.ones >> wire & 1, bool)
            self.ones &= ~(1 << wire)
        return self.planes[wire]

    def _active(self, action: Action) -> Array:
        active = np.ones(len(self), bool)
        for wire in action.controls:
            active &= self._plane(wire)
        return active

    def _places(self, wires: Sequence[int]) -> Array:
        places = np.zeros(len(self), np.int64)
        for wire in wires:
            places <<= 1
            places |= self._plane(wire)
        return places


def _planes_of(places: Array, wires: Sequence[int]) -> dict[int, Array]:
    return {wire: (places & 1 << shift).astype(bool) for shift, wire in enumerate(reversed(wires))}


def _terms_of(tensor: Tensor) -> tuple[dict[int, Array], Array]:
    places = np.flatnonzero(np.abs(tensor.vector) > NEGLIGIBLE)
    return _planes_of(places, tensor.wires), tensor.vector[places]
