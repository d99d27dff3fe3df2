"""`qlambda dist`."""

from __future__ import annotations

from typing import Any

import click

from qlambda.compiler.limits import Limits

from .common import options, output, questions


@options.command("qlambda dist examples/teleport.ql", "qlambda dist examples/bell.ql --state")
@options.file
@click.option(
    "--engine",
    type=click.Choice(["circuit", "rewrite"]),
    default="circuit",
    help="circuit, the default, is fast; rewrite applies the calculus's rules one by one.",
)
@click.option("--state", is_flag=True, help="Show the result's qubits instead of measuring them.")
@options.shaping
@questions.sweep
@options.histogram
@questions.scheduler
@options.limits
def command(
    file: str,
    args: dict[str, object],
    sweeps: tuple[str, ...],
    as_json: bool,
    top: int,
    plot: str | None,
    limits: Limits,
    **choices: Any,
) -> None:
    """Print the exact distribution of the result."""
    from ..program import Program

    program = Program(options.load(file, limits), limits)
    output.begin_progress("computing")
    if sweeps:
        from qlambda.runtime.questions.asking import Question

        points = questions.points_of(args, sweeps)
        questions.show(Question(points, True), program.distribution(points, **choices), as_json, plot, top, file)
        return
    result = program.distribution(args, **choices)
    output.result(result, as_json, top)
    output.plot(plot, result, top, file)
