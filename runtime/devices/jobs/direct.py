"""A run on a backend that answers within this process: a snapshot's noise on Aer, or any other BackendV2."""

from __future__ import annotations

import time
from collections import Counter
from typing import Any

from qlambda.compiler.diagnostics import BackendError, Error
from qlambda.targets.device.preparation import DeviceCircuit
from qlambda.targets.ibm.devices import is_snapshot
from qlambda.targets.seeds import derive_seed

from ...engines.noisy.simulation import chunks_of, noisy_circuit, run_chunk
from ...settings import Settings
from ..any_backend import run_on_backend
from .deadline import deadline_after
from .record import Record
from .rounds import Rounds


def run_directly(record: Record, settings: Settings, rounds: Rounds, backend: Any) -> None:
    """Finishes a record that is never saved. Its rounds are those that hardware would get, with one task a job."""
    deadline = deadline_after(settings.timeout)
    while not record.finished:
        for index, job in enumerate(record.jobs):
            if job.is_over:
                continue
            (task,) = record.tasks_of(index)
            seed = derive_seed(record.seed or 0, "job", index)
            try:
                ready = rounds.circuit_for(record, task, backend)
                if is_snapshot(backend):
                    task.finish(_simulate(ready, backend, task.shots, seed, settings, deadline))
                else:
                    task.finish(run_on_backend(ready.circuit, backend, task.shots, seed, deadline))
                job.state = "done"
            except Error as failure:
                # A seed promises one result on a snapshot. Elsewhere the jobs before this one may have cost money.
                if index == 0 or (is_snapshot(backend) and isinstance(failure, BackendError)):
                    raise
                job.state, job.detail = "failed", failure.title
        rounds.plan_next(record, lambda: backend)


def _simulate(
    ready: DeviceCircuit, backend: Any, shots: int, seed: int, settings: Settings, deadline: float | None
) -> Counter[str]:
    noisy = noisy_circuit(ready.circuit, backend.target, ready.layout.order(), ready.typical)
    chunks = chunks_of(noisy, shots, seed)
    if settings.scheduler is None:
        parts = (run_chunk(noisy.packed, *chunk) for chunk in chunks)
    else:
        from ..cluster import run_chunks

        parts = run_chunks(settings.scheduler, noisy.packed, chunks, deadline, settings.report)
    counts: Counter[str] = Counter()
    done = 0
    try:
        for part in parts:
            counts.update(part)
            done += sum(part.values())
            settings.progress(done, shots)
            if deadline is not None and done < shots and time.monotonic() > deadline:
                raise TimeoutError
    except TimeoutError:
        raise BackendError(f"timed out after {settings.timeout:g} s, with {done:,} of {shots:,} shots done") from None
    finally:
        parts.close()
    return counts
