"""Running a program on a device: IBM's, a snapshot of one, or any BackendV2."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

from qlambda.compiler.diagnostics import QUOTED_VALUE, BackendError, UsageError
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.staging.segment import Segment
from qlambda.compiler.staging.stager import Stager
from qlambda.targets.device.legality import Illegal
from qlambda.targets.device.unrolling import most_rounds_that_fit
from qlambda.targets.ibm import devices
from qlambda.targets.ibm.account import connect
from qlambda.targets.seeds import fresh_seed

from ..result import Result
from ..settings import Settings
from .cluster import check_address
from .jobs.deadline import check_timeout
from .jobs.outcome import how_to_collect, result_of, shots_text
from .jobs.record import Record, argument_text
from .jobs.rounds import Rounds, plan_jobs, staging_options
from .jobs.submission import Submission, describe

__all__ = ["Submission", "run_on_device"]

_ID_BYTES = 6


class _FirstRound(NamedTuple):
    """A run's first round, fitted to a backend. It has no `circuit` if the program measures nothing."""

    record: Record
    rounds: Rounds
    backend: Any
    circuit: Any


def run_on_device(unit: Unit, args: Mapping[str, object] | None, settings: Settings) -> Result | Submission:
    """Gives a `Submission` for a dry run, and for a job that is not waited for."""
    chosen = settings.backend
    paid = chosen.partition(":")[0] == "ibm" if isinstance(chosen, str) else devices.is_ibm_device(chosen)
    _check(settings, paid)
    if settings.seed is None and not paid:
        settings = settings._replace(seed=fresh_seed())
    record, rounds, backend, circuit = _fit(unit, args or {}, settings)
    if circuit is None:
        record.finished = True
        record.notes.append("the program measures nothing, so it needs no job")
        size = Submission(record.backend, record.shots, 0, 0, 0, notes=tuple(record.notes))
        return size if settings.dry_run else result_of(record)
    size = replace(describe(record.backend, circuit, record.shots), notes=tuple(record.notes))
    if settings.dry_run:
        return size
    if not paid:
        from .jobs.direct import run_directly

        return run_directly(record, settings, rounds, backend)
    from .jobs.paid import PaidRun

    run = PaidRun(record, settings, rounds, backend)
    run.begin()
    if settings.wait:
        return run.wait()
    job_ids = tuple(job.id for job in record.jobs if job.id)
    return replace(size, id=record.id, job_ids=job_ids, notes=(*size.notes, how_to_collect(record)))


def _check(settings: Settings, paid: bool) -> None:
    if type(settings.max_jobs) is not int or settings.max_jobs < 1:
        raise UsageError(f"max_jobs must be a whole number from 1 up, not {settings.max_jobs!r:.{QUOTED_VALUE}}")
    check_timeout(settings.timeout)
    chosen = settings.backend
    snapshot = chosen.startswith("fake:") if isinstance(chosen, str) else devices.is_snapshot(chosen)
    if settings.scheduler is not None and not snapshot:
        raise UsageError("--scheduler spreads a noisy simulation", help="use it with `--backend fake:NAME`")
    if settings.scheduler is not None:
        check_address(settings.scheduler)
    if not (settings.wait or paid or settings.dry_run):
        raise UsageError("--no-wait leaves a job with IBM's service", help="use it with `--backend ibm`")


def _fit(unit: Unit, args: Mapping[str, object], settings: Settings) -> _FirstRound:
    """The first backend that takes the program. If the user named no `unroll`, it is halved until one does."""
    backends: list[Any] = []
    refusals: list[Illegal] = []

    def stage(unroll: int) -> tuple[Circuit, Callable[[], _FirstRound]]:
        stager = Stager(unit, args, staging_options(unroll, settings.limits))
        first = stager.start()
        return first.circuit, lambda: on_some_backend(unroll, stager, first)

    def on_some_backend(unroll: int, stager: Stager, first: Segment) -> _FirstRound:
        # Only now, so that the program's own faults come before any wait for the service.
        backends[:] = backends or _backends(settings)
        for backend in backends:
            try:
                return _first_round(_new_record(unit, args, settings, backend, unroll), stager, first, backend)
            except Illegal as refusal:
                refusals.append(refusal)
        raise refusals[0]

    return most_rounds_that_fit(settings.unroll, stage)


def _first_round(record: Record, stager: Stager, first: Segment, backend: Any) -> _FirstRound:
    """Raises `Illegal` if the backend does not take it."""
    record.jobs = plan_jobs(first.circuit, 0, record.shots, devices.most_shots(backend))
    _check_job_count(record)
    rounds, job = Rounds(stager, first), record.jobs[0]
    circuit = None if job.is_over else rounds.circuit_for(record, job, backend).circuit
    if first.circuit.readout.is_unrolled:
        record.notes.append(
            f"recursion on outcomes is unrolled {record.unroll:,} deep in each job (--unroll); shots that need more "
            f"go on in further jobs if no qubit is alive, up to {record.max_jobs:,} in all (--max-jobs)"
        )
    else:
        record.notes += first.notes
    return _FirstRound(record, rounds, backend, circuit)


def _backends(settings: Settings) -> list[Any]:
    chosen = settings.backend
    if not isinstance(chosen, str):
        return [chosen]
    if chosen != "ibm":
        return [devices.find_backend(chosen)]
    online = [backend for listing, backend in devices.devices(connect()) if listing.status != "offline"]
    if not online:
        raise BackendError("every device of this account is offline", help="`qlambda backends` shows their state")
    return online


def _new_record(unit: Unit, args: Mapping[str, object], settings: Settings, backend: Any, unroll: int) -> Record:
    on_ibm = devices.is_ibm_device(backend)
    return Record(
        id=os.urandom(_ID_BYTES).hex(),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        backend=devices.name_of(devices.calibrated(backend) if on_ibm else backend),
        instance=devices.instance_of(backend) if on_ibm else "",
        shots=settings.shots,
        name=unit.source.name,
        source=unit.source.text,
        imported=dict(unit.imported),
        args={str(name): argument_text(value) for name, value in args.items()},
        seed=settings.seed,
        unroll=unroll,
        optimize=settings.optimize,
        narrow=bool(settings.narrow),
        level=settings.level,
        limits={name: int(value) for name, value in settings.limits._asdict().items()},
        max_jobs=settings.max_jobs,
    )


def _check_job_count(record: Record) -> None:
    if len(record.jobs) > record.max_jobs:
        raise UsageError(
            f"{record.backend} takes {shots_text(record.jobs[0].shots)} a job, so {record.shots:,} need "
            f"{len(record.jobs):,} jobs, and the cap is {record.max_jobs:,}",
            help="ask for fewer --shots, or raise --max-jobs",
        )
