"""Fuses neighbouring gates into blocks of a few wires, so that each block is one pass over a large array."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .actions import CACHED_OPERATORS, Action, Operator
from .dense import Array, reordered

# A product with a 32 by 32 matrix takes about as long as reading and writing the array.
_BLOCK_WIRES = 5
_CACHED_LAYOUTS = 1024


class Fused(NamedTuple):
    """The matrix acts on the `targets`, the first most significant, where all the `controls` are 1."""

    matrix: Array
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()


@lru_cache(maxsize=CACHED_OPERATORS)
def matrix_of(operator: Operator) -> Array:
    matrix = np.zeros((len(operator.columns),) * 2, float if operator.real else complex)
    for column, entries in enumerate(operator.columns):
        for row, entry in entries:
            matrix[row, column] = entry
    return matrix


def fuse(actions: Sequence[Action]) -> list[Fused]:
    """Grows each block from the ready gate on the lowest wires, so that wires join the array as late as they can."""
    graph = _Graph(_bundles(actions))
    blocks = []
    while (seed := graph.lowest_ready()) is not None:
        wires = set(graph.wires[seed])
        members = graph.take(seed)
        while len(wires) <= _BLOCK_WIRES and (bundle := graph.best_beside(wires)) is not None:
            wires |= graph.wires[bundle]
            members += graph.take(bundle)
        blocks.append(_block(members, wires))
    return blocks


def _bundles(actions: Sequence[Action]) -> list[list[Action]]:
    """Each gate on one wire goes with the next gate on several, or else the last."""
    bundles: list[list[Action]] = []
    waiting: dict[int, list[Action]] = {}
    last: dict[int, list[Action]] = {}
    for action in actions:
        wires = action.wires
        if len(wires) == 1:
            waiting.setdefault(wires[0], []).append(action)
            continue
        before = [waiting.pop(wire) for wire in wires if wire in waiting]
        if len(wires) > _BLOCK_WIRES:
            bundles += [*before, [action]]
            last = {wire: bundle for wire, bundle in last.items() if wire not in wires}
        else:
            bundles.append([single for singles in before for single in singles] + [action])
            last.update(dict.fromkeys(wires, bundles[-1]))
    for wire, singles in waiting.items():
        if wire in last:
            last[wire] += singles
        else:
            bundles.append(singles)
    return bundles


class _Graph:
    """Bundles in the order that their wires impose. One is ready when it is the next on each of its wires."""

    def __init__(self, bundles: list[list[Action]]) -> None:
        self._bundles = bundles
        self.wires = [frozenset([wire for action in bundle for wire in action.wires]) for bundle in bundles]
        self._queues: dict[int, list[int]] = {}
        self._depths: list[int] = []
        for number, wires in enumerate(self.wires):
            queues = [self._queues.setdefault(wire, []) for wire in wires]
            self._depths.append(1 + max([self._depths[queue[-1]] for queue in queues if queue], default=0))
            for queue in queues:
                queue.append(number)
        for queue in self._queues.values():
            queue.reverse()
        self._heap = [(max(self.wires[number]), number) for number in self._ready_on(frozenset(self._queues))]
        heapq.heapify(self._heap)

    def _is_ready(self, number: int) -> bool:
        return all(self._queues[wire][-1:] == [number] for wire in self.wires[number])

    def _ready_on(self, wires: frozenset[int] | set[int]) -> list[int]:
        return list(filter(self._is_ready, {self._queues[wire][-1] for wire in wires if self._queues[wire]}))

    def lowest_ready(self) -> int | None:
        while self._heap and not self._is_ready(self._heap[0][1]):
            heapq.heappop(self._heap)
        return self._heap[0][1] if self._heap else None

    def best_beside(self, wires: set[int]) -> int | None:
        """The ready bundle that adds the fewest wires to a block and still fits. Of equals, the shallowest."""
        candidates = self._ready_on(wires)
        if not candidates and (apart := self.lowest_ready()) is not None:
            candidates = [apart]
        costs = [(len(wires | self.wires[number]), self._depths[number], number) for number in candidates]
        return min(costs)[2] if costs and min(costs)[0] <= _BLOCK_WIRES else None

    def take(self, number: int) -> list[Action]:
        for wire in self.wires[number]:
            self._queues[wire].pop()
        for ready in self._ready_on(self.wires[number]):
            heapq.heappush(self._heap, (max(self.wires[ready]), ready))
        return list(self._bundles[number])


def _block(members: list[Action], wires: set[int]) -> Fused:
    if len(wires) > _BLOCK_WIRES:
        (action,) = members
        return Fused(matrix_of(action.operator), action.targets, action.controls)
    order = sorted(wires, reverse=True)
    product = np.eye(1 << len(order), dtype=float if all(action.operator.real for action in members) else complex)
    for operator, controls, targets in members:
        rows = _rows(len(order), tuple(map(order.index, controls)), tuple(map(order.index, targets)))
        product[rows] = matrix_of(operator) @ product[rows]
    return Fused(product, tuple(order))


@lru_cache(maxsize=_CACHED_LAYOUTS)
def _rows(width: int, controls: tuple[int, ...], targets: tuple[int, ...]) -> Array:
    """The places where the controls are 1, a row for each value of the idle wires and a column for the targets."""
    idle = [axis for axis in range(width) if axis not in controls + targets]
    places = reordered(np.arange(1 << width), list(range(width)), [*controls, *idle, *targets])
    return places.reshape(1 << len(controls), -1, 1 << len(targets))[-1]  # type: ignore[no-any-return]
