"""Simulates the points of a batch at once, where its circuit measures only at the end."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from qlambda.compiler.ir.circuit import Circuit, Gate
from qlambda.compiler.ir.inputs import Varying, evaluated
from qlambda.compiler.staging.sweeps import Columns
from qlambda.targets.columns import ColumnReader

from ..engines.exact.sweeps.sweep import Sweep, prepare_sweep
from ..outcomes import in_order
from .observables import Observable

# Every reading of the bits is decoded, whether or not any point has it.
_MOST_BITS = 16


def prepared(circuit: Circuit, most_bits: int = _MOST_BITS) -> Together | None:
    gates = [(index, op) for index, op in enumerate(circuit.ops) if type(op) is Gate]
    angles: dict[tuple[int, int], Any] = {
        (index, place): angle for index, gate in gates for place, angle in enumerate(gate.angles)
    }
    varying = {slot: angle for slot, angle in angles.items() if type(angle) is Varying}
    sweep = prepare_sweep(circuit, list(varying))
    return Together(circuit, sweep, list(varying.values())) if sweep and len(sweep.bits) <= most_bits else None


class Together:
    def __init__(self, circuit: Circuit, sweep: Sweep, angles: list[Varying]) -> None:
        self._circuit = circuit
        self._sweep = sweep
        self._angles = angles

    def means(self, columns: Columns, points: int, observable: Observable) -> list[float]:
        means: list[float] = self._sweep.means(self._table(columns, points), observable).tolist()
        return means

    def chances(self, columns: Columns, points: int) -> Iterator[dict[str, float]]:
        """For each point, the outcomes that can happen, in order."""
        texts, numbers = self._readings
        for chances in self._sweep.chances(self._table(columns, points)):
            sums = np.minimum(np.bincount(numbers, chances, len(texts)), 1).tolist()
            yield {text: chance for text, chance in zip(texts, sums, strict=True) if chance}

    def _table(self, columns: Columns, points: int) -> Any:
        values = evaluated(self._angles, columns)[0]
        return np.array([values[angle] for angle in self._angles], float).reshape(len(self._angles), points)

    @cached_property
    def _readings(self) -> tuple[list[str], Any]:
        """The outcomes, and the number of the one that each reading of the bits gives."""
        readout, bits = self._circuit.readout, self._sweep.bits[::-1]
        readings, roots = np.arange(1 << len(bits)), readout.roots()
        rows, numbers = ColumnReader(roots).distinct(
            lambda bit: readings & (1 << bits.index(bit) if bit in bits else 0) != 0, len(readings)
        )
        found = [readout.read(dict(zip(roots, row, strict=True))).text for row in rows]
        places = {text: place for place, text in enumerate(in_order(dict.fromkeys(found)))}
        return list(places), np.array([places[text] for text in found])[numbers]


def drawn(chances: dict[str, float], shots: int, seed: int) -> dict[str, float]:
    weights = np.array(list(chances.values()))
    counts = np.random.default_rng(seed).multinomial(shots, weights / weights.sum()).tolist()
    return {text: count for text, count in zip(chances, counts, strict=True) if count}
