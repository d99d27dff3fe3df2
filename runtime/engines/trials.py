"""Trials of the exact engine, whose cost depends on how far its states stay small and merge. Only a run shows that.

No trial keeps shots that it might have given up on: that would favour the outcomes that are cheap to simulate. It
computes probabilities, or ends before its first draw, or throws its shots away.
"""

from __future__ import annotations

from qlambda.compiler.tolerances import ACCURACY

from .estimates import widest_within
from .exact.allowance import ROW_BRANCHES, Allowance, Budget
from .exact.simulator import ExactSimulator
from .memory import TooLarge
from .protocol import Carried, Endings, Progress, Stopped, Workload
from .weights import PROBABILITIES

# Probabilities may hold one branch for so many shots, since a trial that fails has then cost less than the shots will.
_SHOTS_A_BRANCH, _MOST_BRANCHES = 32, 2**14
# Loops are solved at a cost that no number of shots lessens, so their probabilities may always hold this many.
_LOOP_BRANCHES = 1024
# Arrays may be so wide that one path on them would take this share of the time allowed.
_WIDTH_SHARE, _ALWAYS_NARROW = 0.25, 12
# A trial is given up once it is this share of its time behind.
_HEAD_START = 0.25
_PILOT_SHOTS, _SHOTS_A_PILOT = 32, 8
# States merge if a pilot has at least this many shots for each.
_SHOTS_A_MERGED_STATE = 2
_COUNTLESS_FORKS = 64


class Trials:
    """Of these shots of one circuit. `is_slow` once a trial has run out of time or width, and not just of branches."""

    def __init__(
        self, exact: ExactSimulator, workload: Workload, state: Carried, shots: float, progress: Progress | None
    ) -> None:
        self._exact, self._workload, self._state, self._shots = exact, workload, state, shots
        self._progress = progress
        self.is_slow = False

    def by_chances(self, microseconds: float) -> Endings | None:
        """Draws the shots from the probabilities, if those take few branches and no longer than this."""
        workload, shots = self._workload, self._shots
        least = _LOOP_BRANCHES if workload.shape.depth else min(ROW_BRANCHES, shots)
        branches = min(max(least, shots / _SHOTS_A_BRANCH), _MOST_BRANCHES)
        budget = Budget(self._allowance(microseconds)._replace(branches=branches, states=branches))

        def watch(done: float) -> None:
            if not workload.shape.depth and budget.effort > (done + _HEAD_START) * microseconds:
                budget.spend(microseconds)
            if self._progress:
                self._progress(done)

        try:
            chances = self._exact.within(budget, PROBABILITIES, workload, self._state, 1.0, watch)
        except TooLarge:
            self.is_slow = budget.effort > microseconds
            return None
        if any(type(each) is Stopped and each.stop.kind == "limit" and each.weight > ACCURACY for each in chances):
            return None
        shares = self._exact.weights.spread(shots, {number: ending.weight for number, ending in enumerate(chances)})
        return [chances[number]._replace(weight=share) for number, share in shares.items()]

    def while_narrow(self, microseconds: float) -> Endings | None:
        """For a circuit with no gate after a measurement, where a state that grows too wide does so before any draw."""
        budget = Budget(Allowance(self._allowance(microseconds).width))
        try:
            return self._exact.within(
                budget, self._exact.weights, self._workload, self._state, self._shots, self._progress
            )
        except TooLarge:
            return None

    def pilot_beats(self, rival: float, microseconds: float) -> bool:
        """Whether a few shots, which take no longer than this, suggest that all would take less than the rival."""
        few = max(1, min(_PILOT_SHOTS, self._shots // _SHOTS_A_PILOT))
        budget = Budget(self._allowance(microseconds))
        try:
            self._exact.within(budget, self._exact.weights, self._workload, self._state, few)
        except TooLarge:
            return False
        states_merge = budget.most_states <= few / _SHOTS_A_MERGED_STATE
        paths: float = min(self._shots, 2 ** min(self._workload.forks, _COUNTLESS_FORKS))
        return states_merge or budget.effort * paths / few <= rival

    def _allowance(self, microseconds: float) -> Allowance:
        width = max(_ALWAYS_NARROW, widest_within(self._workload, microseconds * _WIDTH_SHARE))
        return Allowance(width, effort=microseconds)
