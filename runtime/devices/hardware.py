"""Running a program on a device: IBM's, a snapshot of one, or any BackendV2."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from qlambda.compiler.diagnostics import QUOTED_VALUE, BackendError, UsageError
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.staging.stager import Stager
from qlambda.targets.device.fitting import advice, fit_program, known_result
from qlambda.targets.ibm import devices
from qlambda.targets.ibm.account import connect
from qlambda.targets.request import Staged
from qlambda.targets.seeds import fresh_seed

from ..result import Result
from ..settings import Settings, is_for_ibm
from .cluster import check_address
from .jobs.deadline import check_timeout
from .jobs.outcome import how_to_collect, result_of, shots_text
from .jobs.record import Record, argument_text, stored_shaping
from .jobs.rounds import Rounds, plan_jobs, run_request, staging_options
from .jobs.submission import Submission, describe

__all__ = ["Submission", "run_on_device"]

_ID_BYTES = 6


def run_on_device(unit: Unit, args: Mapping[str, object] | None, settings: Settings) -> Result | Submission:
    """Gives a `Submission` for a dry run, and for a job that is not waited for."""
    paid = is_for_ibm(settings.backend)
    _check(settings, paid)
    # A dry run draws no seed, so that it describes the circuit that `compile` and `stats` give.
    if settings.seed is None and not (paid or settings.dry_run):
        settings = settings._replace(seed=fresh_seed())
    request = run_request(settings.shaping, settings.seed)

    def stage(rounds: int) -> Staged:
        stager = Stager(unit, args or {}, staging_options(rounds, settings.limits))
        return Staged(stager.start(), stager, rounds)

    fitted = fit_program(stage, settings.unroll, lambda: _backends(settings), request)
    staged, backend, device = fitted.staged, fitted.backend, fitted.device
    record = _new_record(unit, args or {}, settings, backend, staged.rounds)
    known = None if device else known_result(staged, request)
    record.jobs = plan_jobs(staged.segment.circuit, known, 0, record.shots, devices.most_shots(backend))
    _check_job_count(record)
    record.notes += fitted.notes
    if device is None:
        record.finished = True
        size = Submission(record.backend, record.shots, 0, 0, 0, notes=tuple(record.notes))
        return size if settings.dry_run else result_of(record)
    size = replace(describe(record.backend, device.circuit, record.shots, device.estimate), notes=fitted.notes)
    if settings.dry_run:
        return replace(size, notes=size.notes + advice(fitted, stage, settings.unroll, request))
    rounds = Rounds(fitted)
    if not paid:
        from .jobs.direct import run_directly

        return run_directly(record, settings, rounds, backend)
    from .jobs.paid import PaidRun

    for warning in fitted.warnings:
        settings.report(f"warning: {warning}")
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


def _backends(settings: Settings) -> list[Any]:
    chosen = settings.backend
    if not isinstance(chosen, str):
        return [chosen]
    if chosen.startswith("ibm:") and settings.instance:
        return [devices.find_device(connect(settings.instance), chosen.removeprefix("ibm:"))]
    if chosen != "ibm":
        return [devices.find_backend(chosen)]
    online = [
        backend for listing, backend in devices.devices(connect(settings.instance)) if listing.status != "offline"
    ]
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
        limits={name: int(value) for name, value in settings.limits._asdict().items()},
        max_jobs=settings.max_jobs,
        **stored_shaping(settings.shaping),
    )


def _check_job_count(record: Record) -> None:
    if len(record.jobs) > record.max_jobs:
        raise UsageError(
            f"{record.backend} takes {shots_text(record.jobs[0].shots)} a job, so {record.shots:,} need "
            f"{len(record.jobs):,} jobs, and the cap is {record.max_jobs:,}",
            help="ask for fewer --shots, or raise --max-jobs",
        )
