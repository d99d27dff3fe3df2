"""Blocks around a phase on one basis state, as in a reflection about a product state, without a pass for any block.

The state is kept as M v, where M is a product of blocks that wait. A phase f on the basis state x then adds
(f - 1) (r . v) r* to v, where r is row x of M, itself a product. Later blocks multiply into M, and often undo it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qlambda.compiler.tolerances import FEW_ROUNDINGS

from .dense import Array
from .passes import WHOLE, Pass, apply_passes


def apply_around_reflections(array: Array, wires: tuple[int, ...], passes: Sequence[Pass]) -> Array:
    """As `apply_passes`, for passes that do the same to every row."""
    if not any(_is_on_one_state(each, wires) for each in passes):
        return apply_passes(array, wires, passes)
    due: list[Pass] = []
    blocks: dict[tuple[int, ...], Array] = {}
    for each in passes:
        targets = each.targets
        if blocks and _is_on_one_state(each, wires):
            array = _with_phase(apply_passes(array, wires, due), wires, blocks, each)
            due = []
        elif each.kind != "matrix" or each.controls or not _are_neighbours(targets, wires):
            due += [*_released(blocks, targets + each.controls), each]
        elif targets in blocks:
            blocks[targets] = _unitary(each.data @ blocks[targets])
        else:
            due += _released(blocks, targets)
            blocks[targets] = each.data
    return apply_passes(array, wires, due + _released(blocks, wires))


def _is_on_one_state(each: Pass, wires: tuple[int, ...]) -> bool:
    return each.kind == "phases" and len(each.controls) + 1 == len(wires)


def _are_neighbours(targets: tuple[int, ...], wires: tuple[int, ...]) -> bool:
    return wires.index(targets[-1]) - wires.index(targets[0]) < len(targets)


def _unitary(matrix: Array) -> Array:
    """One Newton step. Rounding that was left in a block would enter every later reflection, and so add up twice."""
    nearer: Array = 1.5 * matrix - 0.5 * matrix @ (matrix.conj().T @ matrix)
    return nearer


def _released(blocks: dict[tuple[int, ...], Array], wires: tuple[int, ...]) -> list[Pass]:
    """Takes out the blocks on these wires, and gives those that do anything."""
    passes = [Pass("matrix", blocks.pop(key), key) for key in list(blocks) if not set(key).isdisjoint(wires)]
    return [each for each in passes if np.abs(each.data - np.eye(len(each.data))).max() > FEW_ROUNDINGS]


def _with_phase(array: Array, wires: tuple[int, ...], blocks: dict[tuple[int, ...], Array], gate: Pass) -> Array:
    kind = np.result_type(array, gate.data, *blocks.values())
    array = array.astype(kind, order="C", copy=not array.flags.writeable)
    for bit, phase in enumerate(gate.data.tolist()):
        if phase == 1:
            continue
        high, low = _row(wires, blocks, None if bit else gate.targets[0])
        step = max(WHOLE // len(low), 1)
        # Where the blocks have undone each other, the row is nearly all zeros.
        first, last = np.flatnonzero(np.abs(high) > FEW_ROUNDINGS)[[0, -1]]
        grids, high = array.reshape(len(array), len(high), len(low))[:, first : last + 1], high[first : last + 1]
        for grid in grids:
            column, line = (phase - 1) * (high @ (grid @ low)) * high.conj(), low.conj()
            for start in range(0, len(high), step):
                grid[start : start + step] += column[start : start + step, None] * line
    return array


def _row(wires: tuple[int, ...], blocks: dict[tuple[int, ...], Array], zero: int | None) -> list[Array]:
    """The row of the blocks' product in which every wire but `zero` is 1, as its factors on the high and low wires."""
    by_top = {targets[0]: (targets, matrix) for targets, matrix in blocks.items()}
    halves, at = [np.ones(1), np.ones(1)], 0
    while at < len(wires):
        targets, matrix = by_top.get(wires[at]) or ((wires[at],), np.eye(2))
        row = matrix[sum([1 << place for place, wire in enumerate(reversed(targets)) if wire != zero])]
        is_low = 2 * at >= len(wires)
        halves[is_low] = (halves[is_low][:, None] * row).ravel()
        at += len(targets)
    return halves
