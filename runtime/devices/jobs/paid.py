"""A run on IBM's service, carried on by whichever process holds its record's lock.

Each step is saved before its effect can be seen, so a process may die anywhere. A job is marked `sending` before it is
sent and only `planned` ones are sent, so none goes twice. One whose id was never saved is found by its tag.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qlambda.compiler.diagnostics import BackendError, Error
from qlambda.targets.ibm.account import connect
from qlambda.targets.ibm.devices import find_device, most_shots
from qlambda.targets.ibm.sampler import JobService, NotSubmitted

from ...result import Result
from ...settings import Settings
from . import store
from .deadline import deadline_after
from .outcome import failure_of, how_to_collect, job_text, result_of
from .record import Job, Record
from .rounds import Rounds
from .submission import describe

FIRST_POLL_SECONDS, _LONGEST_POLL_SECONDS = 0.5, 15.0
# The service may take a moment to list a job that it has accepted.
LOOK_AGAIN_SECONDS = (0.0, 1.0, 3.0)
_POLL_GROWTH = 1.5


class PaidRun:
    """Without a `backend`, it signs in when it first has to."""

    def __init__(self, record: Record, settings: Settings, rounds: Rounds, backend: Any = None) -> None:
        self.record = record
        self._settings = settings
        self._rounds = rounds
        self._backend = backend
        self._service = settings.service if backend is None else backend.service
        self._jobs: JobService | None = None
        self._deadline = deadline_after(settings.timeout)
        self._stuck: set[int] = set()
        self._said: dict[str, str] = {}

    def begin(self) -> None:
        """Submits the first round of a new record."""
        with self._leaving_a_way_back(), store.locked(self.record.id):
            self._send_planned()
            if all(job.state == "planned" for job in self.record.jobs):
                store.remove(self.record.id)
                raise BackendError(self.record.jobs[0].detail, help="nothing was submitted")
            if not any(job.id for job in self.record.jobs):
                raise failure_of(self.record)

    def wait(self) -> Result:
        """Goes on until nothing more can be done now."""
        pause = FIRST_POLL_SECONDS
        with self._leaving_a_way_back():
            while self._advance():
                left = pause if self._deadline is None else self._deadline - time.monotonic()
                if left <= 0:
                    raise BackendError(f"timed out after {self._settings.timeout:g} s; the job itself goes on")
                time.sleep(min(pause, left))
                pause = min(pause * _POLL_GROWTH, _LONGEST_POLL_SECONDS)
        return result_of(self.record)

    def _advance(self) -> bool:
        """Does all that needs no waiting, and tells whether a job is still with the service."""
        with store.locked(self.record.id, self._deadline):
            record = self.record = store.load(self.record.id)
            while not record.finished:
                for index, job in enumerate(record.jobs):
                    if job.state == "sending" and index not in self._stuck:
                        self._look_for(index, job)
                self._send_planned()
                for job in record.jobs:
                    if job.state == "submitted":
                        self._poll(job)
                if not all(job.is_over for job in record.jobs):
                    break
                self._rounds.plan_next(record, lambda: most_shots(self._device()))
                store.save(record)
        return any(job.state == "submitted" for job in record.jobs)

    def _send_planned(self) -> None:
        for index, job in enumerate(self.record.jobs):
            if job.state == "planned" and index not in self._stuck:
                self._send(index, job)

    def _send(self, index: int, job: Job) -> None:
        record, device, service = self.record, self._device(), self._job_service()
        try:
            circuit = self._rounds.circuit_for(record, job, device).circuit
        except Error as failure:
            job.state, job.detail = "failed", failure.title
            store.save(record)
            return
        purpose = "submitting a follow-up to" if job.round else "submitting to"
        self._settings.report(f"{purpose} {describe(record.backend, circuit, job.shots).summary()}")
        job.state, job.detail, job.tag = "sending", "", f"qlambda-{record.id}-{index}"
        store.save(record)
        try:
            job.id = service.submit(device, circuit, job.shots, job.tag, self._settings.max_seconds)
        except NotSubmitted as refusal:
            job.state, job.detail = "planned", refusal.title
            self._stuck.add(index)
            store.save(record)
        except BackendError as failure:
            job.detail = failure.title
            store.save(record)
            self._settings.report(f"{failure.title}\nlooking for it, in case it arrived")
            self._look_for(index, job)
        else:
            self._accepted(job)

    def _look_for(self, index: int, job: Job) -> None:
        for pause in LOOK_AGAIN_SECONDS:
            time.sleep(pause)
            job.id = self._job_service().find(job.tag)
            if job.id is not None:
                self._accepted(job)
                return
        self._stuck.add(index)

    def _accepted(self, job: Job) -> None:
        job.state, job.detail = "submitted", ""
        store.save(self.record)
        self._settings.report(f"submitted {job_text(self.record, job)}, recorded as {self.record.id}")

    def _poll(self, job: Job) -> None:
        service, job_id = self._job_service(), str(job.id)
        phase, detail, counts = service.state(job_id, job.register_names())
        if phase == "queued" or phase == "running":
            waiting = service.queue_length(job_id) if phase == "queued" else None
            line = phase if waiting is None else f"{phase}; jobs waiting for the device: {waiting:,}"
            if self._said.get(job_id) != line:
                self._said[job_id] = line
                self._settings.report(f"job {job_id}: {line}")
            return
        if phase == "done":
            job.finish(counts or {})
        else:
            job.state, job.detail = phase, detail
        store.save(self.record)

    def _signed_in(self) -> Any:
        if self._service is None:
            self._service = connect(self.record.instance)
        return self._service

    def _job_service(self) -> JobService:
        if self._jobs is None:
            self._jobs = JobService(self._signed_in(), self.record.instance, self._deadline, self._settings.report)
        return self._jobs

    def _device(self) -> Any:
        if self._backend is None:
            self._backend = find_device(self._signed_in(), self.record.backend.removeprefix("ibm:"))
        return self._backend

    @contextmanager
    def _leaving_a_way_back(self) -> Iterator[None]:
        """Whatever stops us, the user learns the id."""
        try:
            yield
        except KeyboardInterrupt:
            if store.path_of(self.record.id).exists():
                self._settings.report(f"stopped waiting; the job goes on: {how_to_collect(self.record)}")
            raise
        except Error as failure:
            if self.record.id not in failure.help and store.path_of(self.record.id).exists():
                failure.help = "; ".join(filter(None, [failure.help, how_to_collect(self.record)]))
            raise
