"""The estimate as users see it."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .calibration import Calibration
    from .exposure import Use
    from .typical import Typical

_CAUSES_SHOWN = 3
DELAYS = "delays"


@dataclass(frozen=True)
class Estimate:
    """`success` is the chance that no error reaches the result of a shot, which takes `seconds`.

    `causes` are the three largest sources of error, each with its share of the whole.
    """

    success: float
    seconds: float
    causes: tuple[tuple[str, float], ...]

    def as_json(self) -> dict[str, Any]:
        return {"success": self.success, "seconds": self.seconds, "causes": dict(self.causes)}

    def causes_text(self) -> str:
        return ", ".join([f"{cause} {share:.0%}" for cause, share in self.causes]) or "none"

    def duration_text(self) -> str:
        return f"{self.seconds * 1e6:,.1f} us"

    def __str__(self) -> str:
        return (
            f"estimated success {percent(self.success)}, duration {self.duration_text()}; errors: {self.causes_text()}"
        )


def percent(chance: float) -> str:
    """Never rounded to 0% or 100%, unless it is so."""
    if 0 < chance < 0.001:
        return "under 0.1%"
    return "over 99.9%" if 0.999 < chance < 1 else f"{chance:.1%}"


def summarise(uses: dict[Use, float], seconds: float, calibration: Calibration, typical: Typical) -> Estimate:
    """Over the shots that finish. Each has a chance of its own, since one that retries meets more errors."""
    from .exposure import price_of
    from .typical import EVERY_SHOT, SHOTS

    counted = typical.finished or EVERY_SHOT
    by_shots: dict[int, float] = defaultdict(float)
    by_cause: dict[str, float] = defaultdict(float)
    for use, amount in uses.items():
        price = amount * price_of(use.name, use.qubits, calibration)
        by_shots[use.shots] += price
        by_cause[_cause(use)] += price * (use.shots & counted).bit_count()
    chances = [
        math.exp(-sum([price for shots, price in by_shots.items() if shots >> shot & 1]))
        for shot in range(SHOTS)
        if counted >> shot & 1
    ]
    largest = sorted(by_cause.items(), key=lambda cause: -cause[1])[:_CAUSES_SHOWN]
    causes = tuple([(cause, price / sum(by_cause.values())) for cause, price in largest if price])
    return Estimate(math.fsum(chances) / len(chances), seconds, causes)


def _cause(use: Use) -> str:
    named = {
        "wait": "waiting",
        "delay": DELAYS,
        "measure": "final measurements",
        "measure_2": "mid-circuit measurements",
    }
    if use.name.startswith("reset"):
        return "resets"
    return named.get(use.name, "two-qubit gates" if len(use.qubits) > 1 else "one-qubit gates")
