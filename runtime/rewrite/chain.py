"""Where probability ends up in a finite Markov chain."""

from __future__ import annotations

import heapq
from collections.abc import Mapping

FOR_EVER = -1
_SOURCE = -2


def absorb(moves: Mapping[int, Mapping[int, float]], start: Mapping[int, float]) -> tuple[dict[int, float], int]:
    """The probability that comes to rest at each state without moves, or at `FOR_EVER`; and the work done.

    States are eliminated one at a time, cheapest first. Nothing is subtracted, so a rare exit keeps its precision.
    """
    rows: dict[int, dict[int, float]] = {_SOURCE: dict(start)}
    sources: dict[int, set[int]] = {}
    waiting = [_SOURCE]
    while waiting:
        state = waiting.pop()
        for target in rows[state]:
            sources.setdefault(target, set()).add(state)
            if target in moves and target not in rows:
                rows[target] = dict(moves[target])
                waiting.append(target)

    def cost(state: int) -> int:
        return len(rows[state]) * len(sources[state])

    work = 0
    queue = sorted((cost(state), state) for state in rows if state != _SOURCE)
    while queue:
        expected, state = heapq.heappop(queue)
        if cost(state) > 2 * expected:
            heapq.heappush(queue, (cost(state), state))
        else:
            work += cost(state)
            _eliminate(state, rows, sources)
    return rows[_SOURCE], work


def _eliminate(state: int, rows: dict[int, dict[int, float]], sources: dict[int, set[int]]) -> None:
    exits = rows.pop(state)
    exits.pop(state, None)
    exits = {target: probability for target, probability in exits.items() if probability} or {FOR_EVER: 1.0}
    leaving = sum(exits.values())
    entering = [source for source in sources.pop(state) if source in rows]
    for source in entering:
        row = rows[source]
        arriving = row.pop(state)
        for target, probability in exits.items():
            row[target] = row.get(target, 0.0) + arriving * (probability / leaving)
    for target in exits:
        others = sources.setdefault(target, set())
        others.discard(state)
        others.update(entering)
