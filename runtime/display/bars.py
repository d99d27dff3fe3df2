"""The rows of a histogram, whatever it is drawn on."""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

from qlambda.compiler.diagnostics import printable
from qlambda.compiler.limits import DEFAULT_TOP
from qlambda.compiler.tolerances import SAME

from ..outcomes import Outcomes, in_order

# Half of the last digit of a percentage.
_ROUNDS_AWAY = 0.0005


class Bar(NamedTuple):
    """`weight` is a count or a probability, and `length` is 1 for the longest bar.

    `outcome` is None for a row that stands for no single result. If any run was rejected, `among_accepted` is the row's
    share of the others.
    """

    label: str
    weight: float
    share: float
    length: float
    outcome: str | None
    among_accepted: float | None = None

    @property
    def colour(self) -> str:
        return "#d9822b" if self.outcome is None else "#3b7dd8"


def bars(result: Outcomes, top: int = DEFAULT_TOP) -> list[Bar]:
    """The `top` likeliest outcomes in order of value, then rows for the rest, so that the shares add up to 1."""
    outcomes, whole = result.outcomes, result.shots or 1
    unfinished = {
        "rejected": result.rejected,
        "unfinished: never ends": result.never_ends,
        "unfinished: hit a limit": _cut_short(result),
    }
    accepted = whole - result.rejected
    tallest = max(max(outcomes.values(), default=0), *unfinished.values()) or 1

    def bar(label: str, weight: float, outcome: str | None = None) -> Bar:
        among_accepted = weight / accepted if result.rejected and accepted > 0 and label != "rejected" else None
        return Bar(label, weight, weight / whole, weight / tallest, outcome, among_accepted)

    kept = list(outcomes)
    if 0 < top < len(kept) - 1:
        kept = heapq.nsmallest(top, kept, key=lambda text: (-_levelled(outcomes[text]), len(text), text))
    ordered = in_order({text: outcomes[text] for text in kept})
    rows = [bar(printable(text), weight, text) for text, weight in ordered.items()]
    if len(kept) < len(outcomes):
        rest = math.fsum(outcomes[text] for text in outcomes.keys() - set(kept))
        # A bar for their sum would dwarf every other.
        rows.append(bar(f"{len(outcomes) - len(kept):,} others", rest)._replace(length=0))
    return rows + [bar(why, weight) for why, weight in unfinished.items() if weight > SAME]


def amount(bar: Bar, result: Outcomes) -> str:
    return f"{bar.weight:,.0f}" if result.shots else f"{bar.weight:.10g}"


def percentage(share: float) -> str:
    """Never rounds what is possible to 0%, nor what is uncertain to 100%."""
    if 0 < share < _ROUNDS_AWAY:
        return "<0.1%"
    return ">99.9%" if 1 - _ROUNDS_AWAY <= share < 1 - SAME else f"{share:.1%}"


def accepted_text(bar: Bar) -> str:
    return "" if bar.among_accepted is None else f"{percentage(bar.among_accepted):>6} of accepted"


def caption(result: Outcomes) -> str:
    """Where the numbers came from, and how many runs `postselect` accepted."""
    accepted = max(0.0, 1 - result.rejected / (result.shots or 1))
    return _source(result) + (f"; {percentage(accepted)} accepted" if result.rejected else "")


def _cut_short(result: Outcomes) -> float:
    return result.unfinished - result.never_ends - result.rejected


def _source(result: Outcomes) -> str:
    if not result.shots:
        bound = "at least " if _cut_short(result) > SAME else ""
        ends = f"; it finishes with probability {bound}{max(0.0, 1 - result.unfinished):.10g}"
        return "exact probabilities" + (ends if result.unfinished - result.rejected > SAME else "")
    backend = f" on {printable(result.backend)}" if result.backend else ""
    backend += f" ({result.method})" if result.method else ""
    seed = "" if result.seed is None else f", seed {result.seed}"
    return f"{result.shots:,} shot{'s' * (result.shots != 1)}{backend}{seed}"


def _levelled(weight: float) -> float:
    """Equal probabilities must tie, whatever their last bits."""
    return float(f"{weight:.11g}")
