"""Picks an engine for each circuit, by the costs that the engines state. docs/internals/sampling.md gives the order.

All costs are estimates in microseconds, and none is measured by a clock, so that a seed always gives the same counts.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import starmap
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Circuit, If, Loop

from . import catalogue
from .drawing import drawn
from .estimates import PLANNING, ExactEngine, estimate
from .exact.allowance import ROW_BRANCHES, ROW_EFFORT, Allowance, Budget
from .exact.simulator import FEW_FORKS, ExactSimulator
from .memory import TooLarge
from .protocol import Carried, Declined, Endings, Progress, Sampler, ShotEngine, Spread, Workload, remember
from .trials import Trials
from .weights import Shots

# Asking the engines takes so long, and so much longer for each operation. So does optimising.
_ASKING, _ASKING_AN_OPERATION = 500, 10
# Asking, or optimising, is only worth while for a run that takes this many times as long.
_WORTH_ASKING, _WORTH_OPTIMISING = 4, 10
# Trials take these shares of the best rival's time: one that gives the result if it ends, and one that does not.
_KEPT_TRIAL, _PILOT = 1 / 3, 1 / 8
# The exact engine solves a loop that a rival must go round for each shot, more often perhaps than it reckons.
_LOOP_TRIAL = 1
# The least that a trial spends on an operation, planning aside. It is tried again only with this many times the time.
_TRIAL_AN_OPERATION, _LONGER_TRIAL = 15, 2
# With fewer shots than this, it is never quicker to draw them from the probabilities, unless there is a loop.
_FEW_SHOTS = 256
# Under feedback, probabilities that take no longer than this are worked out at once.
_CHEAP_CHANCES = 2e4
# One shot of so few operations on so few qubits takes about this long, which is less than any choice would.
_SLIGHT_LENGTH, _SLIGHT_WIDTH, _SLIGHT_RUN = 16, 6, 100


class _Bid(NamedTuple):
    """An engine's offer, with its loading counted in."""

    microseconds: float
    engine: str = ""
    sampler: Callable[[], Sampler] | None = None


_NO_BID = _Bid(math.inf)


