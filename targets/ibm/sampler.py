"""Jobs on IBM's service: submitting one, finding it again, reading its state and counts, and cancelling it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from qlambda.compiler.diagnostics import QUOTED_VALUE, BackendError

from .account import Account, Instance
from .client import calling, denial, library, redacted

if TYPE_CHECKING:
    from .transport import CarefulAdapter

Phase = Literal["queued", "running", "done", "failed", "cancelled", "lost"]

_PHASES: dict[str, Phase] = {
    "initializing": "queued",
    "validating": "queued",
    "queued": "queued",
    "running": "running",
    "completed": "done",
    "failed": "failed",
    "cancelled": "cancelled",
    "cancelled - ran too long": "cancelled",
}
_RAN_TOO_LONG = 1305
# One job has the tag. The rest of the page is for a service that matches tags loosely.
_JOBS_A_PAGE = 20


class NotSubmitted(BackendError):
    """The service certainly has no such job. After any other failure to submit, it may have."""


class Wanted(NamedTuple):
    """What to read of one circuit of a job: its classical registers in order, in its first so many shots."""

    registers: Sequence[str]
    shots: int


class JobState(NamedTuple):
    """A job is `lost` if the service answers, but with nothing that we can use. `detail` says why it has no counts.

    `counts` has an item for each circuit, with keys like those of Qiskit's `get_counts`.
    """

    phase: Phase
    detail: str = ""
    counts: Sequence[dict[str, int]] = ()


class JobService:
    """The jobs of one instance. Each method raises `BackendError` if the service does not answer."""

    def __init__(self, account: Account, instance: Instance, report: Callable[[str], None]) -> None:
        self.account = account
        self.instance = instance
        self._report = report
        self._adapters: dict[str, CarefulAdapter] = {}

    def submit(self, device: Any, circuits: Sequence[Any], shots: int, tag: str, max_seconds: int) -> str:
        """Sends the job at most once, and gives its id. Each circuit gets the shots."""
        adapter = self._adapters[tag] = self.account.adapter(self.instance)
        options = {"max_execution_time": max_seconds, "environment": {"job_tags": ["qlambda", tag]}}
        try:
            with (
                self.account.asking("submit the job", self.instance, adapter),
                calling("submit the job") as warned,
                _only_device(device),
            ):
                job_id = library().Sampler(mode=device, options=options).run(circuits, shots=shots).job_id()
        except BackendError as failure:
            if adapter.may_have_submitted:
                raise
            raise NotSubmitted(failure.title, help=failure.help) from None
        # These tell of a paused device, or of a plan with no time left.
        for warning in warned:
            if warning.category is UserWarning:
                self._report(redacted(warning.message))
        return str(job_id)

    def may_have_submitted(self, tag: str) -> bool:
        """For a `submit` that was interrupted."""
        return tag in self._adapters and self._adapters[tag].may_have_submitted

    def find(self, tag: str) -> tuple[str | None, bool]:
        """The id of the job that has this tag, and whether the service counts more such jobs than it lists.

        It asks once, where the client would then ask without end.
        """
        with self.account.asking("look for the job", self.instance) as client:
            page = client.jobs_get(limit=_JOBS_A_PAGE, job_tags=[tag], include_mocks=True)
            found = next((str(job["id"]) for job in page["jobs"] if tag in (job.get("tags") or ())), None)
            return found, page["count"] > len(page["jobs"])

    def state(self, job_id: str, wanted: Sequence[Wanted]) -> JobState:
        try:
            with self.account.asking(f"read the state of job {job_id}", self.instance) as client:
                state = client.job_get(job_id)["state"]
                status, said = str(state["status"]), state.get("reason")
                code = state.get("reason_code") or state.get("reasonCode")
        except BackendError as failure:
            if status_code := denial(failure):
                return JobState("lost", f"the service does not know it (HTTP {status_code})")
            raise
        phase, why = _PHASES.get(status.lower()), redacted(said or "") + (f" (error code {code})" if code else "")
        if phase in ("failed", "cancelled") and (code == _RAN_TOO_LONG or "too long" in status.lower()):
            return JobState("failed", f"it ran past its time limit, which --max-seconds sets. {why}".strip(". "))
        if phase == "failed":
            return JobState(phase, why.strip() if said else self._error_in_result(job_id) + why)
        if phase is not None and phase != "done":
            return JobState(phase, why.strip())
        result = self._result(job_id, wanted)
        if phase is None and result.phase == "lost":
            return JobState("lost", f"its status is `{redacted(status):.{QUOTED_VALUE}}`, which qlambda does not know")
        return result

    def cancel(self, job_id: str) -> None:
        """A job that is over or gone is left as it is, which its state then shows."""
        try:
            with self.account.asking(f"cancel job {job_id}", self.instance) as client:
                client.job_cancel(job_id)
        except BackendError as failure:
            if denial(failure) not in (404, 409):
                raise

    def queue_length(self, device: str) -> int | None:
        """How many jobs wait for the device, if the service will say."""
        with suppress(BackendError), self.account.asking("read the queue", self.instance) as client:
            return int(client.backend_status(device)["pending_jobs"])
        return None

    def _result_text(self, job_id: str) -> str:
        with self.account.asking(f"read the result of job {job_id}", self.instance) as client:
            return str(client.job_results(job_id))

    def _result(self, job_id: str, wanted: Sequence[Wanted]) -> JobState:
        try:
            text = self._result_text(job_id)
        except BackendError as failure:
            if status_code := denial(failure):
                return JobState("lost", f"it is done, but the service has no result for it (HTTP {status_code})")
            raise
        if not text:
            return JobState("lost", "it is done, but the service gave an empty result")
        try:
            with calling("decode its result"):
                results = _decoded(text)
                if len(results) != len(wanted):
                    raise BackendError(f"its result has {len(results):,} circuits for {len(wanted):,}")
                counts = [_joint_counts(result.data, *each) for result, each in zip(results, wanted, strict=True)]
        except BackendError as failure:
            return JobState("lost", failure.title)
        return JobState("done", counts=counts)

    def _error_in_result(self, job_id: str) -> str:
        """A job that failed with no reason may have a traceback for its result."""
        with suppress(BackendError):
            if lines := self._result_text(job_id).strip().splitlines():
                return redacted(lines[-1])
        return "no reason was given"


@contextmanager
def _only_device(device: Any) -> Iterator[None]:
    """The client looks a job's device up again by name, and bills the first instance that has one so called."""
    device.service.backend = lambda *_, **__: device
    try:
        yield
    finally:
        del device.service.backend


def _decoded(text: str) -> Any:
    result: Any = text
    for decoder in import_module(library().__name__ + ".decoders.defaults").DEFAULT_DECODERS["executor"]:
        result = decoder.decode(result) if decoder.is_applicable(result) else result
    return result


def _joint_counts(data: Any, registers: Sequence[str], shots: int) -> dict[str, int]:
    """A Sampler keeps each register apart. This joins them shot by shot, the first register rightmost.

    Spare shots are left out by their place alone, which no outcome has a say in.
    """
    import numpy

    columns = [data[name] for name in reversed(registers)]
    rows = numpy.ascontiguousarray(numpy.hstack([column.array[:shots] for column in columns]))
    kinds, times = numpy.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_counts=True)
    counts = {}
    for row, count in zip(kinds.tolist(), times.tolist(), strict=True):
        words, start = [], 0
        for column in columns:
            end = start + column.array.shape[-1]
            words.append(format(int.from_bytes(row[start:end]), f"0{column.num_bits}b"))
            start = end
        counts[" ".join(words)] = count
    return counts
