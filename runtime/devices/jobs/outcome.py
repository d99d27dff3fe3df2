"""The result of a run, from its record alone. Nothing is compiled here."""

from __future__ import annotations

from collections import Counter

from qlambda.compiler.diagnostics import BackendError

from ...outcomes import in_order
from ...result import Result
from .record import Job, Record


def result_of(record: Record) -> Result:
    """Every shot that has no result yet, or never will, is unfinished. Raises `BackendError` if no job is done."""
    if not any(job.state == "done" for job in record.jobs):
        raise failure_of(record)
    outcomes: Counter[str] = Counter()
    lost: Counter[str] = Counter()
    never_ends = rejected = 0
    for job in record.jobs:
        if job.state != "done":
            lost[f"unfinished: {job_text(record, job)} {_fate(job)}"] += job.shots
            continue
        found, stopped = job.decoded()
        outcomes.update({text: int(shots) for text, shots in found.items()})
        lost[f"missing from the result of {job_text(record, job)}"] += job.shots - sum((job.counts or {}).values())
        for stop, shots in stopped.items():
            if stop.kind == "never":
                never_ends += int(shots)
            elif stop.kind == "rejected":
                rejected += int(shots)
            elif stop.kind == "fault":
                lost[f"unfinished after a fault, which noise alone can cause: {stop.message}"] += int(shots)
            elif stop.kind == "limit":
                lost[f"unfinished: {stop.message}"] += int(shots)
    notes = [*record.notes, *(f"{shots_text(shots)} {why}" for why, shots in lost.items() if shots)]
    if not record.finished:
        notes.append(f"this result is partial; {_what_next(record)}")
    return Result(
        in_order(outcomes),
        unfinished=record.shots - outcomes.total(),
        never_ends=never_ends,
        rejected=rejected,
        shots=record.shots,
        backend=record.backend,
        notes=tuple(notes),
    )


def shots_text(shots: int) -> str:
    return "1 shot" if shots == 1 else f"{shots:,} shots"


def job_text(record: Record, job: Job) -> str:
    return f"{f'job {job.id}' if job.id else 'a job'} on {record.backend}"


def how_to_collect(record: Record) -> str:
    partly_in = any(job.state == "done" for job in record.jobs)
    return f"collect it with `qlambda jobs {record.id}`" + ", or add --partial to see the shots so far" * partly_in


def failure_of(record: Record) -> BackendError:
    """Why a run has no result at all."""
    first = record.jobs[0]
    return BackendError(f"{job_text(record, first)} {_fate(first)}", help=_what_next(record))


def _what_next(record: Record) -> str:
    if any(job.state == "sending" for job in record.jobs):
        return (
            f"a job in doubt is never sent again, as it might be paid for twice. `qlambda jobs {record.id}` looks for "
            "it; if that finds nothing after a few minutes, it never arrived"
        )
    return "" if record.finished else f"`qlambda jobs {record.id}` goes on with it"


def _fate(job: Job) -> str:
    fate = {
        "planned": "was not submitted",
        "sending": "was sent, but the service does not list it",
        "submitted": "has not been collected",
        "cancelled": "was cancelled",
    }.get(job.state, job.state)
    return f"{fate}: {job.detail}" if job.detail else fate
