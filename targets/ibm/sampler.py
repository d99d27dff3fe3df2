"""Jobs on IBM's service: submitting one, finding it again, and reading its state and counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

from qlambda.compiler.diagnostics import BackendError

from .client import calling, library, redacted


class NotSubmitted(BackendError):
    """The service certainly has no such job. After any other failure to submit, it may have."""


class JobState(NamedTuple):
    """`detail` says why a job failed. `counts` has keys like those of Qiskit's `get_counts`."""

    phase: Literal["queued", "running", "done", "failed", "cancelled"]
    detail: str = ""
    counts: dict[str, int] | None = None


class JobService:
    """The jobs of one instance. No request is repeated after `deadline`, a value of `time.monotonic`."""

    def __init__(self, service: Any, instance: str, deadline: float | None, report: Callable[[str], None]) -> None:
        self._service = service
        self._instance = instance
        self._deadline = deadline
        self._report = report
        self._jobs: dict[str, Any] = {}

    def submit(self, backend: Any, circuit: Any, shots: int, tag: str, max_seconds: int | None = None) -> str:
        """Sends the job at most once, and gives its id."""
        from .transport import careful

        adapter = None
        try:
            with calling("submit the job") as warned, careful(self._service, self._deadline) as adapter:
                options = {"max_execution_time": max_seconds, "environment": {"job_tags": ["qlambda", tag]}}
                sampler = library().Sampler(mode=backend, options=options)
                job = sampler.run([circuit], shots=shots)
        except BackendError as failure:
            if adapter is not None and adapter.may_have_posted:
                raise
            raise NotSubmitted(failure.title, help=failure.help) from None
        # These tell of a paused device, or of a plan with no time left.
        for warning in warned:
            if warning.category is UserWarning:
                self._report(redacted(warning.message))
        return self._remember(job)

    def find(self, tag: str) -> str | None:
        """The id of the job that was submitted with this tag."""
        with self._asking("look for the job"):
            found = self._service.jobs(job_tags=[tag], instance=self._instance, include_mocks=True)
        return next((self._remember(job) for job in found if tag in (job.tags or ())), None)

    def state(self, job_id: str, registers: list[str]) -> JobState:
        """`registers` names the circuit's classical registers, in order."""
        with self._asking(f"read the state of job {job_id}"):
            if job_id not in self._jobs:
                self._jobs[job_id] = self._service.job(job_id)
            job = self._jobs[job_id]
            status = job.status()
            if status == "ERROR":
                said = job.error_message() or "no reason was given"
                return JobState("failed", redacted(said.removeprefix(f"Job {job_id} has failed:")))
        if status == "DONE":
            with self._asking(f"read the result of job {job_id}"):
                result = job.result()
                if result is None:
                    raise BackendError(f"job {job_id} is done, but the service gave no result for it")
                return JobState("done", counts=_joint_counts(result[0].data, registers))
        return JobState("cancelled" if status == "CANCELLED" else "running" if status == "RUNNING" else "queued")

    def queue_length(self, job_id: str) -> int | None:
        """How many jobs wait for this job's device, if the service will say."""
        try:
            with self._asking("read the queue"):
                return int(self._jobs[job_id].backend().status().pending_jobs)
        except BackendError:
            return None

    def _remember(self, job: Any) -> str:
        self._jobs[job.job_id()] = job
        return str(job.job_id())

    @contextmanager
    def _asking(self, action: str) -> Iterator[None]:
        from .transport import careful

        with calling(action), careful(self._service, self._deadline):
            yield


def _joint_counts(data: Any, registers: list[str]) -> dict[str, int]:
    """A Sampler keeps each register apart. This joins them shot by shot, the first register rightmost."""
    columns = [data[name].get_bitstrings() for name in reversed(registers)]
    return dict(Counter(" ".join(shot) for shot in zip(*columns, strict=True)))
