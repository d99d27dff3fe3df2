"""What is known of the measured bits at the point being staged."""

from __future__ import annotations

from ...ir.expr import Truth
from ...logic.affine import AffineForms
from ...logic.lowering import Lowering
from ...logic.paths import Path, Prover


class Knowledge:
    """`path` holds the conditions in force. The rest remembers what has been worked out about expressions."""

    def __init__(self, table_budget: int) -> None:
        self.lowering = Lowering(table_budget)
        self.affine = AffineForms(self.lowering)
        self.path = Path()
        self._prover = Prover(self.lowering)

    def decide(self, condition: Truth) -> bool | None:
        return self._prover.decide(self.path, condition)

    def enter_arm(self, condition: Truth) -> None:
        self.path = self.path.within(condition)

    def learn(self, fact: Truth) -> None:
        """For a fact that holds on every shot still running here."""
        self.path = self.path.knowing(fact)
