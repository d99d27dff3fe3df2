"""`qlambda run`."""

from __future__ import annotations

import contextlib
from typing import Any

import click

from qlambda.compiler.limits import DEFAULT_MAX_JOBS, Limits

from .common import options, output
from .common.interrupts import interruptible


@options.command(
    "qlambda run examples/teleport.ql --shots 10000 --seed 7",
    "qlambda run examples/teleport.ql --backend ibm --no-wait",
)
@options.file
@options.backend
@options.shots
@options.seed
@options.shaping
@options.histogram
@options.placing
@click.option("--dry-run", is_flag=True, help="Check a device job and estimate its errors, without submitting it.")
@click.option("--no-wait", is_flag=True, help="Submit to a device and return. Collect with `qlambda jobs ID`.")
@click.option(
    "--max-jobs",
    type=options.Count(),
    default=DEFAULT_MAX_JOBS,
    help=f"Device jobs that one run may use.  [default: {DEFAULT_MAX_JOBS}]",
)
@options.timeout
@click.option("--scheduler", metavar="ADDRESS", help="Spread the shots over this Dask cluster.")
@options.limits
def command(
    file: str,
    args: dict[str, object],
    as_json: bool,
    top: int,
    plot: str | None,
    no_wait: bool,
    limits: Limits,
    **choices: Any,
) -> None:
    """Sample the result and print a histogram."""
    from qlambda.runtime.execute import run
    from qlambda.runtime.result import Result
    from qlambda.runtime.settings import Settings

    unit = options.load(file, limits)
    settings = Settings.of(wait=not no_wait, limits=limits, report=output.status, progress=output.progress, **choices)
    leaves_work_elsewhere = settings.backend.startswith("ibm") or settings.scheduler is not None
    output.begin_progress("running")
    with interruptible() if leaves_work_elsewhere else contextlib.nullcontext():
        result = run(unit, args, settings)
    if isinstance(result, Result):
        output.result(result, as_json, top)
        output.plot(plot, result, top, file)
        return
    if as_json:
        output.json(result.as_json())
    else:
        output.text(str(result))
    output.notes(result.notes)
