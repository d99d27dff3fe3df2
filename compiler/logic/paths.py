"""The conditions in force, and what they exclude."""

from __future__ import annotations

from ..ir.expr import CONNECTIVES, Expr, Truth, conjunction, literal
from .diagrams import Node, TooWide
from .lowering import QUICK_BUDGET, Lowering


class Path:
    """What is known at a point: `fact`, and all that `outer` knows. `reached` is the condition for getting there."""

    __slots__ = ("diagram", "fact", "newest", "outer", "reached")

    def __init__(self, outer: Path | None = None, fact: Truth = 1, reached: Truth = 1) -> None:
        self.outer = outer
        self.fact = fact
        self.reached = reached
        self.newest: int = max(outer.newest if outer else -1, fact.newest if isinstance(fact, Expr) else -1)
        self.diagram: Node | None = None

    def within(self, condition: Truth) -> Path:
        return Path(self, condition, conjunction(self.reached, condition))

    def knowing(self, fact: Truth) -> Path:
        """For a fact that holds on every shot still running, and so needs no test."""
        return Path(self, fact, self.reached)


class Prover:
    """Sound but incomplete: what is too wide to tabulate is taken to be possible."""

    def __init__(self, lowering: Lowering) -> None:
        self._lowering = lowering
        self._diagrams = lowering.diagrams
        self._known: dict[Expr, Node] = {}

    def decide(self, path: Path, condition: Truth) -> bool | None:
        """The condition's value if the path fixes it."""
        if not isinstance(condition, Expr):
            return bool(condition)
        if condition.newest > path.newest and literal(condition):
            return None
        known = self._of_path(path)
        try:
            narrowed = self._diagrams.both(known, self._of_condition(condition), QUICK_BUDGET)
        except TooWide:
            return None
        return False if narrowed is self._diagrams.false else True if narrowed is known else None

    def surely_possible(self, condition: Truth) -> bool:
        """Whether some values of the bits make it true, whatever the parts that are too wide to tabulate come to."""
        pending, seen = [self._of_condition(condition)], set[Node]()
        while pending:
            node = pending.pop()
            if node.level < 0:
                if node.value:
                    return True
            elif node not in seen and node.tests_a_bit:
                seen.add(node)
                pending += node.one, node.zero
        return False

    def _of_path(self, path: Path) -> Node:
        if path.diagram is None:
            outer = self._of_path(path.outer) if path.outer else self._diagrams.true
            try:
                path.diagram = self._diagrams.both(outer, self._of_condition(path.fact), QUICK_BUDGET)
            except TooWide:
                path.diagram = outer
        return path.diagram

    def _of_condition(self, condition: Truth | float) -> Node:
        if not isinstance(condition, Expr):
            return self._diagrams.leaf(condition)
        if condition not in self._known:
            try:
                self._known[condition] = self._tabulate(condition)
            except TooWide:
                self._known[condition] = self._diagrams.unknown(condition.newest)
        return self._known[condition]

    def _tabulate(self, condition: Expr) -> Node:
        if condition.op in CONNECTIVES:
            # Part by part, so that one wide part hides nothing about the others.
            parts = tuple([self._of_condition(operand) for operand in condition.operands])
            return self._diagrams.apply(condition, parts, QUICK_BUDGET)
        try:
            return self._diagrams.table(condition, QUICK_BUDGET)
        except TooWide:
            return self._diagrams.table(self._lowering.condition(condition), QUICK_BUDGET)
