"""A few noiseless shots, which tell a target how often each arm of a circuit is taken."""

from __future__ import annotations

from collections import Counter

from qlambda.compiler.ir.circuit import Circuit

# About the microseconds that a rehearsal may take, and the most qubits that it may hold in one array.
_EFFORT, _WIDEST = 3e5, 16
# The rounds for which a loop is followed.
_ROUNDS = 1000


def rehearse(circuit: Circuit, shots: int) -> Counter[tuple[int, ...]] | None:
    """A `targets.request.Rehearse`. The same circuit always gives the same counts."""
    from .exact.allowance import Allowance, Budget
    from .exact.amplitudes.state import State
    from .exact.simulator import ExactSimulator
    from .memory import TooLarge
    from .protocol import Ending, Workload
    from .weights import Shots

    weights, counts = Shots(0), Counter[tuple[int, ...]]()
    budget = Budget(Allowance(width=_WIDEST, effort=_EFFORT))
    try:
        endings = ExactSimulator(weights, _ROUNDS).within(budget, weights, Workload(circuit), State(), shots)
    except TooLarge:
        return None
    for ending in endings:
        if type(ending) is not Ending:
            return None
        counts[tuple(map(int, ending.values))] += int(ending.weight)
    return counts
