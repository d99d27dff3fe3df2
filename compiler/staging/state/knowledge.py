"""What is known of the measured bits at the point being staged."""

from __future__ import annotations

from ...ir.expr import Truth
from ...logic.affine import AffineForms
from ...logic.lowering import FULL_BUDGET, QUICK_BUDGET, Lowering
from ...logic.paths import Path, Prover

# With feedback to fall back on, it is not worth the time to make a larger truth table, or more of them for one
# question, or to choose among more angles.
_TABLE_BUDGET, _TABLES_AT_ONCE, _MOST_ANGLES = 4 * QUICK_BUDGET, 16 * QUICK_BUDGET, 32


class Knowledge:
    """`path` holds the conditions in force. The rest remembers what has been worked out about expressions.

    `questions` counts the decisions. Work that asks for none would go the same way on any path.
    """

    def __init__(self, feedback: bool) -> None:
        self.lowering = Lowering(_TABLE_BUDGET, _TABLES_AT_ONCE) if feedback else Lowering(FULL_BUDGET)
        self.affine = AffineForms(self.lowering, _MOST_ANGLES if feedback else FULL_BUDGET)
        self.path = Path()
        self.questions = 0
        self._prover = Prover(self.lowering)

    def decide(self, condition: Truth) -> bool | None:
        self.questions += 1
        return self._prover.decide(self.path, condition)

    def surely_possible(self, condition: Truth) -> bool:
        return self._prover.surely_possible(condition)

    def enter_arm(self, condition: Truth) -> None:
        self.path = self.path.within(condition)

    def learn(self, fact: Truth) -> None:
        """For a fact that holds on every shot still running here."""
        self.path = self.path.knowing(fact)
