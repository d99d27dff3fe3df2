"""A measurement or reset that both arms of a conditional make on one wire is made once, between two conditionals.

Needs: no loops, and one `Measure` for each bit.
Invariant: the second arm's bit is replaced by the first's, in the readout too, and `aliases` records that.
"""

from __future__ import annotations

from bisect import bisect_left
from itertools import groupby

from ...ir.circuit import Block, Circuit, If, Measure, Op, Reset
from ..rebuild import branch, expand
from ..substitution import rename_bits


def share_measurements(circuit: Circuit, aliases: dict[int, int]) -> Circuit:
    ops = expand(circuit.ops, lambda op: _split(op, aliases) if type(op) is If and op.then and op.otherwise else (op,))
    # Inner conditionals came first, so going backwards meets each bit after the one that it became.
    for merged, kept in reversed(aliases.items()):
        aliases[merged] = aliases.get(kept, kept)
    return rename_bits(circuit._replace(ops=ops), aliases)


def _split(op: If, aliases: dict[int, int]) -> Block:
    then, otherwise = _in_wire_order(op.then), _in_wire_order(op.otherwise)
    places: dict[tuple[type, int], list[int]] = {}
    for index, other in enumerate(otherwise):
        if isinstance(other, Measure | Reset):
            places.setdefault((type(other), other.wire), []).append(index)
    ops: list[Op] = []
    done = other_done = 0
    for index, step in enumerate(then):
        matches = places.get((type(step), step.wire), []) if isinstance(step, Measure | Reset) else []
        if not matches or matches[-1] < other_done:
            continue
        match = matches[bisect_left(matches, other_done)]
        ops += *branch(op.condition, then[done:index], otherwise[other_done:match], op.span), step
        done, other_done = index + 1, match + 1
        if type(step) is Measure and type(twin := otherwise[match]) is Measure:
            aliases[twin.bit] = step.bit
    return (*ops, *branch(op.condition, then[done:], otherwise[other_done:], op.span))


def _in_wire_order(block: Block) -> Block:
    """Neighbouring measurements commute, as do resets. Sorting them lets two arms match up."""
    ops: list[Op] = []
    for _, run in groupby(block, type):
        ops += sorted(run, key=lambda op: op.wire if isinstance(op, Measure | Reset) else 0)
    return tuple(ops)
