"""Listing the saved runs, and collecting one."""

from __future__ import annotations

from typing import NamedTuple

from qlambda.compiler.frontend.arguments import parse_argument

from ...settings import Settings
from . import store
from .outcome import result_of
from .parts import Collected, Part
from .record import Record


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


def collect(name: str, settings: Settings, partial: bool = False) -> Collected:
    """Waits for the run and goes on with its feedback. A finished run, or a `partial` look, needs no service."""
    record = store.load(store.find(name))
    parts = [Part(dict(parse_argument(f"{name}={text}") for name, text in record.args.items()))]
    if record.finished or partial:
        return Collected(None, parts, [result_of(record)])
    from .paid import PaidRun
    from .rounds import Rounds

    return Collected(None, parts, [PaidRun(record, settings, Rounds()).wait()])


def entries() -> list[Entry]:
    """Oldest first. This touches no network."""
    return sorted(map(_entry, store.runs()), key=lambda entry: entry.created)


def _entry(run: str) -> Entry:
    try:
        record = store.load(run)
    except store.Unreadable as damage:
        return Entry(run, "unreadable", detail=damage.title)
    job_ids = tuple(job.id for job in record.jobs if job.id)
    detail = next((job.detail for job in record.jobs if job.detail), "")
    return Entry(run, _state(record), record.created, record.backend, record.shots, record.name, job_ids, detail)


def _state(record: Record) -> str:
    states = [job.state for job in record.jobs]
    if record.finished:
        return "done" if "done" in states else states[0]
    return "unconfirmed" if "sending" in states else "pending"
