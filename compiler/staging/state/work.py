"""Counts the steps of evaluation, and holds them and the circuit to their limits."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from ...ir.readout import Stop
from ...limits import Limits
from .signals import Halt, NotWorthIt
from .tape import Tape

# A walk over a list passes about this many items, and a copy this many operations, in the time of one call.
ITEMS_PER_STEP, OPS_PER_STEP = 4, 16
_CHECK_EVERY = 4096
# What is left for other arms, at the least, after one has run into the step limit.
_LEAST_ALLOWANCE = 50_000


class Work:
    """Cheap work is added to `steps` directly. Whoever sees it pass `check_at` calls `charge`.

    `surplus` is the part of `steps` that no one shot would take with plain values. `wasted` is no part of them: it
    went on attempts that were thrown away.
    """

    __slots__ = ("_deadline", "_limit", "_limits", "_tape", "allowance", "check_at", "steps", "surplus", "wasted")

    def __init__(self, limits: Limits, tape: Tape) -> None:
        self._limits = limits
        self._tape = tape
        self._deadline = math.inf
        self.begin(limits.steps)

    def begin(self, allowance: int) -> None:
        self.allowance = self._limit = allowance
        self.steps = self.check_at = self.surplus = self.wasted = 0

    @property
    def plain(self) -> int:
        """The steps that the costliest shot would have taken."""
        return self.steps - self.surplus

    def charge(self, steps: int) -> None:
        self.steps += steps
        self.check_at = self.steps + _CHECK_EVERY
        if self.steps + self.wasted > self._deadline:
            raise NotWorthIt
        if self.steps > self._limit:
            raise Halt(Stop("limit", f"evaluation passed {self._limits.steps:,} steps (--max-steps)"))
        if self._tape.size > self._limits.operations:
            raise Halt(Stop("limit", f"the circuit passed {self._limits.operations:,} operations (--max-operations)"))

    def add_surplus(self, steps: int) -> None:
        self.steps += steps
        self.surplus += steps

    def overlap(self, plain_steps: int) -> None:
        """These steps were taken in the cheaper of two arms."""
        self.surplus += plain_steps

    def write_off(self, steps: int, surplus: int) -> None:
        """Goes back to these counts."""
        self.wasted += self.steps - steps
        self.steps, self.surplus, self.check_at = steps, surplus, steps

    def refund(self, since: int) -> None:
        """An endless arm must not starve the others. Each such arm halves the allowance, so that many cannot hang."""
        if self.steps - since > self.allowance // 2:
            self.allowance = max(self.allowance // 2, min(_LEAST_ALLOWANCE, self._limits.steps))
            self._limit = self.steps + self.allowance

    @contextmanager
    def until(self, deadline: float) -> Iterator[None]:
        """Raises `NotWorthIt` once the steps, wasted ones included, come to more."""
        outer, self._deadline = self._deadline, min(self._deadline, deadline)
        try:
            yield
        finally:
            self._deadline = outer
