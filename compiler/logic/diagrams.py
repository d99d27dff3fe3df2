"""Decision diagrams: an expression as a canonical table over its bits, with any numbers at the leaves.

The newest bit is tested first, so that extending a parity or a path by one more outcome adds one node.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable

from ..ir.arithmetic import Numeric
from ..ir.expr import Expr, Operand, combine, inputs, walk

# Levels leave room above each bit for the unknowns that stand in for conditions too wide to tabulate.
_LEVELS_PER_BIT = 2**24
# Arithmetic on an integer of this many bits takes about as long as making a node.
_BITS_PER_NODE = 512
_AND, _NOT, _EQUAL = Expr("and", ()), Expr("not", ()), Expr("==", ())


class TooWide(Exception):
    """The table would be larger than its budget."""


class Node:
    """A test of one bit, or a leaf, whose level is -1."""

    __slots__ = ("level", "one", "value", "zero")

    def __init__(self, level: int, one: Node | None = None, zero: Node | None = None, value: Numeric = 0) -> None:
        self.level = level
        self.one: Node = one or self
        self.zero: Node = zero or self
        self.value = value

    @property
    def bit(self) -> int:
        return self.level // _LEVELS_PER_BIT

    @property
    def tests_a_bit(self) -> bool:
        """As against an unknown."""
        return self.level % _LEVELS_PER_BIT == 0


class Diagrams:
    """A budget bounds the new nodes of each single operation, and `at_once` those of one table's operations together.

    `work` counts all that were ever visited.
    """

    def __init__(self, at_once: float = math.inf) -> None:
        self._at_once = at_once
        self.work = 0
        # The most work that a table is worth just now.
        self.patience: Callable[[], float] = lambda: math.inf
        self._stop_at = 0
        self._unique: dict[Hashable, Node] = {}
        self._results: dict[Hashable, Node] = {}
        self._tables: dict[Expr, Node] = {}
        self._failed_with: dict[Expr, int] = {}
        self._unknowns = 0
        self.false, self.true = self.leaf(0), self.leaf(1)

    def leaf(self, value: Numeric) -> Node:
        key = value if isinstance(value, int) else repr(value)
        return self._unique.get(key) or self._unique.setdefault(key, Node(-1, value=value))

    def table(self, operand: Operand, budget: int) -> Node:
        if not isinstance(operand, Expr):
            return self.leaf(operand)
        at_once = min(self._at_once, self.patience())
        budget = int(min(budget, at_once))
        if operand not in self._tables and self._failed_with.get(operand, 0) < budget:
            stop_at = self.work + at_once
            for node in walk([operand], _Settled(self._tables, self._failed_with, budget)):
                if self.work > stop_at:
                    break
                try:
                    self._tables[node] = self._tabulate(node, budget)
                except TooWide:
                    self._failed_with[node] = budget
        if operand not in self._tables:
            raise TooWide
        return self._tables[operand]

    def unknown(self, newest: int) -> Node:
        """A fresh bit that is related to no other."""
        self._unknowns += 1
        return self._test(newest * _LEVELS_PER_BIT + self._unknowns, self.true, self.false)

    def both(self, left: Node, right: Node, budget: int) -> Node:
        return self.apply(_AND, (left, right), budget)

    def negation(self, node: Node, budget: int) -> Node:
        return self.apply(_NOT, (node,), budget)

    def equals(self, node: Node, value: Numeric, budget: int) -> Node:
        return self.apply(_EQUAL, (node, self.leaf(value)), budget)

    def _tabulate(self, node: Expr, budget: int) -> Node:
        if node.op == "bit":
            return self._test(node.newest * _LEVELS_PER_BIT, self.true, self.false)
        operands = [self._tables.get(x) if isinstance(x, Expr) else self.leaf(x) for x in inputs(node)]
        if None in operands:
            raise TooWide
        return self.apply(node, tuple([operand for operand in operands if operand]), budget)

    def apply(self, operation: Expr, operands: tuple[Node, ...], budget: int) -> Node:
        self._stop_at = self.work + budget
        watched = operation.operands[0] if operation.op == "faults" else None
        return self._apply(f"faults {watched.op}" if isinstance(watched, Expr) else operation.op, operation, operands)

    def _apply(self, name: str, operation: Expr, operands: tuple[Node, ...]) -> Node:
        first = operands[0]
        if name == "select" and first.level < 0:
            return operands[1] if first.value else operands[2]
        if name in ("and", "or"):
            absorbing, neutral = (self.false, self.true) if name == "and" else (self.true, self.false)
            if absorbing in operands:
                return absorbing
            if neutral in operands or first is operands[1]:
                return operands[first is neutral]
        key = (name, operands)
        result = self._results.get(key)
        if result is None:
            self.work += 1
            if self.work > self._stop_at:
                raise TooWide
            level = max([operand.level for operand in operands])
            if level < 0:
                value = combine(operation, tuple([operand.value for operand in operands]))
                self.work += value.bit_length() // _BITS_PER_NODE if isinstance(value, int) else 0
                result = self.leaf(value)
            else:
                one = self._apply(name, operation, tuple([x.one if x.level == level else x for x in operands]))
                zero = self._apply(name, operation, tuple([x.zero if x.level == level else x for x in operands]))
                result = self._test(level, one, zero)
            self._results[key] = result
        return result

    def _test(self, level: int, one: Node, zero: Node) -> Node:
        if one is zero:
            return one
        key = (level, one, zero)
        return self._unique.get(key) or self._unique.setdefault(key, Node(level, one, zero))


class _Settled:
    """The expressions that need no further attempt at this budget."""

    def __init__(self, tables: dict[Expr, Node], failed_with: dict[Expr, int], budget: int) -> None:
        self._tables, self._failed_with, self._budget = tables, failed_with, budget

    def __contains__(self, node: object) -> bool:
        return isinstance(node, Expr) and (node in self._tables or self._failed_with.get(node, 0) >= self._budget)


def nodes(root: Node, most: int) -> list[Node]:
    """The diagram's nodes, each before those below it. Raises `TooWide` past `most`."""
    found = {root: None}
    pending = [root]
    while pending:
        node = pending.pop()
        for below in (node.one, node.zero):
            if below not in found:
                found[below] = None
                pending.append(below)
        if len(found) > most:
            raise TooWide
    return sorted(found, key=lambda node: -node.level)
