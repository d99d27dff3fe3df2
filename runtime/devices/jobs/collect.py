"""Listing the saved runs, and collecting or cancelling one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Literal, NamedTuple

from qlambda.compiler.diagnostics import BackendError, Error

from ...settings import Settings
from . import store
from .deadline import deadline_after
from .outcome import has_counts, results_of, what_next
from .parts import Collected, load_part
from .record import Record

if TYPE_CHECKING:
    from .paid import PaidRun


class Entry(NamedTuple):
    """A run as its record last saw it. Of an `unreadable` one, only `detail` tells more."""

    id: str
    state: str
    created: str = ""
    backend: str = ""
    shots: int | None = None
    program: str = ""
    job_ids: tuple[str, ...] = ()
    detail: str = ""


def collect(
    name: str, settings: Settings, partial: bool = False, remedy: Literal["resend", "abandon"] | None = None
) -> Collected:
    """Waits for the run and goes on with its feedback. A finished run, or a `partial` look, needs no service.

    A `remedy` first settles the jobs that are in doubt.
    """
    record = store.load(store.find(name))
    if remedy or not (record.finished or partial):
        with _resumed(record, settings) as run:
            if remedy:
                run.resend() if remedy == "resend" else run.abandon()
            run.wait()
        record = run.record
    elif record.jobs_that_are("lost") and not partial:
        record = _with_another_look(record, settings)
    try:
        parts = [load_part(part) for part in record.parts]
    except Error as damage:
        raise store.Unreadable(f"cannot read the job record {store.path_of(record.id)}: {damage.title}") from None
    return Collected(record.question, parts, results_of(record))


def cancel(name: str, settings: Settings) -> Entry:
    """Keeps what is done, stops the jobs that are with the service, and lets no further one be sent."""
    run_id = store.find(name)
    with store.locked(run_id, deadline_after(settings.timeout)):
        record = store.load(run_id)
        is_open = not record.finished or bool(record.jobs_that_are("lost"))
        if is_open:
            # Saved before the service is asked, so that it holds for every other process, whatever happens next.
            record.cancelled = True
            for index in record.jobs_that_are("planned"):
                record.jobs[index].state, record.jobs[index].detail = "cancelled", "it had not been submitted"
            store.save(record)
    if not is_open:
        settings.report(f"the run {run_id} is over, so there is nothing to cancel")
        return _entry(run_id)
    with _resumed(record, settings) as run:
        run.wait()
    if not run.record.finished:
        raise BackendError("a job in doubt could not be found, and so was not cancelled", help=what_next(run.record))
    if has_counts(run.record):
        settings.report(f"`qlambda jobs {run_id}` shows the shots that were done")
    return _entry(run_id)


def entries() -> list[Entry]:
    """Oldest first. This touches no network."""
    return sorted(map(_entry, store.runs()), key=lambda entry: entry.created)


@contextmanager
def _resumed(record: Record, settings: Settings) -> Iterator[PaidRun]:
    from qlambda.targets.ibm.account import Account, connect
    from qlambda.targets.ibm.patience import Patience

    from .paid import PaidRun, leaving_a_way_back
    from .rounds import Rounds

    deadline, service = deadline_after(settings.timeout), settings.service
    with leaving_a_way_back(record.id, settings):
        account = connect(record.instance, deadline) if service is None else Account(service, Patience(deadline))
        yield PaidRun(record, settings, account, Rounds())


def _with_another_look(record: Record, settings: Settings) -> Record:
    """A lost job may have come back. What the record holds is given all the same if the service cannot be asked."""
    try:
        with _resumed(record, settings) as run:
            run.wait()
    except Error as failure:
        if not store.load(record.id).finished:
            raise
        settings.report(f"could not ask again for what is missing: {failure.title}")
    return store.load(record.id)


def _entry(run: str) -> Entry:
    try:
        record = store.load(run)
    except store.Unreadable as damage:
        return Entry(run, "unreadable", detail=damage.title)
    job_ids = tuple(job.id for job in record.jobs if job.id)
    details = [record.jobs[task.job].detail or task.detail for task in record.tasks if task.job is not None]
    detail = next(filter(None, details), "")
    return Entry(run, _state(record), record.created, record.backend, record.shots, record.name, job_ids, detail)


def _state(record: Record) -> str:
    if not record.finished:
        return "unconfirmed" if record.jobs_that_are("sending") else "pending"
    if record.cancelled and (record.jobs_that_are("cancelled") or not has_counts(record)):
        return "cancelled"
    if has_counts(record):
        return "done"
    return "cancelled" if len(record.jobs_that_are("cancelled", "abandoned")) == len(record.jobs) else "failed"
