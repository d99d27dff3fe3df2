"""Trees along a device's own edges, for copying one qubit's value on to many."""

from __future__ import annotations

from functools import cached_property
from heapq import heappop, heappush

from qlambda.compiler.passes.optimise.distribution.fan_out import Tree

from ..estimate.calibration import MICROSECOND
from .chip import Chip

# What a copy costs for each step from the source, beside its own gate and qubit: the others wait that much longer.
_PRICE_OF_DEPTH = 3e-4
# A copy gets about so many SX, and waits about so long.
_TURNS, _WAIT = 2, 0.6 * MICROSECOND


class Spanning:
    """`places` says where the wires of its trees so far would stand."""

    def __init__(self, chip: Chip) -> None:
        self.places: dict[int, int] = {}
        self._chip = chip

    @cached_property
    def _prices(self) -> dict[int, float]:
        return self._chip.prices_for(_TURNS, _WAIT)

    def tree_for(self, wires: list[int]) -> Tree | None:
        """The cheapest tree that grows greedily from any free qubit."""
        taken = set(self.places.values())
        grown = [found for root in self._chip.links if (found := self._grown(root, len(wires), taken))]
        if not grown:
            return None
        _, root, edges = min(grown)
        wire_at = dict(zip([root, *[child for _, child in edges]], wires, strict=True))
        self.places |= {wire: place for place, wire in wire_at.items() if wire not in self.places}
        # A qubit copies to one neighbour at a time, so the one with the longest way still to go comes first.
        height = dict.fromkeys(wire_at, 0)
        for parent, child in reversed(edges):
            height[parent] = max(height[parent], height[child] + 1)
        return [(wire_at[parent], wire_at[child]) for parent, child in sorted(edges, key=lambda edge: -height[edge[1]])]

    def _grown(self, root: int, size: int, taken: set[int]) -> tuple[float, int, list[tuple[int, int]]] | None:
        links, prices = self._chip.links, self._prices
        total, edges, depth = 0.0, [], dict[int, int]()
        border = [(prices[root], -1, root)]
        while border and len(depth) < size:
            price, parent, child = heappop(border)
            if child not in depth and child not in taken:
                total, depth[child] = total + price, depth.get(parent, -1) + 1
                edges.append((parent, child))
                for other, link in links[child].items():
                    heappush(border, (link + prices[other] + _PRICE_OF_DEPTH * depth[child], child, other))
        return (total, root, edges[1:]) if len(depth) == size else None
