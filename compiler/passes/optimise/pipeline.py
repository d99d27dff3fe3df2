"""The optimising passes, in order. They keep the distribution, the outputs' state and every bit's number.

A bit that the readout exports keeps its value too.
"""

from __future__ import annotations

from ...ir.circuit import Circuit
from ...limits import deep_recursion
from ..gate_algebra import SmallestTerms
from ..rewire import absorb_swaps, drop_unused_wires
from .cancel import cancel_gates
from .dead import drop_dead
from .merge_conditionals import merge_conditionals

# One pass makes work for another. A bound on the rounds keeps the whole linear.
_ROUNDS = 3


def optimise(circuit: Circuit, level: int = 1, narrow: bool = False) -> Circuit:
    """Level 0 changes nothing but for `narrow`. Level 2 adds those of its passes that can only take work away."""
    with deep_recursion():
        if level > 0:
            circuit = simplified(circuit)
        if level > 1:
            from .distribution.pipeline import shrunk

            circuit = shrunk(circuit, simplified)
        if narrow:
            from . import narrow as narrowing

            circuit = narrowing.narrow(circuit)
    return circuit


def simplified(original: Circuit) -> Circuit:
    circuit, cancelled = original, None
    terms: SmallestTerms = {}
    for _ in range(_ROUNDS):
        merged = merge_conditionals(absorb_swaps(circuit))
        # Cancelling leaves no work for itself, and is the dearest of the passes.
        if merged is cancelled:
            break
        before, cancelled = circuit, cancel_gates(merged, terms)
        circuit = drop_dead(cancelled)
        if circuit is before:
            break
    return original if circuit is original else drop_unused_wires(circuit)
