"""Draws shots from a `Sampler` in batches, here or on a cluster, and is the simulator for a backend of one engine."""

from __future__ import annotations

import math
from collections.abc import Hashable
from itertools import starmap
from typing import Any

from .exact.simulator import ExactSimulator
from .protocol import Carried, Endings, Progress, Sampler, ShotEngine, Spread, Stopped, Workload
from .weights import Shots

_VISITS_BEFORE_SOLVING = 32


def drawn(sampler: Sampler, shots: int, weights: Shots, progress: Progress | None, spread: Spread = starmap) -> Endings:
    """The batches and their seeds are the same wherever they run, and so are the endings."""
    size = sampler.batch
    batches = ((min(size, shots - done), weights.seed()) for done in range(0, shots, size))
    merged: dict[Hashable, Any] = {}
    endings: Endings = []
    for number, endings in enumerate(spread(sampler.sample, batches), 1):
        for ending in endings if shots > size else ():
            key = ending.stop if isinstance(ending, Stopped) else (_as_printed(ending.values), ending.state)
            if (known := merged.setdefault(key, ending)) is not ending:
                merged[key] = known._replace(weight=known.weight + ending.weight)
        if progress:
            progress(min(1, number * size / shots))
    return list(merged.values()) or endings


def _as_printed(values: tuple[float, ...]) -> Hashable:
    """Python takes 1 for 1.0, and 0.0 for -0.0."""
    return (
        tuple([repr(each) if type(each) is float else each for each in values])
        if float in map(type, values)
        else values
    )


class OneEngine:
    """No number of shots shows that a cycle cannot be left, so that is asked of the exact engine."""

    def __init__(self, engine: ShotEngine, exact: ExactSimulator, spread: Spread = starmap) -> None:
        self._engine, self._exact, self._spread = engine, exact, spread
        self.used = exact.used

    def chances(self, workload: Workload, state: Carried, visits: int) -> Endings | None:
        return self._exact.chances(workload, state, visits) if visits >= _VISITS_BEFORE_SOLVING else None

    def run(self, workload: Workload, state: Carried, weight: float, progress: Progress | None) -> Endings:
        sampler = self._engine.offer(workload, state, int(weight), math.inf).sampler()
        self.used[sampler.label] = None
        assert isinstance(self._exact.weights, Shots)
        return drawn(sampler, int(weight), self._exact.weights, progress, self._spread)
