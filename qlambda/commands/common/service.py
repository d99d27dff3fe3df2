"""What the commands that can reach IBM's service share: its flags, and how they tell of a submission."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

import click

from qlambda.compiler.diagnostics import BackendError
from qlambda.compiler.limits import DEFAULT_MAX_JOBS

from . import options, output
from .interrupts import interruptible

if TYPE_CHECKING:
    from qlambda.runtime.devices.jobs.submission import Submission
    from qlambda.runtime.settings import Settings

_FLAGS = (
    click.option("--dry-run", is_flag=True, help="Check a device job and estimate its errors, without submitting it."),
    click.option(
        "--no-wait",
        "wait",
        is_flag=True,
        callback=lambda _context, _parameter, given: not given,
        help="Submit to a device and return. Collect with `qlambda jobs ID`.",
    ),
    click.option(
        "--instance",
        metavar="NAME",
        help="The IBM instance that pays, by name or CRN.  [default: the account's own, or else a free one]",
    ),
    click.option(
        "--max-jobs",
        type=options.Count(),
        default=DEFAULT_MAX_JOBS,
        help=f"Device jobs that one run may use.  [default: {DEFAULT_MAX_JOBS}]",
    ),
    click.option(
        "--max-seconds",
        type=options.Count(),
        help="Have IBM stop a job that uses the device for longer.  [default: several times its estimate]",
    ),
    options.timeout,
)


def flags(callback: options.Callback) -> options.Callback:
    """Each passes the field of `Settings` that it sets."""
    for flag in reversed(_FLAGS):
        callback = flag(callback)
    return callback


def tidying_on_interrupt(settings: Settings) -> contextlib.AbstractContextManager[None]:
    """Lets a run that leaves work elsewhere say so at Ctrl-C. Any other just ends."""
    leaves_work_elsewhere = settings.backend.startswith("ibm") or settings.scheduler is not None
    return interruptible() if leaves_work_elsewhere else contextlib.nullcontext()


def show(submission: Submission, as_json: bool) -> None:
    """Raises `BackendError` afterwards if a job was not taken, so that no script takes the run to be on its way."""
    if as_json:
        output.json(submission.as_json())
    else:
        output.text(str(submission))
    output.notes(submission.notes)
    if submission.unsent:
        raise BackendError(
            f"only {len(submission.job_ids):,} of {submission.jobs:,} jobs reached the service for certain",
            help=f"`qlambda jobs {submission.id}` sends a refused job again, and looks for one in doubt",
        )
