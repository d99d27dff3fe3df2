"""What asking for the mean of an observable gives."""

from __future__ import annotations

import math


class Expectation(float):
    """The mean over the runs that finished. `stderr` is its standard error, which is 0 where it is exact.

    `unfinished` is the share of the runs that gave no result, rejected ones included. Where none finished,
    the mean is NaN. A sampled mean has the `shots` of each of its `circuits`, and their `backend` and `seed`.
    """

    stderr: float = 0.0
    unfinished: float = 0.0
    shots: int | None = None
    circuits: int = 1
    backend: str = "exact"
    seed: int | None = None
    notes: tuple[str, ...] = ()

    def __new__(cls, value: float, **facts: object) -> Expectation:
        expectation = super().__new__(cls, value)
        vars(expectation).update(facts)
        return expectation

    def text(self) -> str:
        """With no more digits than mean something."""
        if math.isnan(self):
            return "no mean"
        if not self.stderr:
            return f"{round(self, 12) + 0.0:.10g}"
        places = max(0, 1 - math.floor(math.log10(self.stderr)))
        return f"{self:.{places}f} ± {self.stderr:.{places}f}"


def unfinished_note(mean: float, share: float, rejected: float) -> tuple[str, ...]:
    if math.isnan(mean):
        return ("where no run of a circuit finished, there is no mean",)
    lost = f"`postselect` rejected {100 * share:.3g}%" if rejected >= share else f"{100 * share:.3g}% did not"
    return (f"this is the mean over the runs that finished: {lost}",) if share else ()
