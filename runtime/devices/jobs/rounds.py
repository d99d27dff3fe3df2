"""Feedback between jobs: which shots go on in the next round, and in what circuit.

A shot that ran out of unrolled rounds goes on from the place where it stopped, with the outcomes that it had. None is
ever run again from the start, which would favour the short runs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.ir.expr import evaluate, walk
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.limits import Limits
from qlambda.compiler.staging.segment import Continuation, Options, Segment
from qlambda.compiler.staging.stager import Stager
from qlambda.targets.device.fitting import Fitted, fit_segment, known_result
from qlambda.targets.device.preparation import DeviceCircuit
from qlambda.targets.registers import Layout
from qlambda.targets.request import Request, Staged
from qlambda.targets.shaping import Shaping

from ...engines.rehearsal import rehearse
from .fingerprint import fingerprint
from .outcome import shots_text
from .record import Job, Record
from .stored_readout import load_readout

_STAGES_DIFFERENTLY = "this release of qlambda compiles the program differently from the one that submitted it"


@dataclass
class _Group:
    """Shots that have the same rest of the program. `witness` is one of them, in the counts of job `parent`."""

    continuation: Continuation
    parent: int
    witness: str
    shots: int = 0


class Rounds:
    """The circuits of one run's jobs. Without the `first`, it stages the stored sources again."""

    def __init__(self, first: Fitted | None = None) -> None:
        self._stager = first.staged.stager if first else None
        self._segments: dict[tuple[int | None, str | None], Segment] = {}
        self._ready: dict[str, DeviceCircuit] = {}
        if first is not None:
            self._segments[None, None] = first.staged.segment
            if first.device is not None:
                self._ready[fingerprint(first.staged.segment.circuit)] = first.device

    def circuit_for(self, record: Record, job: Job, backend: Any) -> DeviceCircuit:
        """Transpiles a planned job, and stores in it how to read its counts. Raises `Error` if it does not fit."""
        if job.fingerprint not in self._ready:
            staged = Staged(self._segment(record, job), self._stager_of(record), record.unroll)
            self._ready[job.fingerprint] = fit_segment(staged, backend, run_request(record.shaping, record.seed))
        ready = self._ready[job.fingerprint]
        job.set_decoding(ready.readout, ready.layout)
        return ready

    def plan_next(self, record: Record, most_shots: Callable[[], int | None]) -> None:
        """Once every job is over, adds the next round's jobs or marks the run finished. Notes tell of shots left."""
        last, before = record.jobs[-1].round, len(record.jobs)
        room = record.max_jobs - sum(1 for job in record.jobs if job.registers)
        over_cap = f"the run reached its cap of {record.max_jobs:,} (--max-jobs)"
        left: Counter[str] = Counter()
        groups: dict[Hashable, _Group] = {}
        for index, job in enumerate(record.jobs):
            if job.round != last or job.state != "done" or not (stopped := unrolled_shots(job)):
                continue
            if not job.registers:
                left["it makes no progress without more rounds (--unroll)"] += stopped
            elif room <= 0:
                left[over_cap] += stopped
            else:
                self._group(record, index, stopped, groups, left)
        for group in sorted(groups.values(), key=lambda group: -group.shots):
            try:
                jobs = self._jobs_for(record, group, last + 1, most_shots(), room) if room > 0 else []
            except _Unstaged as failure:
                left[str(failure)] += group.shots
                continue
            record.jobs += jobs
            room -= sum(1 for job in jobs if not job.is_over)
            left[over_cap] += group.shots - sum(job.shots for job in jobs)
        record.notes += [f"{shots_text(shots)} needed a further job, but {why}" for why, shots in left.items() if shots]
        record.finished = len(record.jobs) == before

    def _group(
        self, record: Record, index: int, stopped: int, groups: dict[Hashable, _Group], left: Counter[str]
    ) -> None:
        job = record.jobs[index]
        try:
            found = list(self._continuations(record, job, job.counts or {}))
        except Error as failure:
            left[failure.title] += stopped
            return
        for key, shots, continuation in found:
            if continuation is None:
                left["a qubit was still alive, and none outlives a shot; raise --unroll"] += shots
            else:
                groups.setdefault(continuation.key, _Group(continuation, index, key)).shots += shots

    def _jobs_for(self, record: Record, group: _Group, round: int, most_shots: int | None, room: int) -> list[Job]:
        try:
            segment = self._segments[group.parent, group.witness] = group.continuation.stage()
        except Error as failure:
            # Noise can lead to outcomes, and so to faults, that the program itself never has.
            raise _Unstaged(f"the rest of the program does not compile: {failure.title}") from None
        staged = Staged(segment, self._stager_of(record), record.unroll)
        known = known_result(staged, run_request(record.shaping, record.seed))
        return plan_jobs(segment.circuit, known, round, group.shots, most_shots, group.parent, group.witness)[:room]

    def _continuations(
        self, record: Record, job: Job, counts: dict[str, int]
    ) -> Iterator[tuple[str, int, Continuation | None]]:
        segment = self._segment(record, job)
        # Optimising may have changed the formulas of the stops. Only the stager's own stops know where they cut.
        stored = zip(load_readout(job.readout or {}).stops, segment.circuit.readout.stops, strict=False)
        readout, layout = Readout(stops=tuple([(when, stop) for (when, _), (_, stop) in stored])), job.layout()
        order = walk(when for when, _ in readout.stops)
        for key, (read_bit, _) in sorted(zip(counts, layout.shots(counts), strict=True), key=lambda pair: pair[0]):
            stop = readout.stop(evaluate(order, read_bit))
            if stop is not None and stop.kind == "unrolled":
                yield key, counts[key], self._stager_of(record).resume_unrolled(segment, stop, read_bit)

    def _segment(self, record: Record, job: Job) -> Segment:
        # What the stager learns from one segment may shape the next, so they are staged in their first order.
        for earlier in record.jobs:
            place = (earlier.parent, earlier.witness)
            if place not in self._segments:
                self._segments[place] = self._restage(record, earlier)
            if earlier is job:
                break
        return self._segments[job.parent, job.witness]

    def _restage(self, record: Record, job: Job) -> Segment:
        stage = self._stager_of(record).start
        if job.parent is not None and job.witness is not None:
            found = self._continuations(record, record.jobs[job.parent], {job.witness: 1})
            continuation = next((continuation for _, _, continuation in found), None)
            if continuation is None:
                raise Error(_STAGES_DIFFERENTLY)
            stage = continuation.stage
        segment = stage()
        if fingerprint(segment.circuit) != job.fingerprint:
            raise Error(_STAGES_DIFFERENTLY)
        return segment

    def _stager_of(self, record: Record) -> Stager:
        if self._stager is None:
            from qlambda.compiler.frontend.arguments import parse_argument
            from qlambda.compiler.frontend.loader import load_text

            limits = _limits(record)
            try:
                unit = load_text(record.source, record.name, limits=limits, imported=record.imported)
                args = dict(parse_argument(f"{name}={text}") for name, text in record.args.items())
                self._stager = Stager(unit, args, staging_options(record.unroll, limits))
            except Error as failure:
                raise Error(f"the stored program no longer compiles: {failure.title}") from None
        return self._stager


