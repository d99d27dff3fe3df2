"""Gates on a product of arrays, which are joined only when a pass needs them together."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .dense import Array
from .fusion import passes_of
from .passes import Pass
from .reflections import apply_around_reflections
from .schedule import Group

# Passes are handed over together, so that they can share a trip through the cache, until their tables take this much.
_BATCH_BYTES = 8 * 2**20
# With fewer wires left out, a product would take much memory beside the whole that is soon made from it.
_FEWEST_APART = 4


class Tensor(NamedTuple):
    """The wires run from the highest down. A vector that is writeable belongs to this tensor alone."""

    wires: list[int]
    vector: Array


def batches_of(groups: Iterable[Group]) -> Iterator[list[Pass]]:
    batch: list[Pass] = []
    size = 0
    for group in groups:
        for each in passes_of(group):
            batch.append(each)
            size += each.data.nbytes
        if size > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    yield batch


def evolve(tensors: list[Tensor], groups: Iterable[Group]) -> Tensor:
    """Empties the given list."""
    for passes in batches_of(groups):
        done = 0
        while len(tensors) > 1 and done < len(passes):
            needed = {*passes[done].targets, *passes[done].controls}
            if sum([len(tensor.wires) for tensor in tensors if needed.isdisjoint(tensor.wires)]) < _FEWEST_APART:
                needed.update([wire for tensor in tensors for wire in tensor.wires])
            parts = [tensor for tensor in tensors if not needed.isdisjoint(tensor.wires)]
            tensors[:] = [tensor for tensor in tensors if needed.isdisjoint(tensor.wires)]
            tensors.append(joined(parts))
            parts.clear()
            tensors.append(_after(tensors.pop(), passes[done : done + 1]))
            done += 1
        if done < len(passes):
            tensors.append(_after(tensors.pop(), passes[done:]))
    whole = joined(tensors)
    tensors.clear()
    return whole


def _after(tensor: Tensor, passes: Sequence[Pass]) -> Tensor:
    return Tensor(tensor.wires, apply_around_reflections(tensor.vector[None], tuple(tensor.wires), passes)[0])


def joined(parts: Sequence[Tensor]) -> Tensor:
    """The product. It is made of two halves, so that only the last step is large."""
    if len(parts) == 1:
        return parts[0]
    parts = sorted(parts, key=lambda part: part.wires[:1])
    widths = list(accumulate([len(part.wires) for part in parts]))
    cut = min(bisect_left(widths, widths[-1] / 2) + 1, len(parts) - 1)
    halves = joined(parts[:cut]), joined(parts[cut:])
    wires = sorted(halves[0].wires + halves[1].wires, reverse=True)
    low, high = (half.vector.reshape([1 + (wire in half.wires) for wire in wires]) for half in halves)
    return Tensor(wires, np.multiply(low, high, order="C").ravel())
