"""Gates under many controls, as trees of ANDs on idle qubits. Each control then costs 6 CX, however many there are.

An AND is a Toffoli gate on to a scratch wire in |0>. It is undone again, unless its inputs are as good as measured.

Needs: no loops.
"""

from __future__ import annotations

from collections import defaultdict, deque
from typing import NamedTuple

from ...ir.circuit import Block, Circuit, Gate, Op
from ...ir.gates import under_controls
from ..analysis.fates import COHERENT, rewrite_by_fate
from ..toffolis import toffoli_up_to_phase


class Growth(NamedTuple):
    """`wires` bounds the circuit's width. The gate that is left at the tree's root has at most `core` wires.

    With `relays`, an AND reaches the next through a copy of its value. That costs 2 CX, and fits a device on which no
    two neighbours both have three connections.
    """

    wires: int
    core: int = 2
    relays: bool = False


def grow_trees(circuit: Circuit, growth: Growth) -> Circuit:
    scratch = _Scratch(circuit.qubits, growth.wires)
    grown = rewrite_by_fate(circuit, lambda gate, fates: _tree(gate, fates, growth, scratch))
    return grown._replace(qubits=scratch.wires)


def has_many_controls(op: Op) -> bool:
    """More than a Toffoli gate has, which needs no scratch."""
    return type(op) is Gate and len(op.wires) > 3


class _Scratch:
    """Gives each AND the wire that last served the same inputs, or like ones, so that it stays close to them."""

    def __init__(self, first: int, end: int) -> None:
        self.wires = self._first = first
        self._end = end
        self._served: dict[int, set[int]] = defaultdict(set)
        self.busy: set[int] = set()

    @property
    def are_unused(self) -> bool:
        return self.wires == self._first

    def take(self, inputs: tuple[int, ...]) -> int | None:
        free = [wire for wire in range(self._first, self.wires) if wire not in self.busy]
        best = max(free, key=lambda wire: len(self._served[wire].intersection(inputs)), default=None)
        if self.wires < self._end and (best is None or self._served[best].isdisjoint(inputs)):
            best, self.wires = self.wires, self.wires + 1
        if best is not None:
            self.busy.add(best)
            self._served[best].update(inputs)
        return best


def _tree(gate: Gate, fates: list[int], growth: Growth, scratch: _Scratch) -> Block:
    if not has_many_controls(gate):
        return (gate,)
    root = gate.kind.root
    # A phase has no target: it acts where all its wires are 1.
    count = len(gate.wires) - (0 if root.is_phase else root.arity)
    # Gates come here from the last. Only that one may leave scratch wires dirty, since the others share them.
    is_left = scratch.are_unused and all(fates[wire] != COHERENT for wire in gate.wires[:count])
    signals, targets = deque(sorted(gate.wires[:count])), gate.wires[count:]
    compute: list[Gate] = []
    ands: set[int] = set()
    scratch.busy.clear()

    def relayed(wire: int) -> int:
        relay = scratch.take((~wire,)) if growth.relays and wire in ands else None
        compute.extend([] if relay is None else [Gate("cx", (wire, relay))])
        return wire if relay is None else relay

    while len(signals) > 1 and len(signals) + len(targets) > growth.core:
        first, second = signals.popleft(), signals.popleft()
        if (both := scratch.take((first, second))) is None:
            signals += first, second
            break
        compute += toffoli_up_to_phase(relayed(first), relayed(second), both)
        ands.add(both)
        signals.append(both)
    if len(ands.intersection(signals)) > 1:
        signals.append(relayed(signals.pop()))
    wires = (*signals, *targets)
    first_target = len(wires) - root.arity
    core = under_controls(Gate(root.name, wires[first_target:], gate.angles), wires[:first_target])
    return (*compute, core, *([] if is_left else [each.inverse() for each in reversed(compute)]))
