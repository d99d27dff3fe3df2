"""Expressions to conditions, which are what a circuit can test."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ..ir.arithmetic import Numeric
from ..ir.expr import CONNECTIVES, Expr, Truth, bit, conjunction, disjunction, either, exclusive, negation
from .diagrams import Diagrams, Node, TooWide, nodes

if TYPE_CHECKING:
    from .bitblast.blaster import BitBlaster

# Enough to tabulate any function of about 10 bits, and of about 16.
QUICK_BUDGET = 2**11 + 2**6
FULL_BUDGET = 2**17 + 2**6
# A diagram of up to this many nodes makes a smaller condition than adders and comparators would.
_SMALL_DIAGRAM = 40
_CONNECT = {"and": conjunction, "or": disjunction, "xor": exclusive}


class Lowering:
    """Tries a small diagram, then binary arithmetic, then a truth table within `budget`. Raises `TooWide`."""

    def __init__(self, budget: int = FULL_BUDGET, at_once: float = math.inf) -> None:
        self.diagrams = Diagrams(at_once)
        self._budget = budget
        self._conditions: dict[Expr, Truth] = {}
        self._formulas: dict[Node, Truth] = {self.diagrams.false: 0, self.diagrams.true: 1}
        self._bits: dict[int, Expr] = {}
        self._blaster: BitBlaster | None = None

    def condition(self, truth: Truth | float) -> Truth:
        """The same bit, as a condition or a constant."""
        if not isinstance(truth, Expr):
            return int(truth)
        if truth.is_condition:
            return truth
        if truth not in self._conditions:
            if truth.op in CONNECTIVES:
                parts = [self.condition(operand) for operand in truth.operands]
                self._conditions[truth] = negation(*parts) if truth.op == "not" else _CONNECT[truth.op](*parts)
            else:
                self._conditions[truth] = self._arithmetic(truth)
        return self._conditions[truth]

    def cases(self, number: Expr, most: int = FULL_BUDGET, quick: bool = False) -> list[tuple[Truth, Numeric]]:
        """Each value that it can take, of at most `most`, under a condition that excludes the others."""
        root = self.diagrams.table(number, QUICK_BUDGET if quick else self._budget)
        order = nodes(root, self._budget)
        values = [node.value for node in order if node.level < 0]
        if len(values) > most:
            raise TooWide
        if number.integer and len(values) * len(order) <= QUICK_BUDGET:
            return [(self._formula(self.diagrams.equals(root, value, self._budget)), value) for value in values]
        reached: dict[Node, Truth] = {root: 1}
        for node in order:
            if node.level >= 0:
                tested = self._bit(node)
                for below, taken in ((node.one, tested), (node.zero, negation(tested))):
                    reached[below] = disjunction(reached.get(below, 0), conjunction(reached[node], taken))
        return [(reached[node], node.value) for node in order if node.level < 0]

    def _arithmetic(self, truth: Expr) -> Truth:
        try:
            root = self.diagrams.table(truth, QUICK_BUDGET)
            nodes(root, _SMALL_DIAGRAM)
            return self._formula(root)
        except TooWide:
            pass
        return self._blasting().condition(truth)

    def digits(self, number: Expr) -> list[tuple[Truth, int]]:
        """An integer as a sum of conditions, each with its weight."""
        return self._blasting().digits(number)

    def _blasting(self) -> BitBlaster:
        if self._blaster is None:
            from .bitblast.blaster import BitBlaster

            self._blaster = BitBlaster(self.cases)
        return self._blaster

    def _formula(self, node: Node) -> Truth:
        if node not in self._formulas:
            tested, zero = self._bit(node), self._formula(node.zero)
            if node.one is self.diagrams.negation(node.zero, self._budget):
                self._formulas[node] = exclusive(tested, zero)
            else:
                self._formulas[node] = either(tested, self._formula(node.one), zero)
        return self._formulas[node]

    def _bit(self, node: Node) -> Expr:
        return self._bits.setdefault(node.bit, bit(node.bit))
