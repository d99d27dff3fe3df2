"""One state on many more wires than an array of all its amplitudes could hold: the sum of its rows.

With no inner wire, a row is a single term, and an oracle's gates cost one boolean operation each. Gates that mix
basis states get their wires as inner ones, so a Fourier transform of one register is a product on all rows at once.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from qlambda.compiler.ir.wires import mask_of, wires_of
from qlambda.compiler.tolerances import NEGLIGIBLE

from .dense import Array, Dense, amplitudes_of, array_of, pieces_of_array
from .factor import Factor, Pieces, suits_array
from .planes import Planes, planes_of
from .rows import Rows, Watcher
from .sparse import Sparse
from .tensors import Tensor

# So many wires are packed into a 64-bit integer at a time, which leaves room for a key of those before them.
_WORD = 32


class Terms(Rows):
    """No two rows agree on all the outer wires."""

    def __init__(self, ones: int, watcher: Watcher) -> None:
        super().__init__(Planes(1, ones), (), np.ones((1, 1)), watcher)

    @property
    def width(self) -> int:
        """How many wires may vary."""
        return len(self.inner) + len(self.outer.bits)

    def count(self) -> int:
        """Of the amplitudes that are not zero."""
        return int(np.count_nonzero(np.abs(self.array) > NEGLIGIBLE)) if self.inner else len(self.array)

    def join(self, factor: Factor) -> None:
        if isinstance(factor, Dense) or 2 * factor.support > 1 << factor.mask.bit_count():
            self.include(*array_of(factor))
            return
        table, count = factor.entries(), len(self.array)
        self.outer = self.outer.chosen(np.tile(np.arange(count), len(table)))
        for wire in wires_of(factor.mask):
            self.outer.bits[wire] = np.repeat(np.array([index >> wire & 1 for index in table], bool), count)
        self.array = (amplitudes_of(table)[:, None, None] * self.array).reshape(count * len(table), -1)

    def flatten(self) -> None:
        """Makes a row of each amplitude that is not zero."""
        if self.inner:
            places = np.flatnonzero(np.abs(self.array) > NEGLIGIBLE)
            self.outer = self.outer.chosen(places >> len(self.inner))
            self.outer.bits.update(planes_of(places, self.inner))
            self.inner, self.array = (), self.array.take(places)[:, None]
        self.outer.drop_constants()

    def kin(self, wires: Collection[int]) -> Array:
        """For each row, the number from 0 up that it shares with those that differ from it only on these wires."""
        others = [wire for wire in self.outer.bits if wire not in wires]
        if len(others) == len(self.outer.bits):
            return np.arange(len(self.array))
        keys = np.zeros(len(self.array), np.int64)
        for start in range(0, len(others), _WORD):
            word = self.outer.places(others[start : start + _WORD]).astype(np.int64)
            keys = np.unique(keys << _WORD | word, return_inverse=True)[1]
        return keys

    def to_tensor(self) -> Tensor:
        """Over the wires that may vary. It uses up the terms, of which only `outer.ones` is left."""
        if self.outer.bits:
            self.gather(list(self.outer.bits), np.zeros(len(self.array), np.intp))
        tensor, self.array = Tensor(list(self.inner), self.array[0]), np.ones((1, 1))
        return tensor

    def is_crowded(self) -> bool:
        """Whether it had better end as an array. If not, it is left flat."""
        self.outer.drop_constants()
        if not suits_array(self.width, self.count()):
            self.flatten()
        return suits_array(self.width, self.array.size)

    def pieces(self) -> Pieces:
        if self.is_crowded():
            ones, factors = pieces_of_array(*self.to_tensor())
            return self.outer.ones | ones, factors
        planes = self.outer.bits
        if not planes:
            return self.outer.ones, []
        indices = [0] * len(self.array)
        for first in {wire - wire % _WORD for wire in planes}:
            word = np.zeros(len(self.array), np.int64)
            for wire in planes.keys() & range(first, first + _WORD):
                word |= planes[wire].astype(np.int64) << wire - first
            indices = [index | part << first for index, part in zip(indices, word.tolist(), strict=True)]
        return self.outer.ones, [Sparse(mask_of(planes), dict(zip(indices, self.array[:, 0].tolist(), strict=True)))]
