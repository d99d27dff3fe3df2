"""`qlambda run`."""

from __future__ import annotations

from typing import Any

from qlambda.compiler.limits import Limits

from .common import options, output, questions, service


@options.command(
    "qlambda run examples/teleport.ql --shots 10000 --seed 7",
    "qlambda run examples/teleport.ql --backend ibm --no-wait",
)
@options.file
@options.backend
@options.shots
@options.seed
@options.shaping
@questions.sweep
@options.histogram
@options.placing
@service.flags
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
    """Sample the result and print a histogram."""
    from qlambda.runtime.execute import run
    from qlambda.runtime.result import Result
    from qlambda.runtime.settings import Settings

    unit = options.load(file, limits)
    settings = Settings.of(limits=limits, report=output.status, progress=output.progress, **choices)
    output.begin_progress("running")
    if sweeps:
        from qlambda.runtime.questions.asking import Question

        questions.ask_and_show(unit, Question(questions.points_of(args, sweeps), True), settings, as_json, plot, top)
        return
    with service.tidying_on_interrupt(settings):
        result = run(unit, args, settings)
    if isinstance(result, Result):
        output.result(result, as_json, top)
        output.plot(plot, result, top, file)
    else:
        service.show(result, as_json)
