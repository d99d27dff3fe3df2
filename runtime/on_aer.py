"""Aer as a simulator for the feedback loop."""

from __future__ import annotations

import math
from collections.abc import Iterator

from qlambda.compiler.ir.expr import evaluate, walk
from qlambda.compiler.ir.readout import Readout, Stop
from qlambda.compiler.limits import deep_recursion
from qlambda.runtime.aer_job import Job, Sample
from qlambda.runtime.carrying import Arrival
from qlambda.runtime.exact.simulator import ExactSimulator
from qlambda.runtime.simulator import SMALL_BYTES, Carried, Ending, Endings, Piece, Progress, Stopped, remember
from qlambda.runtime.weights import add_into

_VISITS_BEFORE_SOLVING = 32
_KEPT_JOBS = 200


class AerSimulator:
    """No number of shots shows that a cycle cannot be left, so that is asked of the exact engine."""

    def __init__(self, exact: ExactSimulator) -> None:
        self._exact = exact
        self.used = exact.used
        self._jobs: dict[tuple[Piece, Carried], Job] = {}

    def cost(self, piece: Piece, state: Carried, shots: int) -> float:
        """About the microseconds of a run, or infinity if no method fits."""
        return min(Job.costs(piece.circuit, Arrival(state), shots).values(), default=math.inf)

    def chances(self, piece: Piece, state: Carried, visits: int) -> Endings | None:
        return self._exact.chances(piece, state, visits) if visits >= _VISITS_BEFORE_SOLVING else None

    def run(self, piece: Piece, state: Carried, weight: float, progress: Progress | None) -> Endings:
        circuit, shots = piece.circuit, int(weight)
        with deep_recursion():
            job = self._jobs.get((piece, state)) or Job(circuit, state, shots, self._exact)
            if state.size < SMALL_BYTES:
                remember(self._jobs, (piece, state), job, _KEPT_JOBS)
            self.used["aer", job.method] = None
            sample: Sample = {}
            for done in range(0, shots, job.most_shots):
                add_into(sample, job.sample(min(job.most_shots, shots - done)))
                if progress:
                    progress(min(1, (done + job.most_shots) / shots))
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
