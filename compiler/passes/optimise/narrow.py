"""Reorders independent work so that fewer qubits are alive at once, at the price of resets and depth.

A *life* is a wire from its start or a reset to the next reset or the end. The pass ends one life at a time, running
only what that life depends on, and picks next the one that needs the fewest new lives. A conditional or a loop moves
as a whole.
"""

from __future__ import annotations

from collections import OrderedDict, defaultdict, deque
from itertools import islice
from operator import itemgetter

import networkx

from ...ir.circuit import Assign, Circuit, If, Loop, Measure, Op, Reset, every_op
from ...ir.expr import Operand, bits_read
from ...limits import deep_recursion
from ..rebuild import rewired
from ..rewire import wires_used

# Each choice is among this many of the oldest lives, and as many of those that depend on the least.
_CANDIDATES = 64
# The sets of lives take quadratic space. Past this many, lives end in the program's order.
_MOST_LIVES = 20_000


def narrow(circuit: Circuit) -> Circuit:
    """The circuit itself if no order is narrower, or if it shares wires with another."""
    if circuit.inputs or circuit.outputs:
        return circuit
    with deep_recursion():
        work = _Work(circuit)
        orders = [list(range(len(work.ops))), work.schedule(greedy=False)]
        if len(work.last) <= _MOST_LIVES:
            orders.append(work.schedule(greedy=True))
        ops, qubits = min((work.allocate(order) for order in orders), key=lambda found: found[1])
    return circuit._replace(ops=tuple(ops), qubits=qubits) if qubits < circuit.qubits else circuit


class _Work:
    """The operations, on lives in place of wires, and the graph of which must precede which."""

    def __init__(self, circuit: Circuit) -> None:
        self.ops: list[Op] = []
        self.last: list[int] = []
        self._lives: list[list[int]] = []
        self._graph = networkx.DiGraph()
        self._writer: dict[int, int] = {}
        self._readers: dict[int, list[int]] = defaultdict(list)
        life_on: dict[int, int] = {}
        for op in circuit.ops:
            if type(op) is Reset:
                life_on.pop(op.wire, None)
                continue
            at, wires = len(self.ops), sorted(wires_used((op,)))
            self._graph.add_node(at)
            for wire in wires:
                if wire in life_on:
                    self._graph.add_edge(self.last[life_on[wire]], at)
                    self.last[life_on[wire]] = at
                else:
                    life_on[wire] = len(self.last)
                    self.last.append(at)
            self._order_bits(op, at)
            self._lives.append([life_on[wire] for wire in wires])
            self.ops += rewired((op,), life_on)

    def _order_bits(self, op: Op, at: int) -> None:
        tested: list[Operand] = []
        written = set()
        for inner in every_op((op,)):
            if type(inner) is If or type(inner) is Loop:
                tested.append(inner.condition if isinstance(inner, If) else inner.again)
            elif type(inner) is Assign or type(inner) is Measure:
                written.add(inner.bit)
                tested += [inner.value] if isinstance(inner, Assign) else []
        for bit in bits_read(tested) | written:
            if bit in self._writer:
                self._graph.add_edge(self._writer[bit], at)
            if bit in written:
                self._graph.add_edges_from((reader, at) for reader in self._readers.pop(bit, ()))
                self._writer[bit] = at
            else:
                self._readers[bit].append(at)

    def schedule(self, greedy: bool) -> list[int]:
        waiting = self._graph.copy()
        needs = self._needs() if greedy else [0] * len(self.last)
        by_size = sorted(range(len(needs)), key=lambda life: (needs[life].bit_count(), self.last[life]))
        unended = OrderedDict.fromkeys(by_size)
        alive: OrderedDict[int, None] = OrderedDict()
        begun = 0
        order: list[int] = []
        while unended:
            candidates = (
                [*islice(alive, _CANDIDATES), *islice(unended, _CANDIDATES)] if greedy else [next(iter(unended))]
            )
            _, life = min([((needs[life] | begun).bit_count(), life) for life in candidates], key=itemgetter(0))
            steps = sorted(networkx.ancestors(waiting, self.last[life]) | {self.last[life]})
            waiting.remove_nodes_from(steps)
            order += steps
            begun |= needs[life]
            for at in steps:
                for touched in self._lives[at]:
                    alive[touched] = None
                    if self.last[touched] == at:
                        del alive[touched], unended[touched]
        return order + sorted(waiting)

    def _needs(self) -> list[int]:
        """For each life, the set of those that must begin before it can end, as a mask."""
        needs = [0] * len(self.last)
        masks: dict[int, int] = {}
        uses = dict(self._graph.out_degree)
        for at, lives in enumerate(self._lives):
            mask = sum(1 << life for life in lives)
            for earlier in self._graph.predecessors(at):
                uses[earlier] -= 1
                mask |= masks[earlier] if uses[earlier] else masks.pop(earlier)
            masks[at] = mask
            for life in lives:
                needs[life] = mask
        return needs

    def allocate(self, order: list[int]) -> tuple[list[Op], int]:
        """The operations in that order, each life on the wire that has been free longest, and the wires used."""
        ops: list[Op] = []
        wire_of: dict[int, int] = {}
        free: deque[int] = deque()
        qubits = 0
        for at in order:
            for life in self._lives[at]:
                if life not in wire_of and free:
                    wire_of[life] = free.popleft()
                    ops.append(Reset(wire_of[life]))
                elif life not in wire_of:
                    wire_of[life], qubits = qubits, qubits + 1
            ops += rewired((self.ops[at],), wire_of)
            free += [wire_of[life] for life in self._lives[at] if self.last[life] == at]
        return ops, qubits
