"""What a branch weighs: a probability, or a number of shots. Both divide among outcomes with nothing lost."""

from __future__ import annotations

import random
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from qlambda.compiler.tolerances import SAME_CHANCE

if TYPE_CHECKING:
    from numpy.typing import NDArray

_Key = TypeVar("_Key")

_FEW_TRIALS = 24
_FAIR_TRIALS = 50_000
_SEED_BITS = 62
# Few shots are drawn from an array by rows, whose length is about this root of the array's.
_ROW_ROOT = 3


class Probabilities:
    def split(self, weight: float, zero: float, one: float) -> tuple[float, float]:
        """The shares of two outcomes with these chances."""
        return weight * zero, weight * one

    def spread(self, weight: float, chances: Mapping[_Key, float]) -> dict[_Key, float]:
        return {key: weight * chance for key, chance in chances.items()}

    def spread_array(self, weight: float, chances: NDArray[Any]) -> tuple[NDArray[Any], list[float]]:
        """As `spread`: the places that get a share, and their shares. The length is a power of two."""
        places = chances.nonzero()[0]
        return places, (weight * chances[places]).tolist()


class Shots(Probabilities):
    """Draws how many shots take each outcome, in time that hardly grows with their number."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)

    def seed(self) -> int:
        """A seed for another generator, unrelated to the last."""
        return self._random.getrandbits(_SEED_BITS)

    def split(self, weight: float, zero: float, one: float) -> tuple[float, float]:
        # The rarer outcome is drawn, since only its chance has full precision.
        if one <= zero + SAME_CHANCE:
            ones = self._binomial(int(weight), one)
            return weight - ones, ones
        zeros = self._binomial(int(weight), zero)
        return zeros, weight - zeros

    def spread(self, weight: float, chances: Mapping[_Key, float]) -> dict[_Key, float]:
        if len(chances) == 1:
            return dict.fromkeys(chances, weight)
        counts: dict[_Key, float] = {}
        if weight <= _FEW_TRIALS * len(chances):
            for key in self._random.choices(list(chances), list(chances.values()), k=int(weight)):
                counts[key] = counts.get(key, 0) + 1
            return counts
        earlier = 0.0
        sums = []
        for key, chance in chances.items():
            sums.append((key, chance, earlier))
            earlier += chance
        for key, chance, earlier in reversed(sums):
            if chance and weight:
                weight, count = self.split(weight, earlier / (earlier + chance), chance / (earlier + chance))
                if count:
                    counts[key] = count
        return counts

    def spread_array(self, weight: float, chances: NDArray[Any]) -> tuple[NDArray[Any], list[float]]:
        import numpy as np

        generator = np.random.default_rng(self.seed())
        length = 1 << len(chances).bit_length() // _ROW_ROOT
        if weight * length <= len(chances):
            # Each shot takes a row, and then a place in it, which spares a running sum over the whole array.
            rows = chances.reshape(-1, length)
            totals = np.cumsum(rows @ np.ones(length))
            chosen = np.searchsorted(totals, generator.random(int(weight)) * totals[-1], side="right")
            sums = np.cumsum(rows[chosen], axis=1)
            within = (sums <= generator.random((len(chosen), 1)) * sums[:, -1:]).sum(axis=1)
            places, counts = np.unique(chosen * length + within, return_counts=True)
        elif weight <= len(chances):
            totals = np.cumsum(chances)
            drawn = np.searchsorted(totals, np.sort(generator.random(int(weight))) * totals[-1], side="right")
            places, counts = np.unique(drawn, return_counts=True)
        else:
            possible = np.flatnonzero(chances)
            counts = generator.multinomial(int(weight), chances[possible] / chances.sum())
            places, counts = possible[counts > 0], counts[counts > 0]
        return places, counts.tolist()

    def _binomial(self, trials: int, chance: float) -> int:
        """Counts the uniform draws below `chance`. Their median has a beta law, and settles half of them at once."""
        if chance <= 0:
            return 0
        if abs(chance - 0.5) < SAME_CHANCE and trials <= _FAIR_TRIALS:
            return self._random.getrandbits(trials).bit_count()
        below = 0
        while trials > _FEW_TRIALS:
            rank = trials // 2 + 1
            median = self._random.betavariate(rank, trials + 1 - rank)
            if median >= chance:
                trials, chance = rank - 1, chance / median
            else:
                below, trials, chance = below + rank, trials - rank, (chance - median) / (1 - median)
        draw = self._random.random
        for _ in range(trials):
            below += draw() < chance
        return below


PROBABILITIES = Probabilities()


def add_into(totals: dict[_Key, float], more: Mapping[_Key, float], scale: float = 1) -> None:
    for key, weight in more.items():
        totals[key] = totals.get(key, 0) + weight * scale