class AutoSimulator:
    """It takes circuits as they were staged, and calls `optimise` on those for which that pays."""

    def __init__(
        self,
        exact: ExactSimulator,
        optimise: Callable[[Circuit], Circuit] = lambda same: same,
        spread: Spread = starmap,
    ) -> None:
        self._exact, self._optimise, self._spread = exact, optimise, spread
        self.used = exact.used
        self._engines: dict[str, ShotEngine | None] = {}
        self._optimised_forms: dict[Workload, Workload] = {}
        # What the exact engine's shots may have cost so far, in all and for each circuit.
        self._spent = 0.0
        self._spent_on: dict[Workload, float] = {}

    def chances(self, workload: Workload, state: Carried, visits: int) -> Endings | None:
        """Dear probabilities wait until shots of the circuit have cost as much."""
        cost = min(estimate(workload, ROW_BRANCHES).states, ROW_EFFORT + PLANNING * workload.length)
        if cost > _CHEAP_CHANCES and (not visits or cost > self._spent_on.get(workload, 0)):
            return None
        endings = self._exact.chances(self._optimised(workload), state, visits)
        if endings is not None:
            self.used["exact", ""] = None
        return endings

    def run(self, workload: Workload, state: Carried, weight: float, progress: Progress | None) -> Endings:
        if weight == 1 and _is_slight(workload.circuit):
            self._spent += _SLIGHT_RUN
            remember(self._spent_on, workload, self._spent_on.get(workload, 0) + _SLIGHT_RUN)
            self.used["exact", ""] = None
            return self._exact.within(Budget(Allowance()), self._exact.weights, workload, state, 1)
        shots, asking = int(weight), _asking(workload)
        own = estimate(workload, shots)
        remember(self._spent_on, workload, self._spent_on.get(workload, 0) + min(own.total, ROW_EFFORT))
        cheapest_loading = self._loading(catalogue.LIGHTEST_LOADING)
        if own.total <= max(cheapest_loading, _WORTH_ASKING * asking):
            self._spent += own.total
            return self._exactly(self._optimised(workload), state, shots, progress)
        tried = _KEPT_TRIAL * cheapest_loading
        if (endings := self._kept_trial(workload, state, shots, progress, tried)[0]) is not None:
            return endings
        bid = self._best_bid(workload, state, shots, own.total, catalogue.WITHOUT_OPTIMISING)
        if bid.microseconds - cheapest_loading > _WORTH_OPTIMISING * asking:
            workload = self._optimised(workload)
            own = estimate(workload, shots)
            bid = self._best_bid(workload, state, shots, own.total, catalogue.ENGINES)
        if bid.sampler is None:
            return self._unrivalled(self._optimised(workload), state, shots, progress, own.total)
        rival, trials = bid.microseconds, None
        allowed = rival * (_LOOP_TRIAL if workload.shape.depth else _KEPT_TRIAL)
        if allowed >= _LONGER_TRIAL * tried:
            endings, trials = self._kept_trial(workload, state, shots, progress, allowed)
            if endings is not None:
                return endings
        if trials and not trials.is_slow and own.outcomes < rival and trials.pilot_beats(rival, _PILOT * rival):
            return self._exactly(self._optimised(workload), state, shots, progress, may_use_chances=False)
        try:
            sampler = bid.sampler()
        except Declined:
            # Its library does not work on this machine.
            self._engines[bid.engine] = None
            return self.run(workload, state, weight, progress)
        return self._drawn(sampler, shots, progress)

    def _kept_trial(
        self, workload: Workload, state: Carried, shots: int, progress: Progress | None, microseconds: float
    ) -> tuple[Endings | None, Trials | None]:
        """The endings if the exact engine finds them in this time, and the trials unless it is too short for any."""
        if (PLANNING + _TRIAL_AN_OPERATION) * workload.length > microseconds:
            return None, None
        workload = self._optimised(workload)
        trials = Trials(self._exact, workload, state, shots, progress)
        endings = None
        if not workload.forks and estimate(workload, shots).outcomes <= microseconds:
            endings = trials.while_narrow(microseconds)
            trials.is_slow = True
        elif shots >= _FEW_SHOTS or workload.shape.depth:
            endings = trials.by_chances(microseconds)
        if endings is not None:
            self.used["exact", ""] = None
        return endings, trials

    def _best_bid(self, workload: Workload, state: Carried, shots: int, own: float, names: tuple[str, ...]) -> _Bid:
        """None that would take longer than the exact engine's own estimate."""
        best = _NO_BID
        for name in names:
            rival = min(own, best.microseconds)
            has_run = any(backend == name for backend, _ in self.used)
            loading = 0 if has_run else self._loading(catalogue.LOADING[name])
            if (
                loading + _asking(workload) >= rival / (_WORTH_ASKING if best.sampler else 1)
                or (engine := self._engine(name)) is None
            ):
                continue
            try:
                offer = engine.offer(workload, state, shots, rival)
            except (Declined, TooLarge):
                continue
            if loading + offer.microseconds < rival:
                best = _Bid(loading + offer.microseconds, name, offer.sampler)
        return best

    def _loading(self, microseconds: float) -> float:
        """Many short runs under feedback pay for loading a light engine, as one long run would."""
        return microseconds - min(self._spent, catalogue.LIGHTEST_LOADING)

    def _engine(self, name: str) -> ShotEngine | None:
        if name not in self._engines:
            self._engines[name] = catalogue.engine(name, self._exact) if catalogue.is_installed(name) else None
        return self._engines[name]

    def _optimised(self, workload: Workload) -> Workload:
        if workload not in self._optimised_forms:
            circuit = self._optimise(workload.circuit)
            better = workload if circuit is workload.circuit else Workload(circuit)
            remember(self._optimised_forms, better, better)
            remember(self._optimised_forms, workload, better)
        return self._optimised_forms[workload]

    def _unrivalled(
        self, workload: Workload, state: Carried, shots: int, progress: Progress | None, own: float
    ) -> Endings:
        if workload.shape.depth:
            time = _KEPT_TRIAL * own if own < math.inf else ROW_EFFORT
            if (endings := self._kept_trial(workload, state, shots, progress, time)[0]) is not None:
                return endings
        try:
            return self._exactly(workload, state, shots, progress)
        except TooLarge as refusal:
            raise TooLarge(refusal.title, help=refusal.help or catalogue.advice(workload, state)) from None

    def _exactly(
        self, workload: Workload, state: Carried, shots: int, progress: Progress | None, may_use_chances: bool = True
    ) -> Endings:
        exact = self._exact
        self.used["exact", ""] = None
        may_use_chances &= shots >= _FEW_SHOTS and not workload.shape.depth
        if may_use_chances and (endings := exact.from_chances(workload, state, shots, progress)) is not None:
            return endings
        if self._spread is not starmap and workload.forks > FEW_FORKS:
            return self._drawn(ExactEngine(exact.rounds).offer(workload, state, shots, 0).sampler(), shots, progress)
        return exact.within(Budget(Allowance()), exact.weights, workload, state, shots, progress)

    def _drawn(self, sampler: Sampler, shots: int, progress: Progress | None) -> Endings:
        self.used[sampler.label] = None
        assert isinstance(self._exact.weights, Shots)
        return drawn(sampler, shots, self._exact.weights, progress, self._spread)


def _is_slight(circuit: Circuit) -> bool:
    ops = circuit.ops
    return len(ops) <= _SLIGHT_LENGTH and circuit.qubits <= _SLIGHT_WIDTH and not {If, Loop} & {*map(type, ops)}


def _asking(workload: Workload) -> float:
    return _ASKING + _ASKING_AN_OPERATION * workload.length
