"""The qubits of a device that a circuit may use, how they are joined, and how good they are."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from statistics import median
from typing import Any, TypeAlias

from qlambda.compiler.ir.wires import mask_of
from qlambda.compiler.tolerances import LEAST_PRICE

from ..estimate.calibration import MICROSECOND, Calibration
from ..estimate.exposure import WAIT, price_of

# Each qubit's neighbours.
Graph: TypeAlias = Mapping[int, Collection[int]]

# To compare qubits before there is a circuit, each is measured once, waits so long, and gets so many SX.
_TYPICAL_WAIT, _TYPICAL_TURNS = 2 * MICROSECOND, 4
# A region leaves out what has more than so many times the median's error. The last still leaves out what is broken.
_TOLERATED = (3, 10)
BROKEN = 0.5


class Chip:
    """`links` gives each usable qubit's usable neighbours, with the price of one two-qubit gate between the two."""

    def __init__(self, target: Any, qubits: Iterable[int]) -> None:
        self.calibration = calibration = Calibration(target)
        self.links: dict[int, dict[int, float]] = {qubit: {} for qubit in qubits}
        self._columns: dict[str, list[float]] = {}
        for name in sorted(target.operation_names):
            for pair in target[name]:
                if pair is not None and len(pair) == 2 and pair[0] in self.links and pair[1] in self.links:
                    one, other = pair
                    price = max(calibration.price(name, pair), LEAST_PRICE)
                    price = min(price, self.links[one].get(other, price))
                    self.links[one][other] = self.links[other][one] = price

    @cached_property
    def degree(self) -> int:
        return max(map(len, self.links.values()))

    @cached_property
    def masks(self) -> dict[int, int]:
        """Of each qubit's neighbours."""
        return {qubit: mask_of(links) for qubit, links in self.links.items()}

    @cached_property
    def prices(self) -> dict[int, float]:
        """Of a typical use of each qubit."""
        return self.prices_for(_TYPICAL_TURNS, _TYPICAL_WAIT)

    def prices_for(self, turns: int, seconds: float) -> dict[int, float]:
        """Of so many SX, so long a wait and one measurement, on each qubit."""
        rows = zip(self.links, self.column("sx"), self.column(WAIT), self.column("measure"), strict=True)
        return {qubit: turns * turn + seconds * wait + reading for qubit, turn, wait, reading in rows}

    def column(self, name: str) -> list[float]:
        """The price of one use of an operation, or of a second's wait, on each qubit."""
        if name not in self._columns:
            self._columns[name] = [price_of(name, (qubit,), self.calibration) for qubit in self.links]
        return self._columns[name]

    def regions(self, width: int) -> list[Graph]:
        """Parts of the device that hold so many qubits, the choosiest first. All but the last are connected."""
        found = [region for region in self._regions if len(region) >= width]
        return [region for at, region in enumerate(found) if region not in found[:at]]

    @property
    def sound_part(self) -> Graph:
        """The largest connected part with nothing broken in it."""
        return self._regions[-2]

    @cached_property
    def _regions(self) -> list[Graph]:
        link = median([price for links in self.links.values() for price in links.values()] or [0.0])
        qubit = median(self.prices.values())
        bounds = [(times * qubit, times * link) for times in _TOLERATED] + [(BROKEN * _TYPICAL_TURNS, BROKEN)]
        whole = {one: sorted(links) for one, links in self.links.items()}
        return [*[self._largest_part(*bound) for bound in bounds], whole]

    def _largest_part(self, worst_qubit: float, worst_link: float) -> Graph:
        good = {qubit for qubit, price in self.prices.items() if price <= worst_qubit}
        graph = {
            one: sorted([other for other, price in self.links[one].items() if other in good and price <= worst_link])
            for one in sorted(good)
        }
        return {qubit: graph[qubit] for qubit in sorted(max([[], *parts_of(graph)], key=lambda part: len(part)))}


def parts_of(graph: Graph) -> list[list[int]]:
    """The connected parts."""
    parts, seen = [], set[int]()
    for first in graph:
        if first not in seen:
            parts.append(outwards([first], graph))
            seen.update(parts[-1])
    return parts


def outwards(centre: list[int], graph: Graph) -> list[int]:
    """All that can be reached from the centre, nearest first."""
    found, seen = list(centre), set(centre)
    for one in found:
        for other in graph[one]:
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found
