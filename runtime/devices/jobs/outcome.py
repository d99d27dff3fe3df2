"""The results of a run, and where it stands, from its record alone. Nothing is compiled here."""

from __future__ import annotations

from collections import Counter

from qlambda.compiler.diagnostics import BackendError

from ...outcomes import in_order
from ...result import Result
from .record import Job, Record, Task

_FATES = {
    "planned": "was not submitted",
    "sending": "was sent, but may not have arrived",
    "submitted": "has not been collected",
    "cancelled": "was cancelled",
    "lost": "cannot be fetched",
    "abandoned": "was abandoned",
}


def results_of(record: Record) -> list[Result]:
    """One for each part. Every shot that has no result yet, or never will, is unfinished.

    Raises `BackendError` if no job gave any.
    """
    if record.jobs and not has_counts(record):
        raise failure_of(record)
    tasks: list[list[Task]] = [[] for _ in record.parts]
    for task in record.tasks:
        tasks[task.part].append(task)
    return [_result(record, part.notes, own) for part, own in zip(record.parts, tasks, strict=True)]


def has_counts(record: Record) -> bool:
    return any(task.is_done and task.job is not None for task in record.tasks)


def _result(record: Record, told: list[str], tasks: list[Task]) -> Result:
    outcomes: Counter[str] = Counter()
    lost: Counter[str] = Counter()
    never_ends = rejected = 0
    for task in tasks:
        if not task.is_done:
            lost[f"unfinished: {_fate_of(record, task)}"] += task.shots
            continue
        found, stopped = task.decoded()
        outcomes.update({text: int(shots) for text, shots in found.items()})
        if task.job is not None:
            missing = task.shots - sum((task.counts or {}).values())
            lost[f"missing from the result of {job_text(record, record.jobs[task.job])}"] += missing
        for stop, shots in stopped.items():
            if stop.kind == "never":
                never_ends += int(shots)
            elif stop.kind == "rejected":
                rejected += int(shots)
            elif stop.kind == "fault":
                lost[f"unfinished after a fault, which noise alone can cause: {stop.message}"] += int(shots)
            elif stop.kind == "limit":
                lost[f"unfinished: {stop.message}"] += int(shots)
    notes = [*record.notes, *told, *(f"{shots_text(shots)} {why}" for why, shots in lost.items() if shots)]
    if advice := what_next(record):
        notes.append(f"this result is partial; {advice}")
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


def jobs_text(jobs: int) -> str:
    return "1 job" if jobs == 1 else f"{jobs:,} jobs"


def job_text(record: Record, job: Job) -> str:
    return f"{f'job {job.id}' if job.id else 'a job'} on {record.backend}"


def fate(record: Record, job: Job) -> str:
    return f"{job_text(record, job)} {_FATES.get(job.state, job.state)}" + f": {job.detail}" * bool(job.detail)


def failure_of(record: Record) -> BackendError:
    """Why a run has no result at all."""
    fates = [_fate_of(record, task) for task in record.tasks if not task.is_done]
    return BackendError("\n".join(dict.fromkeys(fates)), help=what_next(record))


def how_to_collect(record: Record) -> str:
    partial = ", or add --partial to see the shots so far" * has_counts(record)
    return f"collect it with `qlambda jobs {record.id}`{partial}"


def what_next(record: Record) -> str:
    """Empty if there is nothing more to be had."""
    command = f"`qlambda jobs {record.id}`"
    if record.jobs_that_are("sending"):
        choice = "add --abandon" if record.cancelled else "add --resend to send it again, or --abandon"
        return (
            f"a job in doubt is never sent again unasked, as it might be paid for twice. {command} looks for it. If "
            f"that finds nothing after a few minutes, it never arrived: {choice} to do without it"
        )
    if not record.finished:
        return f"{command} goes on with it"
    return f"{command} asks again for what is missing, until you add --abandon" * bool(record.jobs_that_are("lost"))


def whereabouts(record: Record) -> str:
    """What is and is not with the service, for a user whose wait has been cut short."""
    there, doubtful, unsent = (len(record.jobs_that_are(state)) for state in ("submitted", "sending", "planned"))
    said = []
    if there:
        said.append("the job goes on" if there == 1 else f"{there:,} jobs go on")
    if doubtful:
        said.append(f"{jobs_text(doubtful)} had been sent, and may have arrived")
    if unsent:
        said.append(f"{jobs_text(unsent)} had not been submitted")
    return "; ".join(said) or "no job is with the service"


def _fate_of(record: Record, task: Task) -> str:
    assert task.job is not None, "a task with no job is done from the start"
    job = record.jobs[task.job]
    return f"{job_text(record, job)} failed: {task.detail}" if task.detail else fate(record, job)
