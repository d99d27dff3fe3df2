"""`qlambda expect`."""

from __future__ import annotations

from typing import Any

import click

from qlambda.compiler.limits import DEFAULT_SHOTS, Limits

from .common import options, output, questions, service


@options.command(
    'qlambda expect examples/bell.ql --observable "Z0 Z1 - 0.5 Y0 Y1"',
    'qlambda expect examples/hydrogen.ql --observable "X0 X1" --sweep theta=0:pi:9',
)
@options.file
@click.option(
    "--observable", required=True, metavar="SUM", help='Such as "0.5 Z0 Z1 - X0". Qubit 0 is the first of the result.'
)
@options.backend
@click.option(
    "--shots",
    type=options.Count(),
    help=f"Sample each circuit so often.  [default: exact on a simulator, {DEFAULT_SHOTS} on a device]",
)
@options.seed
@options.shaping
@questions.sweep
@options.as_json
@options.plot
@options.placing
@service.flags
@questions.scheduler
@options.limits
def command(
    file: str,
    observable: str,
    shots: int | None,
    args: dict[str, object],
    sweeps: tuple[str, ...],
    as_json: bool,
    plot: str | None,
    limits: Limits,
    **choices: Any,
) -> None:
    """Print the mean of an observable on the result's qubits."""
    from qlambda.runtime.questions.asking import about_observable
    from qlambda.runtime.settings import Settings

    settings = Settings.of(
        shots=shots or DEFAULT_SHOTS, limits=limits, report=output.status, progress=output.progress, **choices
    )
    question = about_observable(observable, questions.points_of(args, sweeps), bool(sweeps), shots, settings)
    unit = options.load(file, limits)
    output.begin_progress("computing")
    questions.ask_and_show(unit, question, settings, as_json, plot)
