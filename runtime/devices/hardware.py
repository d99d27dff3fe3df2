"""Running a program on a device: IBM's, a snapshot of one, or any BackendV2."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from qlambda.compiler.diagnostics import QUOTED_VALUE, UsageError
from qlambda.compiler.frontend.unit import Unit
from qlambda.targets.device.fitting import advice
from qlambda.targets.ibm import devices
from qlambda.targets.ibm.usage import if_cut_short
from qlambda.targets.seeds import fresh_seed

from ..result import Result
from ..settings import Settings, is_for_ibm
from .cluster import check_address
from .jobs.choosing import Choice
from .jobs.circuits import run_request
from .jobs.deadline import check_timeout, deadline_after
from .jobs.outcome import fate, how_to_collect, results_of
from .jobs.packing import job_seconds
from .jobs.parts import Part, dump_part
from .jobs.record import Record, stored_shaping
from .jobs.rounds import Rounds
from .jobs.sharing import of_each_part, shares_of
from .jobs.submission import Submission, describe

__all__ = ["Part", "Submission", "run_on_device", "run_parts_on_device"]

_ID_BYTES = 6
_MOCK_NOTE = "a mock device checks a job and costs nothing, but its bits are random: they say nothing of the program"


def run_on_device(unit: Unit, args: Mapping[str, object] | None, settings: Settings) -> Result | Submission:
    """Gives a `Submission` for a dry run, and for a job that is not waited for."""
    found = run_parts_on_device(unit, [Part(args or {})], None, settings)
    return found if isinstance(found, Submission) else found[0]


def run_parts_on_device(
    unit: Unit, parts: Sequence[Part], question: Any, settings: Settings
) -> list[Result] | Submission:
    """One run on one device, in which each part gets the shots. `question` is any JSON, for `collect` to give back."""
    paid, run_id = is_for_ibm(settings.backend), os.urandom(_ID_BYTES).hex()
    _check(settings, paid)
    if not parts:
        raise UsageError("there is nothing to run", help="give at least one set of arguments")
    # A dry run draws no seed, so that it describes the circuit that `compile` and `stats` give.
    if settings.seed is None and not (paid or settings.dry_run):
        settings = settings._replace(seed=fresh_seed())
    if not paid or settings.dry_run:
        return _run(run_id, unit, parts, question, settings)
    from .jobs.paid import leaving_a_way_back

    with leaving_a_way_back(run_id, settings):
        return _run(run_id, unit, parts, question, settings)


def _run(
    run_id: str, unit: Unit, parts: Sequence[Part], question: Any, settings: Settings
) -> list[Result] | Submission:
    request, choice = run_request(settings.shaping, settings.seed), Choice(settings, deadline_after(settings.timeout))
    shares = shares_of(unit, parts, settings.limits, settings.unroll)
    backend, shared = choice.fit([share.stage for share in shares], request)
    fitted = of_each_part(unit, parts, settings.limits, shares, shared)
    record = _new_record(run_id, unit, question, settings, backend)
    record.parts = [dump_part(part, each.staged.rounds, each.notes) for part, each in zip(parts, fitted, strict=True)]
    rounds = Rounds(fitted, backend)
    rounds.plan_first(record, backend)
    paid, warnings = devices.is_ibm_device(backend), [warning for each in fitted for warning in each.warnings]
    if paid:
        record.instance = devices.instance_of(choice.account, backend).crn
    if paid and record.jobs:
        record.notes += [_MOCK_NOTE] if devices.is_mock(backend) else choice.if_dearer(backend)
    if settings.dry_run:
        # Asking for advice costs a second fitting, so the part most in need of it stands for all.
        worst = min(range(len(shares)), key=lambda share: _success(shared[share].device))
        further = advice(shared[worst], shares[worst].stage, settings.unroll, request) if record.jobs else ()
        size = _submission(record, rounds, backend, choice)
        return replace(size, notes=size.notes + further)
    if not record.jobs:
        return results_of(record)
    if not paid:
        from .any_backend import takes_seed
        from .jobs.direct import run_directly

        run_directly(record, settings, rounds, backend)
        return [replace(result, seed=record.seed if takes_seed(backend) else None) for result in results_of(record)]
    from .jobs.paid import PaidRun

    for warning in dict.fromkeys([*record.notes, *warnings]):
        settings.report(f"warning: {warning}")
    run = PaidRun(record, settings, choice.account, rounds, backend)
    run.begin()
    if not settings.wait:
        return _submitted(record, _submission(record, rounds, backend, choice))
    run.wait()
    return results_of(run.record)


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


def _new_record(run_id: str, unit: Unit, question: Any, settings: Settings, backend: Any) -> Record:
    return Record(
        id=run_id,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        backend=devices.name_of(backend),
        instance="",
        shots=settings.shots,
        name=unit.source.name,
        source=unit.source.text,
        imported=dict(unit.imported),
        parts=[],
        question=json.loads(json.dumps(question, allow_nan=False)),
        seed=settings.seed,
        limits={name: int(value) for name, value in settings.limits._asdict().items()},
        max_jobs=settings.max_jobs,
        max_seconds=settings.max_seconds,
        **stored_shaping(settings.shaping),
    )


def _success(device: Any) -> float:
    return float("inf") if device is None else float(device.estimate.success if device.estimate else 1)


def _submission(record: Record, rounds: Rounds, backend: Any, choice: Choice) -> Submission:
    """Of a run's first jobs."""
    circuits = {task.part: rounds.circuit_for(record, task, backend) for task in record.tasks if task.job is not None}
    notes = [*record.notes, *[note for part in record.parts for note in part.notes]]
    size = describe(record.backend, list(circuits.values()), record.shots)
    if devices.is_ibm_device(backend):
        jobs = [record.tasks_of(index) for index in range(len(record.jobs))]
        seconds = [job_seconds([circuits[task.part] for task in tasks], backend, tasks[0].shots) for tasks in jobs]
        notes += if_cut_short(max(seconds, default=0), record.max_seconds)
        _, name, plan, pricing = devices.instance_of(choice.account, backend)
        use = 0.0 if devices.is_mock(backend) else round(sum(seconds), 3)
        size = replace(size, instance=name, plan=plan, pricing=pricing, usage_seconds=use, jobs=len(jobs))
    return replace(size, notes=tuple(dict.fromkeys(notes)))


def _submitted(record: Record, size: Submission) -> Submission:
    fates = [fate(record, job) for job in record.jobs if job.state != "submitted"]
    job_ids = tuple(job.id for job in record.jobs if job.id)
    notes = (*size.notes, *dict.fromkeys(fates), how_to_collect(record))
    return replace(size, id=record.id, job_ids=job_ids, notes=notes, unsent=len(fates))
