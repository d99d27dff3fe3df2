"""The shortest CX circuits on three wires that pass through given parities, found by search.

A parity is a mask of the three wires' first values, and a linear map is the parity that each wire holds.
"""

from __future__ import annotations

from functools import cache
from typing import TypeAlias

Rows: TypeAlias = tuple[int, ...]
# The control and the target of each CX.
Network: TypeAlias = tuple[tuple[int, int], ...]

START: Rows = (1, 2, 4)
_PAIRS = ((1, 2), (0, 2), (0, 1), (2, 1), (2, 0), (1, 0))


@cache
def shortest_network(parities: frozenset[int], end: Rows, middle: int | None) -> Network:
    """Some wire holds each of the parities at some point. With a `middle`, the other two wires never meet."""
    wanted = sum([1 << parity for parity in parities])
    return next(network for seen, network in _networks(middle)[end] if seen & wanted == wanted)


@cache
def _networks(middle: int | None) -> dict[Rows, list[tuple[int, Network]]]:
    """For each linear map, shortest first, a way to it for each set of parities that can be seen on the way."""
    pairs = [pair for pair in _PAIRS if middle is None or middle in pair]
    first = sum([1 << parity for parity in START])
    ways: dict[tuple[Rows, int], Network] = {(START, first): ()}
    queue = list(ways)
    for rows, seen in queue:
        for control, target in pairs:
            parity = rows[control] ^ rows[target]
            state = (*rows[:target], parity, *rows[target + 1 :]), seen | 1 << parity
            if state not in ways:
                ways[state] = (*ways[rows, seen], (control, target))
                queue.append(state)
    found: dict[Rows, list[tuple[int, Network]]] = {}
    for (rows, seen), network in ways.items():
        found.setdefault(rows, []).append((seen, network))
    return found
