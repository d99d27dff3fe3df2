"""Where probability ends up in a finite Markov chain."""

from __future__ import annotations

import heapq
from collections.abc import Mapping

from qlambda.compiler.tolerances import ACCURACY

# `DRIFT` is no state. Under it a row has how far its moves may take the memory from the true one.
FOR_EVER, DOUBTFUL, DRIFT, _SOURCE = range(-4, 0)


def with_doubt(row: dict[int, float], doubted: float) -> dict[int, float]:
    """Moves to `DOUBTFUL` as much as its drift could decide, of which the share `doubted` has been moved already.

    An amplitude a is at least a - drift, so its square is at least (1 - drift^2 / ACCURACY) * a^2 - ACCURACY.
    """
    whole = sum([probability for target, probability in row.items() if target != DRIFT])
    share = _doubtful_share(row[DRIFT] / whole) if DRIFT in row else 0
    if share <= doubted:
        return row
    kept = (1 - share) / (1 - doubted)
    sure = {target: probability * kept for target, probability in row.items() if kept}
    sure[DOUBTFUL] = sure.get(DOUBTFUL, 0) + whole * (1 - kept)
    return sure


def _doubtful_share(drift: float) -> float:
    return 0 if drift < ACCURACY else min(min(drift, 1) ** 2 / ACCURACY, 1)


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
    for target in exits:
        sources[target].discard(state)
    exits.pop(state, None)
    drift = exits.pop(DRIFT, 0)
    if leaving := sum(exits.values()):
        exits = {target: probability / leaving for target, probability in exits.items() if probability}
        if drift:
            exits = with_doubt(exits | {DRIFT: min(drift / leaving, 1)}, _doubtful_share(drift))
    else:
        exits = {FOR_EVER: 1.0}
    entering = [source for source in sources.pop(state) if source in rows]
    for source in entering:
        row = rows[source]
        arriving = row.pop(state)
        for target, probability in exits.items():
            row[target] = row.get(target, 0.0) + arriving * probability
    for target in exits:
        sources.setdefault(target, set()).update(entering)
