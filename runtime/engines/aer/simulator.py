"""Aer as a simulator for the feedback loop."""

from __future__ import annotations

import math
from collections.abc import Iterator

from qlambda.compiler.ir.expr import evaluate, walk
from qlambda.compiler.ir.readout import Readout, Stop
from qlambda.compiler.limits import deep_recursion

from ..exact.simulator import ExactSimulator
from ..protocol import SMALL_BYTES, Carried, Ending, Endings, Progress, Stopped, Workload, remember
from ..weights import add_into
from .sampling import Sample, Sampling
from .transfer import Arrival

_VISITS_BEFORE_SOLVING = 32
_KEPT_SAMPLINGS = 200


class AerSimulator:
    """No number of shots shows that a cycle cannot be left, so that is asked of the exact engine."""

    def __init__(self, exact: ExactSimulator) -> None:
        self._exact = exact
        self.used = exact.used
        self._samplings: dict[tuple[Workload, Carried], Sampling] = {}

    def cost(self, workload: Workload, state: Carried, shots: int) -> float:
        """About the microseconds of a run, or infinity if no method fits."""
        return min(Sampling.costs(workload.circuit, Arrival(state), shots).values(), default=math.inf)

    def chances(self, workload: Workload, state: Carried, visits: int) -> Endings | None:
        return self._exact.chances(workload, state, visits) if visits >= _VISITS_BEFORE_SOLVING else None

    def run(self, workload: Workload, state: Carried, weight: float, progress: Progress | None) -> Endings:
        circuit, shots = workload.circuit, int(weight)
        with deep_recursion():
            sampling = self._samplings.get((workload, state)) or Sampling(circuit, state, shots, self._exact)
            if state.size < SMALL_BYTES:
                remember(self._samplings, (workload, state), sampling, _KEPT_SAMPLINGS)
            self.used["aer", sampling.method] = None
            sample: Sample = {}
            for done in range(0, shots, sampling.most_shots):
                add_into(sample, sampling.sample(min(sampling.most_shots, shots - done)))
                if progress:
                    progress(min(1, (done + sampling.most_shots) / shots))
        return list(_endings(circuit.readout, sample))


def _endings(readout: Readout, sample: Sample) -> Iterator[Ending | Stopped]:
    roots = readout.roots()
    order = walk(roots)
    needed = sum({1 << node.newest for node in order if node.op == "bit"})
    merged: dict[tuple[int, Carried], float] = {}
    for key, count in sample.items():
        if isinstance(key, Stop):
            yield Stopped(key, count)
        else:
            add_into(merged, {(key[0] & needed, key[1]): count})
    for (bits, state), count in merged.items():
        values = evaluate(order, lambda index: bits >> index & 1)  # noqa: B023
        yield Ending(tuple([values[root] for root in roots]), state, count)
