"""Joins conditionals that test the same thing, and moves out the gates and resets that both arms begin or end with."""

from __future__ import annotations

import math
from collections.abc import Hashable

from ...ir.circuit import Assign, Barrier, Block, Circuit, Gate, If, Loop, Measure, Op, Reset
from ...ir.expr import tested
from ..rebuild import branch


def merge_conditionals(circuit: Circuit) -> Circuit:
    ops, _ = _merged(circuit.ops)
    return circuit if ops is circuit.ops else circuit._replace(ops=ops)


def _merged(block: Block) -> tuple[Block, float]:
    """The block, which is the same object if nothing changed, and the lowest bit that it writes."""
    if len(block) < 2 and (not block or type(block[0]) is Gate):
        return block, math.inf
    lowest = math.inf
    replaced: dict[int, Block] = {}
    lowest_within: dict[int, float] = {}
    tests: list[Hashable] = []
    for at, op in [(at, op) for at, op in enumerate(block) if type(op) is not Gate]:
        if type(op) is If:
            (then, written), (otherwise, others) = _merged(op.then), _merged(op.otherwise)
            written = lowest_within[at] = written if written < others else others
            if otherwise or then is not op.then or otherwise is not op.otherwise:
                parts = _factored(op, then, otherwise)
                if len(parts) != 1 or parts[0] is not op:
                    replaced[at] = parts
            tests.append(tested(op.condition)[0])
        elif type(op) is Loop:
            body, written = _merged(op.body)
            if body is not op.body:
                replaced[at] = (op._replace(body=body),)
        else:
            written = op.bit if type(op) is Measure or type(op) is Assign else lowest
        if written < lowest:
            lowest = written
    if not replaced and len(set(tests)) == len(tests):
        return block, lowest
    joiner = _Joiner()
    for at, op in enumerate(block):
        for part in replaced.get(at, (op,)):
            joiner.add(part, lowest_within.get(at, -1))
    return joiner.block() if replaced or joiner.arms else block, lowest


def _factored(op: If, then: Block, otherwise: Block) -> Block:
    shortest = min(len(then), len(otherwise))
    head = tail = 0
    while head < shortest and _same(then[head], otherwise[head]):
        head += 1
    while head + tail < shortest and _same(then[~tail], otherwise[~tail]):
        tail += 1
    if then and not head + tail and then is op.then and otherwise is op.otherwise:
        return (op,)
    one, zero = then[head : len(then) - tail], otherwise[head : len(otherwise) - tail]
    return then[:head] + branch(op.condition, one, zero, op.span) + then[len(then) - tail :]


def _same(first: Op, second: Op) -> bool:
    if type(first) is Reset and type(second) is Reset:
        return first.wire == second.wire
    return type(first) is Gate and type(second) is Gate and first == second


class _Joiner:
    """A conditional joins the last like it if it comes next, or holds only gates whose wires were idle since."""

    def __init__(self) -> None:
        self.arms: dict[int, tuple[list[Op], list[Op]]] = {}
        self._ops: list[Op] = []
        self._last_on_wire: dict[int, int] = {}
        # The last operation that is more than gates under one condition. Nothing moves back past it.
        self._fixed = -1
        # The last conditional for each test whose value still stands, and the highest bit that those tests read.
        self._open: dict[Hashable, tuple[int, bool]] = {}
        self._newest = -1

    def add(self, op: Op, lowest_written: float) -> None:
        at = len(self._ops)
        wires: list[int] | tuple[int, ...] = ()
        if type(op) is Gate or type(op) is Barrier:
            wires = op.wires
        elif type(op) is If:
            gates = [inner for inner in op.then + op.otherwise if type(inner) is Gate]
            is_plain = len(gates) == len(op.then) + len(op.otherwise)
            wires = [wire for gate in gates for wire in gate.wires]
            at = self._place(op, wires if is_plain else None)
            self._fixed = self._fixed if is_plain else at
            self._written(lowest_written)
        elif type(op) is Loop:
            self._open.clear()
        else:
            wires = (op.wire,) if type(op) is Measure or type(op) is Reset else ()
            self._written(op.bit if type(op) is Measure or type(op) is Assign else math.inf)
        for wire in wires:
            self._last_on_wire[wire] = at
        if at == len(self._ops):
            self._ops.append(op)

    def block(self) -> Block:
        for at, (then, otherwise) in self.arms.items():
            first = self._ops[at]
            assert type(first) is If
            self._ops[at] = first._replace(then=tuple(then), otherwise=tuple(otherwise))
        return tuple(self._ops)

    def _place(self, op: If, wires: list[int] | None) -> int:
        """Where the conditional goes: into an earlier one, or at the end."""
        end = len(self._ops)
        test, negated = tested(op.condition)
        at, was_negated = self._open.get(test, (-1, False))
        movable = wires is not None and all(self._last_on_wire.get(wire, -1) <= at for wire in wires)
        if at < 0 or not (at == end - 1 or (movable and at >= self._fixed)):
            self._open[test] = end, negated
            self._newest = max(self._newest, op.condition.newest)
            return end
        if at not in self.arms:
            first = self._ops[at]
            assert type(first) is If
            self.arms[at] = list(first.then), list(first.otherwise)
        self.arms[at][negated != was_negated].extend(op.then)
        self.arms[at][negated == was_negated].extend(op.otherwise)
        return at

    def _written(self, lowest: float) -> None:
        if lowest <= self._newest:
            self._open.clear()
            self._newest = -1
