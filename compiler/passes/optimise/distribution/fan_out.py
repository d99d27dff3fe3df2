"""Copies a qubit's value on to fresh qubits, as in a GHZ state, along another tree.

The state a|0...0> + b|1...1> is the same whichever qubit copied to which.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from ....ir.circuit import Circuit, Gate, Op, Reset
from ...rewire import wires_used

# With fewer wires there is only one tree.
_FEWEST_WIRES = 3

# Pairs of a wire that has the value and one that gets it, in order.
Tree: TypeAlias = Sequence[tuple[int, int]]


class _Copying(NamedTuple):
    """The source and then its copies, and the places of the CX gates that made them."""

    wires: list[int]
    places: list[int]


def fan_out(circuit: Circuit, tree_for: Callable[[list[int]], Tree | None]) -> Circuit:
    """`tree_for` is given the source and then the copies, and may decline."""
    ops: list[Sequence[Op]] = [(op,) for op in circuit.ops]
    changed = False
    for wires, places in sorted(_copyings(circuit), key=lambda found: -len(found.wires)):
        if len(wires) >= _FEWEST_WIRES and (tree := tree_for(wires)) is not None:
            # Every copy is fresh from before the first gate, so the whole tree may stand there.
            for place in places:
                ops[place] = ()
            ops[places[0]], changed = [Gate("cx", pair) for pair in tree], True
    return circuit._replace(ops=tuple([op for part in ops for op in part])) if changed else circuit


def doubling(wires: list[int]) -> Tree:
    """The shallowest tree, where any two qubits can meet."""
    return [(wires[at - (1 << at.bit_length() - 1)], wires[at]) for at in range(1, len(wires))]


def two_chains(wires: list[int]) -> Tree:
    """The shallowest tree that a line of qubits can hold."""
    return [(wires[max(at - 2, 0)], wires[at]) for at in range(1, len(wires))]


def _copyings(circuit: Circuit) -> list[_Copying]:
    found: list[_Copying] = []
    # The place since which each wire has been in |0>, and the copying whose value it has held since it joined.
    fresh = dict.fromkeys(set(range(circuit.qubits)).difference(circuit.inputs), -1)
    holding: dict[int, _Copying] = {}
    for at, op in enumerate(circuit.ops):
        if type(op) is Gate and op.is_x_under(1) and op.wires[1] in fresh:
            source, copy = op.wires
            if source not in holding or fresh[copy] > holding[source].places[0]:
                found.append(_Copying([source], []))
                holding[source] = found[-1]
            holding[copy] = holding[source]
            holding[copy].wires.append(copy)
            holding[copy].places.append(at)
            del fresh[copy]
            fresh.pop(source, None)
            continue
        for wire in wires_used((op,)):
            fresh.pop(wire, None)
            holding.pop(wire, None)
        if type(op) is Reset:
            fresh[op.wire] = at
    return found
