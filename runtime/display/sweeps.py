"""The mean of an observable, and the answers of a sweep, as text, JSON and a picture."""

from __future__ import annotations

import io
import math
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from qlambda.compiler.diagnostics import printable
from qlambda.compiler.ir.arithmetic import format_number

from ..expectation import Expectation
from ..outcomes import Outcomes
from .table import table_text

_Points = Sequence[Mapping[str, object]]

_MOST_CURVES, _LONGEST_LABEL = 8, 40
_INCHES, _DPI = (6.4, 4), 150
# Past this many points, their markers would hide the curve.
_MOST_MARKED = 60


def argument_text(value: object) -> str:
    """To be read, so a float has ten digits."""
    if isinstance(value, list | tuple):
        items = ", ".join(map(argument_text, value))
        return f"[{items}]" if isinstance(value, list) else f"({items})"
    return (
        format_number(value) if isinstance(value, int) else f"{value:.10g}" if isinstance(value, float) else str(value)
    )


def point_text(point: Mapping[str, object], names: Sequence[str] | None = None) -> str:
    return ", ".join([f"{name}={argument_text(point[name])}" for name in (point if names is None else names)])


def swept(points: _Points) -> list[str]:
    """The arguments in which the points differ, or all if they do not."""
    names = list(points[0]) if points else []
    return [name for name in names if any(point.get(name) != points[0][name] for point in points)] or names


def expectation_data(mean: Expectation) -> dict[str, object]:
    value, stderr = (None, None) if math.isnan(mean) else (float(mean), mean.stderr)
    data: dict[str, object] = {"value": value, "stderr": stderr, "unfinished": mean.unfinished}
    if mean.shots:
        data |= {"shots": mean.shots, "circuits": mean.circuits, "backend": mean.backend, "seed": mean.seed}
    return data | ({"notes": list(mean.notes)} if mean.notes else {})


def expectation_caption(mean: Expectation) -> str:
    if not mean.shots:
        return "exact mean"
    each = f" of each of {mean.circuits:,} circuits" * (mean.circuits > 1)
    seed = "" if mean.seed is None else f", seed {mean.seed}"
    shots = f"{mean.shots:,} shot{'s' * (mean.shots != 1)}"
    return f"mean and standard error; {shots}{each} on {printable(mean.backend)}{seed}"


def means_text(points: _Points, means: Sequence[Expectation]) -> str:
    names = swept(points)
    rows = [
        [*[argument_text(point[name]) for name in names], mean.text()]
        for point, mean in zip(points, means, strict=True)
    ]
    return table_text([*names, "mean"], rows) + "\n" + expectation_caption(means[0])


def sweep_picture(points: _Points, answers: Sequence[Outcomes | Expectation], kind: str, title: str) -> bytes:
    """The last swept argument runs along the bottom. Each value of the others has curves of its own."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    *others, along = swept(points)
    curves: dict[str, list[tuple[Any, float, float]]] = {}
    shown = _likeliest([answer for answer in answers if isinstance(answer, Outcomes)])
    for point, answer in zip(points, answers, strict=True):
        x = point[along] if isinstance(point[along], int | float) else _label(argument_text(point[along]))
        for label, (height, error) in _heights(answer, shown).items():
            curves.setdefault(", ".join(filter(None, (label, point_text(point, others)))), []).append(
                (x, height, error)
            )
    picture = io.BytesIO()
    # Labels are users' text, in which `$` and `\` mean nothing.
    with rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        axes = (figure := Figure(figsize=_INCHES)).subplots()
        for label, curve in curves.items():
            xs, heights, errors = zip(*curve, strict=True)
            marker = "." if len(curve) <= _MOST_MARKED else None
            axes.errorbar(xs, heights, errors if any(errors) else None, marker=marker, label=_label(label))
        axes.set(xlabel=printable(along), ylabel="share of the runs" if shown else "mean")
        axes.set_title(printable(title), loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        if any(curves) and len(curves) <= 2 * _MOST_CURVES:
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
        figure.savefig(picture, format=kind, dpi=_DPI, bbox_inches="tight")
    return picture.getvalue()


def _likeliest(results: Sequence[Outcomes]) -> list[str | None]:
    """None stands for the unfinished runs."""
    peaks = Counter[str]()
    for result in results:
        peaks |= Counter({text: weight / (result.shots or 1) for text, weight in result.outcomes.items()})
    return [*[text for text, _ in peaks.most_common(_MOST_CURVES)], *[None] * any(each.unfinished for each in results)]


def _heights(answer: Outcomes | Expectation, shown: Sequence[str | None]) -> dict[str, tuple[float, float]]:
    if isinstance(answer, Expectation):
        return {"": (float(answer), answer.stderr)}
    whole = answer.shots or 1
    shares = {
        text or "unfinished": (answer.outcomes.get(text, 0) if text else answer.unfinished) / whole for text in shown
    }
    return {
        text: (share, (share * (1 - share) / whole) ** 0.5 if answer.shots else 0) for text, share in shares.items()
    }


def _label(text: str) -> str:
    return printable(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…")
