"""A result as a picture."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING

from qlambda.compiler.diagnostics import printable

from .bars import DEFAULT_TOP, amount, bars, caption, percentage

if TYPE_CHECKING:
    from ..outcomes import Outcomes

_LONGEST_LABEL = 60
_MOST_BARS = 256


def result_picture(result: Outcomes, kind: str, top: int = DEFAULT_TOP, title: str = "") -> bytes:
    """`kind` is png, svg or pdf. No window or display is needed."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    rows = bars(result, min(top or _MOST_BARS, _MOST_BARS))
    tallest = max((row.weight for row in rows if row.length), default=1)
    picture = io.BytesIO()
    # Labels are users' text, in which `$` and `\` mean nothing.
    with rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(6, 0.7 + 0.3 * len(rows)))
        axes = figure.subplots()
        drawn = axes.barh(range(len(rows)), [row.length * tallest for row in rows], color=[row.colour for row in rows])
        axes.bar_label(drawn, [f"{amount(row, result)}  ({percentage(row.share)})" for row in rows], padding=4)
        axes.set_yticks(range(len(rows)), [_shortened(row.label) for row in rows], family="monospace")
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.set_xlabel("shots" if result.shots else "probability")
        axes.set_title(f"{printable(title)}: {caption(result)}" if title else caption(result), loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(picture, format=kind, dpi=150, bbox_inches="tight")
    return picture.getvalue()


def _shortened(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}"
