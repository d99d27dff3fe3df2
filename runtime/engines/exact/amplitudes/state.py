"""The quantum state of a branch. States that are equal up to a phase compare equal, since their factors are shared."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple
from weakref import WeakValueDictionary

from qlambda.compiler.ir.wires import mask_of
from qlambda.compiler.tolerances import FINGERPRINT_BUCKET, SAME

from .factor import Factor, Pieces
from .sparse import Table, product

_BY_MASK = attrgetter("mask")
# States that converge come to share a fingerprint. Past this many, each new one takes the last one's place.
_FULL_BUCKET = 32


class State(NamedTuple):
    """A wire outside the factors is in the basis state of its bit in `ones`. Factors are sorted by their masks."""

    ones: int = 0
    factors: tuple[Factor, ...] = ()

    @property
    def size(self) -> int:
        return sum([factor.size for factor in self.factors])

    def factor_of(self, wire: int) -> Factor | None:
        place = 1 << wire
        for index in range(bisect_left(self.factors, place, key=_BY_MASK), len(self.factors)):
            if self.factors[index].mask & place:
                return self.factors[index]
        return None

    def without(self, factor: Factor) -> State:
        index = self.factors.index(factor)
        return State(self.ones, self.factors[:index] + self.factors[index + 1 :])

    def within(self, mask: int) -> State:
        """The part on these wires, and on any that are entangled with them."""
        return State(self.ones & mask, tuple([factor for factor in self.factors if factor.mask & mask]))

    def outside(self, mask: int) -> State:
        """All but the part that is `within` the mask."""
        return State(self.ones & ~mask, tuple([factor for factor in self.factors if not factor.mask & mask]))

    def split(self, mask: int) -> tuple[State, State]:
        """The part `within` the mask, and the part `outside` it."""
        inside, outside = list[Factor](), list[Factor]()
        for factor in self.factors:
            (inside if factor.mask & mask else outside).append(factor)
        return State(self.ones & mask, tuple(inside)), State(self.ones & ~mask, tuple(outside))

    def only(self, wires: Sequence[int]) -> State:
        return self.within(mask_of(wires))

    def with_pieces(self, pieces: Pieces) -> State:
        """Fills in wires that are |0> here."""
        ones, factors = pieces
        return State(
            self.ones | ones, tuple(sorted([*self.factors, *factors], key=_BY_MASK)) if factors else self.factors
        )

    def beside(self, other: State) -> State:
        """The product with a state of other wires."""
        return self.with_pieces((other.ones, list(other.factors)))

    def amplitudes(self, wires: Sequence[int]) -> list[complex]:
        """Of wires that hold all the factors, the first most significant."""
        table: Table = {self.ones: 1.0}
        for factor in self.factors:
            table = product(table, factor.entries())
        vector = [0j] * (1 << len(wires))
        for index, amplitude in table.items():
            place = 0
            for wire in wires:
                place = place << 1 | index >> wire & 1
            vector[place] = complex(amplitude)
        return vector


class FactorPool:
    """Keeps one factor for each state that is in use. `gap` is how far the last pieces were moved by sharing."""

    def __init__(self) -> None:
        self._factors: WeakValueDictionary[tuple[int, int, int], Factor] = WeakValueDictionary()
        self.gap = 0.0

    def shared(self, pieces: Pieces) -> Pieces:
        self.gap = 0.0
        return pieces[0], [self._share(factor) for factor in pieces[1]]

    def _share(self, factor: Factor) -> Factor:
        bucket, turn = round(factor.fingerprint() / FINGERPRINT_BUCKET), 0
        while (known := self._factors.get((factor.mask, bucket, turn))) is not None:
            if (gap := 0.0 if known is factor else known.distance(factor)) < SAME:
                self.gap += gap
                return known
            if turn == _FULL_BUCKET:
                break
            turn += 1
        self._factors[factor.mask, bucket, turn] = factor
        return factor
