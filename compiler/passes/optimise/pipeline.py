"""The optimising passes, in order. They keep the distribution, the outputs' state and every bit's number."""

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


def optimise(circuit: Circuit, level: int = 1, narrow: bool = False, keep_measurements: bool = False) -> Circuit:
    """Level 0 changes nothing but for `narrow`. With `keep_measurements`, every bit keeps its value, read or not."""
    with deep_recursion():
        if level > 0:
            circuit = _simplified(circuit, keep_measurements)
        if narrow:
            from . import narrow as narrowing

            circuit = narrowing.narrow(circuit)
    return circuit


def _simplified(original: Circuit, keep_measurements: bool) -> Circuit:
    circuit = original
    terms: SmallestTerms = {}
    for _ in range(_ROUNDS):
        before = circuit
        circuit = drop_dead(cancel_gates(merge_conditionals(absorb_swaps(circuit)), terms), keep_measurements)
        if circuit is before:
            break
    return original if circuit is original else drop_unused_wires(circuit)
