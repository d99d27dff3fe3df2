"""The dealings with IBM's service over single jobs of a run. The caller holds the record's lock.

Each step is saved before its effect can be seen, so a process may die anywhere. A job is marked `sending` before it is
sent and only `planned` ones are sent, so none goes twice. One whose id was never saved is found by its tag.
"""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from itertools import count
from typing import Any

from qlambda.compiler.diagnostics import BackendError, Error
from qlambda.targets.device.preparation import DeviceCircuit
from qlambda.targets.ibm.devices import Retired, device_of_run, is_mock, offered_as
from qlambda.targets.ibm.sampler import JobService, JobState, NotSubmitted, Wanted
from qlambda.targets.ibm.usage import if_cut_short, time_limit

from ...settings import Settings
from . import store
from .outcome import job_text
from .packing import job_seconds
from .record import Job, Record
from .rounds import Rounds
from .submission import describe, use_text


class Exchange:
    """Each method raises `BackendError` if the service does not answer, and leaves the job as it was."""

    def __init__(self, service: JobService, settings: Settings, rounds: Rounds, backend: str, device: Any) -> None:
        self._service = service
        self._report = settings.report
        self._rounds = rounds
        self._backend = backend
        self._device = device
        self._said: dict[str, str] = {}
        self._asked_to_cancel: set[str] = set()

    def device(self) -> Any:
        """Raises `Retired`."""
        if self._device is None:
            self._device = device_of_run(self._service.account, self._service.instance, self._backend)
        return self._device

    def circuits(self, record: Record, index: int) -> list[DeviceCircuit]:
        """Raises `Retired`, or `Error` if one cannot be made again as it was."""
        return [self._rounds.circuit_for(record, task, self.device()) for task in record.tasks_of(index)]

    def send(self, record: Record, index: int) -> None:
        """The job stays `planned` if it is refused, and is left `sending` if it is in doubt."""
        job = record.jobs[index]
        try:
            circuits = self.circuits(record, index)
        except Error as failure:
            if isinstance(failure, BackendError) and not isinstance(failure, Retired):
                raise
            job.state, job.detail = "failed", failure.title
            store.save(record)
            return
        shots = max(task.shots for task in record.tasks_of(index))
        limit = self._announce(record, index, circuits, shots)
        job.tag = _unused_tag(record, index)
        try:
            job.state, job.detail = "sending", ""
            store.save(record)
            job.id = self._service.submit(self.device(), [each.circuit for each in circuits], shots, job.tag, limit)
        except NotSubmitted as refusal:
            job.state, job.detail = "planned", refusal.title
            store.save(record)
            if retired := self._retirement():
                job.state, job.detail = "failed", retired
        except BackendError as failure:
            job.detail = failure.title
        except KeyboardInterrupt:
            if not self._service.may_have_submitted(job.tag):
                job.state = "planned"
                store.save(record)
            raise
        else:
            self._accepted(record, job)
            return
        store.save(record)

    def look_for(self, record: Record, index: int) -> bool | None:
        """Whether the job in doubt has turned up. None if the service hints at it, but does not list it."""
        job = record.jobs[index]
        job.id, is_hinted = self._service.find(job.tag)
        if job.id is None:
            return None if is_hinted else False
        self._accepted(record, job)
        return True

    def poll(self, record: Record, index: int) -> str:
        """Takes in what has become of the job. If the service has lost it, gives the reason and changes nothing."""
        job, tasks = record.jobs[index], record.tasks_of(index)
        job_id = str(job.id)
        wanted = [Wanted([register.name for register in task.layout().registers], task.shots) for task in tasks]
        state = self._service.state(job_id, wanted)
        if record.cancelled and state.phase in ("queued", "running", "lost") and job_id not in self._asked_to_cancel:
            self._service.cancel(job_id)
            self._asked_to_cancel.add(job_id)
            state = self._service.state(job_id, wanted)
        phase, detail, counts = self._waiting(job_id, state) if state.phase in ("queued", "running") else state
        if phase == "lost":
            return detail
        if phase == "queued" or phase == "running":
            if job.state == "submitted":
                return ""
            job.state, job.detail = "submitted", ""
        else:
            job.state, job.detail = phase, detail
        for task, found in zip(tasks, counts, strict=False):
            task.finish(found)
        record.finished = False
        store.save(record)
        return ""

    def _waiting(self, job_id: str, state: JobState) -> JobState:
        """Tells of each change in the queue. A job that waits for a device that is gone is lost."""
        waiting = self._service.queue_length(self._name) if state.phase == "queued" and self._name else None
        if state.phase == "queued" and waiting is None and (retired := self._retirement()):
            return JobState("lost", f"it is still queued, but {retired}")
        line = state.phase if waiting is None else f"{state.phase}; jobs waiting for the device: {waiting:,}"
        if self._said.get(job_id) != line:
            self._said[job_id] = line
            self._report(f"job {job_id}: {line}")
        return state

    @cached_property
    def _name(self) -> str | None:
        """IBM's own for the device, if it will say."""
        with suppress(BackendError):
            return offered_as(self._service.account, self._service.instance, self._backend)[0]
        return None

    def _retirement(self) -> str:
        """Empty unless the device is certainly gone."""
        try:
            offered_as(self._service.account, self._service.instance, self._backend)
        except BackendError as failure:
            return failure.title if isinstance(failure, Retired) else ""
        return ""

    def _announce(self, record: Record, index: int, circuits: list[DeviceCircuit], shots: int) -> int:
        """Gives the job's time limit."""
        seconds = job_seconds(circuits, self.device(), shots)
        limit = time_limit(seconds, record.max_seconds)
        purpose = "submitting a follow-up to" if record.tasks_of(index)[0].round else "submitting to"
        self._report(f"{purpose} {describe(record.backend, circuits, shots).summary()}")
        use = use_text(0 if is_mock(self.device()) else seconds, self._service.instance)
        self._report(f"{use}; the service stops it after {limit:,} s")
        for warning in if_cut_short(seconds, record.max_seconds):
            self._report(f"warning: {warning}")
        return limit

    def _accepted(self, record: Record, job: Job) -> None:
        job.state, job.detail = "submitted", ""
        store.save(record)
        self._report(f"submitted {job_text(record, job)}, recorded as {record.id}")


def _unused_tag(record: Record, index: int) -> str:
    """Version 1 numbered its tags otherwise, so the job's own index may be taken."""
    taken = {job.tag for other, job in enumerate(record.jobs) if other != index}
    return next(tag for number in count(index) if (tag := f"qlambda-{record.id}-{number}") not in taken)
