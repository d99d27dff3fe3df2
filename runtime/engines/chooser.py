"""Picks the exact engine or Aer for each circuit.

The choice never depends on the draws that make the result. Keeping a run only if its shots happened to be cheap would
favour the cheap outcomes.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING

from .exact.allowance import Allowance, Budget
from .exact.simulator import FEW_FORKS, ExactSimulator
from .memory import COMPLEX_BYTES, TooLarge
from .protocol import Carried, Endings, Progress, Workload

if TYPE_CHECKING:
    from .aer.simulator import AerSimulator

_ALWAYS_NARROW = 20
_IMPORT_MICROSECONDS = 1e6
_PILOT_SHOTS = 32
# How many amplitudes the exact engine takes through one operation in a microsecond.
_AMPLITUDES_A_MICROSECOND = 600
# More forks than this give more paths than any run has shots.
_COUNTLESS_FORKS = 64
# States merge if a trial has at least this many shots for each.
_SHOTS_A_MERGED_STATE = 2


class AutoSimulator:
    def __init__(self, exact: ExactSimulator) -> None:
        self._exact = exact
        self.used = exact.used

    @cached_property
    def _aer(self) -> AerSimulator:
        from .aer.simulator import AerSimulator

        return AerSimulator(self._exact)

    def chances(self, workload: Workload, state: Carried, visits: int) -> Endings | None:
        return self._exact.chances(workload, state, visits)

    def run(self, workload: Workload, state: Carried, weight: float, progress: Progress | None) -> Endings:
        endings = self._exactly(workload, state, weight, progress)
        if endings is None:
            return self._aer.run(workload, state, weight, progress)
        self.used["exact", ""] = None
        return endings

    def _exactly(self, workload: Workload, state: Carried, shots: float, progress: Progress | None) -> Endings | None:
        exact = self._exact
        if (endings := exact.from_chances(workload, state, shots, progress)) is not None:
            return endings
        if workload.forks <= FEW_FORKS and workload.circuit.qubits <= _ALWAYS_NARROW:
            return exact.within(Budget(Allowance()), exact.weights, workload, state, shots, progress)
        on_aer = self._aer.cost(workload, state, int(shots)) + _IMPORT_MICROSECONDS
        # The widest array on which the exact engine would still be the quicker.
        width = max(_ALWAYS_NARROW, math.log2(on_aer * _AMPLITUDES_A_MICROSECOND / max(workload.length, 1)))
        quick = Allowance(width)
        if on_aer < math.inf and not workload.forks:
            # Every gate comes before the first draw, and so does any refusal.
            try:
                return exact.within(Budget(quick), exact.weights, workload, state, shots, progress)
            except TooLarge:
                return None
        fits = Budget(quick).fits_array(workload.circuit.qubits, COMPLEX_BYTES)
        if on_aer < math.inf and not (fits and workload.forks <= FEW_FORKS):
            # If some path may be too wide, one shot often shows it, but only all of them can show that none is.
            for trial in [min(shots, _PILOT_SHOTS)] if fits else [1, shots]:
                if not self._pilot_is_quick(workload, state, trial, shots, quick._replace(effort=on_aer)):
                    return None
        return exact.within(Budget(Allowance()), exact.weights, workload, state, shots, progress)

    def _pilot_is_quick(
        self, workload: Workload, state: Carried, trial: float, shots: float, allowance: Allowance
    ) -> bool:
        """Runs a trial of shots that are then thrown away."""
        budget = Budget(allowance)
        try:
            self._exact.within(budget, self._exact.weights, workload, state, trial)
        except TooLarge:
            return False
        states_merge = budget.most_states <= max(1, trial / _SHOTS_A_MERGED_STATE)
        paths: float = min(shots, 2 ** min(workload.forks, _COUNTLESS_FORKS))
        return states_merge or budget.effort * paths / trial <= allowance.effort