class _Unstaged(Exception):
    pass


def staging_options(unroll: int, limits: Limits) -> Options:
    return Options(loops=False, unroll=unroll, limits=limits)


def run_request(shaping: Shaping, seed: int | None) -> Request:
    return Request(shaping, seed, rehearse, is_run=True)


def plan_jobs(
    circuit: Circuit,
    known: Readout | None,
    round: int,
    shots: int,
    most_shots: int | None,
    parent: int | None = None,
    witness: str | None = None,
) -> list[Job]:
    """As few jobs as hold the shots. A circuit whose result is `known` needs none, and gets one that is done."""
    mark = fingerprint(circuit)
    if known is not None:
        job = Job(round, shots, mark, parent, witness)
        job.set_decoding(known, Layout((), {}))
        job.finish({"": shots})
        return [job]
    size = most_shots or shots
    return [Job(round, min(size, shots - start), mark, parent, witness) for start in range(0, shots, size)]


def unrolled_shots(job: Job) -> int:
    if not any(stop["kind"] == "unrolled" for stop in (job.readout or {}).get("stops", ())):
        return 0
    return int(sum(shots for stop, shots in job.decoded().stopped.items() if stop.kind == "unrolled"))


def _limits(record: Record) -> Limits:
    return Limits(**{name: int(value) for name, value in record.limits.items() if name in Limits._fields})
