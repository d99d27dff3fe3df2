"""Aer as an engine that draws shots."""

from __future__ import annotations

from functools import partial

from ..exact.simulator import ExactSimulator
from ..protocol import SMALL_BYTES, Carried, Offer, Sampler, Workload, remember
from .sampling import Sampling, method_costs
from .transfer import Arrival

_KEPT_SAMPLINGS = 200


class AerEngine:
    def __init__(self, exact: ExactSimulator) -> None:
        self._exact = exact
        self._samplings: dict[tuple[Workload, Carried, str], Sampling] = {}

    def offer(self, workload: Workload, state: Carried, shots: int, rival: float) -> Offer:
        costs = method_costs(workload.circuit, Arrival(state), shots)
        method = min(costs, key=costs.__getitem__)
        return Offer(costs[method], partial(self._sampler, workload, state, method))

    def _sampler(self, workload: Workload, state: Carried, method: str) -> Sampler:
        key = workload, state, method
        sampling = self._samplings.get(key) or Sampling(workload.circuit, state, method, self._exact)
        if state.size < SMALL_BYTES:
            remember(self._samplings, key, sampling, _KEPT_SAMPLINGS)
        return sampling
