"""The kernels. Each makes one pass over an array that has a state in each row, a cache-sized part at a time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby, product
from types import EllipsisType
from typing import Literal, NamedTuple

import numpy as np

from .dense import Array

# An array of up to so many amplitudes is worked on whole. A larger one is changed in place, in chunks of fewer.
WHOLE = 2**16
_CHUNK_WIRES = 14
# Memory is read well only in runs of at least so many amplitudes.
_LEAST_RUN = 8
_CACHED_LAYOUTS = 1024


class Pass(NamedTuple):
    """Acts on the `targets`, which run from the highest wire down, where all the `controls` are 1.

    `data` is a matrix, or a phase for each value of the targets, or the value from which each takes its amplitude.
    A matrix or phases may have a further first axis, to give each row its own.
    """

    kind: Literal["matrix", "phases", "shuffle"]
    data: Array
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()


def apply_passes(array: Array, wires: tuple[int, ...], passes: Sequence[Pass]) -> Array:
    """The array is used up, unless it is not writeable. If it has data for each row, it is small or one row."""
    if array.size <= WHOLE:
        for each in passes:
            array = _whole(array, wires, each)
        return array
    if any(each.data.dtype == np.complex128 for each in passes):
        array = array.astype(np.complex128, copy=not array.flags.writeable)
    elif not array.flags.writeable:
        array = array.copy()
    low = wires[-_CHUNK_WIRES:]
    for is_low, stretch in groupby(passes, lambda each: max(each.targets + each.controls) <= low[0]):
        if is_low:
            _by_chunks(array.reshape(-1, 1 << len(low)), low, list(stretch))
            continue
        for each in stretch:
            for row in array:
                _in_place(row, wires, each)
    return array


def _by_chunks(rows: Array, wires: tuple[int, ...], passes: list[Pass]) -> None:
    """A chunk takes all the passes while it is in the cache."""
    step = 1 << _CHUNK_WIRES - len(wires)
    for start in range(0, len(rows), step):
        chunk = changed = rows[start : start + step]
        for each in passes:
            changed = _whole(changed, wires, each)
        if changed is not chunk:
            chunk[...] = changed


class _Axes(NamedTuple):
    """How a pass sees a row that has an axis for each wire.

    `where` picks the part in which the controls are 1. Of its axes, `order` has the targets together, with `below`
    amplitudes after them, and `spread` is the shape in which a table over the targets broadcasts. `plain` says that the
    row is so already.
    """

    where: tuple[int | slice, ...]
    order: tuple[int, ...]
    spread: tuple[int, ...]
    below: int
    plain: bool


@lru_cache(maxsize=_CACHED_LAYOUTS)
def _axes(wires: tuple[int, ...], targets: tuple[int, ...], controls: tuple[int, ...]) -> _Axes:
    where = tuple([1 if wire in controls else slice(None) for wire in wires])
    free = [wire for wire in wires if wire not in controls]
    moved = [free.index(wire) for wire in targets]
    idle = [axis for axis in range(len(free)) if axis not in moved]
    spread = tuple([1 + (wire in targets) for wire in free])
    if not controls and moved[-1] - moved[0] < len(moved):
        return _Axes(where, (), spread, 1 << len(free) - 1 - moved[-1], True)
    # Copying is quickest while the last axis stays last.
    if free[-1] in targets:
        return _Axes(where, (*idle, *moved), spread, 1, False)
    outer = min(max(len(free) - _CHUNK_WIRES, 0), len(idle))
    return _Axes(where, (*idle[:outer], *moved, *idle[outer:]), spread, 1 << len(idle) - outer, False)


def _whole(array: Array, wires: tuple[int, ...], each: Pass) -> Array:
    kind, data, targets, controls = each
    where, order, spread, below, plain = _axes(wires, targets, controls)
    rows = len(array)
    if plain and kind != "phases":
        return _kernel(each, array.reshape(rows, -1, 1 << len(targets), below)).reshape(rows, -1)
    if not array.flags.writeable or (data.dtype == np.complex128 and array.dtype != np.complex128):
        array = array.astype(np.result_type(array, data) if kind != "shuffle" else array.dtype)
    part = array.reshape(rows, *[2] * len(wires))[(slice(None), *where)]
    if kind == "phases":
        part *= data.reshape(-1, *spread)
    else:
        _change(part.transpose(0, *[axis + 1 for axis in order]), each, below)
    return array


def _in_place(row: Array, wires: tuple[int, ...], each: Pass) -> None:
    where, order, spread, below, plain = _axes(wires, each.targets, each.controls)
    size = 1 << len(each.targets)
    if each.kind == "phases":
        part = row.reshape([2] * len(wires))[where]
        part *= each.data.reshape(spread)
    elif plain:
        stack = row.reshape(1, -1, size, below)
        across = min(below, max(2**_CHUNK_WIRES // size, _LEAST_RUN))
        down = max(2**_CHUNK_WIRES // (size * across), 1)
        for top, left in product(range(0, stack.shape[1], down), range(0, below, across)):
            chunk = stack[:, top : top + down, :, left : left + across]
            chunk[...] = _kernel(each, chunk)
    else:
        cube = row.reshape([2] * len(wires))[where].transpose(order)
        for bits in product((0, 1), repeat=min(max(cube.ndim - _CHUNK_WIRES, 0), cube.ndim - len(each.targets))):
            place: tuple[int | EllipsisType | None, ...] = (None, *bits, ...)
            _change(cube[place], each, below)


def _change(part: Array, each: Pass, below: int) -> None:
    stack = np.ascontiguousarray(part).reshape(len(part), -1, 1 << len(each.targets), below)
    part[...] = _kernel(each, stack).reshape(part.shape)


def _kernel(each: Pass, stack: Array) -> Array:
    """A new array. The axes are the rows, the wires above, the targets, and the wires below."""
    data = each.data[0] if each.data.ndim == 3 and len(each.data) == 1 else each.data
    if each.kind == "shuffle":
        return stack.take(data, axis=2, mode="clip")
    if stack.shape[3] == 1:
        flat = stack.reshape(-1, len(data)) if data.ndim == 2 else stack[..., 0]
        return (flat @ data.swapaxes(-1, -2)).reshape(stack.shape)
    if data.ndim == 3:
        data = data[:, None]
    if data.dtype == np.float64 and stack.dtype == np.complex128:
        # A real matrix treats the real and imaginary parts alike, for under half the work.
        return (data @ stack.view(np.float64)).view(np.complex128)
    return data @ stack
