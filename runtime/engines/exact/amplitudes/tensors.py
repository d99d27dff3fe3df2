"""Fused gates on arrays of amplitudes: in place, and a cache-sized chunk at a time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from types import EllipsisType
from typing import NamedTuple

import numpy as np

from .dense import Array, reordered
from .fusion import Fused

_CHUNK_WIRES = 14


class Tensor(NamedTuple):
    """The first wire is the most significant. A vector that is writeable belongs to this tensor alone."""

    wires: list[int]
    vector: Array


def evolve(tensors: list[Tensor], blocks: Sequence[Fused]) -> Tensor:
    """Applies the blocks to a product of tensors, joining each only when a block needs it. Empties the given list."""
    owners = {wire: tensor for tensor in tensors for wire in tensor.wires}
    tensors.clear()
    for block in blocks:
        wires, vector = joined(_distinct([owners[wire] for wire in block.controls + block.targets]))
        kind = np.result_type(vector, block.matrix)
        tensor = Tensor(wires, vector.astype(kind, copy=not vector.flags.writeable))
        owners.update(dict.fromkeys(wires, tensor))
        _apply(tensor, block)
    return joined(_distinct(list(owners.values())))


def _distinct(tensors: list[Tensor]) -> list[Tensor]:
    return list({id(tensor): tensor for tensor in tensors}.values())


def joined(parts: Sequence[Tensor]) -> Tensor:
    """The product. A part goes between the wires of a larger one where that keeps them sorted, and so neighbours."""
    *smaller, (wires, vector) = sorted(parts, key=lambda part: len(part.wires))
    if smaller:
        part = joined(smaller)
        place = next((place for place, wire in enumerate(wires) if wire < part.wires[0]), len(wires))
        vector = (vector.reshape(1 << place, 1, -1) * part.vector.reshape(-1, 1)).ravel()
        wires = wires[:place] + part.wires + wires[place:]
    return Tensor(wires, vector)


def _apply(tensor: Tensor, block: Fused) -> None:
    wires, vector = tensor
    matrix, targets, controls = block
    axes = sorted(map(wires.index, targets))
    if (order := [wires[axis] for axis in axes]) != list(targets):
        shuffle = reordered(np.arange(len(matrix)), targets, order)
        matrix = matrix[shuffle[:, None], shuffle]
    if not controls and axes[-1] - axes[0] < len(axes):
        _apply_to_neighbours(vector.reshape(1 << axes[0], len(matrix), -1), matrix)
        return
    fixed = [wires.index(wire) for wire in controls]
    idle = [axis for axis in range(len(wires)) if axis not in axes and axis not in fixed]
    outer = max(len(idle) + len(axes) - _CHUNK_WIRES, 0)
    cube = vector.reshape((2,) * len(wires)).transpose(fixed + idle[:outer] + axes + idle[outer:])
    for bits in product((0, 1), repeat=min(outer, len(idle))):
        where: tuple[int | EllipsisType, ...] = (*[1] * len(fixed), *bits, ...)
        chunk = cube[where]
        chunk[...] = _times(matrix, np.ascontiguousarray(chunk).reshape(len(matrix), -1)).reshape(chunk.shape)


def _apply_to_neighbours(stack: Array, matrix: Array) -> None:
    """The matrix acts on the middle one of three axes."""
    _, size, length = stack.shape
    if length <= 2:
        # A stack of products with such short rows is slow.
        turned = np.kron(matrix.T, np.eye(2)) if length == 2 else matrix.T
        rows, step = stack.reshape(-1, size * length), 2**_CHUNK_WIRES // (size * length)
        for start in range(0, len(rows), step):
            rows[start : start + step] = rows[start : start + step] @ turned
        return
    across = min(length, 2**_CHUNK_WIRES // size)
    down = 2**_CHUNK_WIRES // (size * across)
    for top, left in product(range(0, len(stack), down), range(0, length, across)):
        chunk = stack[top : top + down, :, left : left + across]
        chunk[...] = _times(matrix, chunk)


def _times(matrix: Array, columns: Array) -> Array:
    if matrix.dtype == columns.dtype:
        return matrix @ columns
    # A real matrix treats the real and imaginary parts alike, for half the work.
    return (matrix @ columns.view(np.float64)).view(np.complex128)
