"""What `run`, `dist` and `expect` share: `--sweep`, and showing their answers."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import click

from qlambda.compiler.diagnostics import QUOTED_VALUE, UsageError, printable
from qlambda.compiler.limits import DEFAULT_TOP

from . import output, service

if TYPE_CHECKING:
    from qlambda.compiler.frontend.unit import Unit
    from qlambda.runtime.questions.asking import Answer, Question
    from qlambda.runtime.settings import Settings

_MOST_POINTS = 1_000_000
_FORMS = "write `--sweep t=[0, 0.5, 2]`, or `--sweep t=0:pi:21` for 21 even steps with both ends"

sweep = click.option(
    "--sweep",
    "sweeps",
    multiple=True,
    metavar="NAME=VALUES",
    help="Repeat for each value of an argument: a list, or FROM:TO:COUNT. Several sweeps make a grid.",
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Spread the work over this Dask cluster.")


def points_of(args: Mapping[str, object], sweeps: Sequence[str]) -> list[dict[str, object]]:
    """The last sweep changes fastest."""
    axes: dict[str, list[Any]] = {}
    for text in sweeps:
        name, values = _axis(text)
        if name in args or name in axes:
            raise UsageError(f"the argument `{name}` is given twice")
        axes[name] = values
    if math.prod(map(len, axes.values())) > _MOST_POINTS:
        raise UsageError(f"a sweep has at most {_MOST_POINTS:,} points")
    return [{**args, **dict(zip(axes, values, strict=True))} for values in product(*axes.values())]


def _axis(text: str) -> tuple[str, list[Any]]:
    from qlambda.compiler.frontend.arguments import parse_argument

    name, _, written = text.partition("=")
    try:
        parsed: list[Any] = [parse_argument(f"{name}={part}") for part in written.split(":")]
    except UsageError:
        parsed = []
    match [value for _, value in parsed]:
        case [[_, *_] as values] if isinstance(values, list):
            return parsed[0][0], values
        case [int() | float() as first, int() | float() as last, int(count)] if (
            0 < count <= _MOST_POINTS and max(abs(first), abs(last)) < 1e300 and (count > 1 or first == last)
        ):
            steps = max(count - 1, 1)
            if type(first) is type(last) is int and not (last - first) % steps:
                return parsed[0][0], [first + (last - first) // steps * step for step in range(count)]
            return parsed[0][0], [*[first + (last - first) * step / steps for step in range(count - 1)], float(last)]
    raise UsageError(f"cannot read `--sweep {text[:QUOTED_VALUE]}`", help=_FORMS)


def ask_and_show(
    unit: Unit, question: Question, settings: Settings, as_json: bool, plot: str | None, top: int = DEFAULT_TOP
) -> None:
    from qlambda.runtime.questions.asking import ask

    if plot and question.observable is not None and not question.is_sweep:
        raise UsageError("--plot draws a curve, which takes several points", help="add `--sweep`")
    with service.tidying_on_interrupt(settings):
        answers = ask(unit, question, settings)
    if isinstance(answers, list):
        show(question, answers, as_json, plot, top, unit.source.name)
    else:
        service.show(answers, as_json)


def show(question: Question, answers: Sequence[Answer], as_json: bool, plot: str | None, top: int, title: str) -> None:
    from qlambda.runtime.display import sweeps
    from qlambda.runtime.display.data import result_data
    from qlambda.runtime.result import Result

    points, means = question.points, [answer for answer in answers if not isinstance(answer, Result)]
    if as_json:
        data = [result_data(each) if isinstance(each, Result) else sweeps.expectation_data(each) for each in answers]
        rows = [{"args": point, **facts} for point, facts in zip(points, data, strict=True)]
        output.json({"sweep": rows} if question.is_sweep else data[0])
    elif means:
        one = f"{means[0].text()}\n{sweeps.expectation_caption(means[0])}"
        output.text(sweeps.means_text(points, means) if question.is_sweep else one)
    else:
        names = sweeps.swept(points)
        for place, (point, result) in enumerate(zip(points, answers, strict=True)):
            assert isinstance(result, Result)
            heading = "\n" * bool(place) + printable(sweeps.point_text(point, names)) + "\n"
            output.text(heading * question.is_sweep + output.histogram(result, top))
    output.notes([note for answer in answers for note in answer.notes])
    if plot and question.is_sweep:
        kind = os.path.splitext(plot)[1][1:].lower()
        output.file(plot, sweeps.sweep_picture(points, answers, kind, os.path.basename(title)))
    elif isinstance(answers[0], Result):
        output.plot(plot, answers[0], top, title)
