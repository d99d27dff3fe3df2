"""A result as a picture."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING

from qlambda.compiler.diagnostics import printable
from qlambda.compiler.limits import DEFAULT_TOP

from .bars import amount, bars, caption, percentage

if TYPE_CHECKING:
    from ..outcomes import Outcomes

_LONGEST_LABEL = 60
_MOST_BARS = 256
_WIDTH_INCHES, _MARGIN_INCHES, _BAR_INCHES = 6, 0.7, 0.3
_DPI = 150
_LABEL_GAP_POINTS = 4
# From the middle of the first and last bars to the frame, in bars.
_EDGE = 0.6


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
        figure = Figure(figsize=(_WIDTH_INCHES, _MARGIN_INCHES + _BAR_INCHES * len(rows)))
        axes = figure.subplots()
        drawn = axes.barh(range(len(rows)), [row.length * tallest for row in rows], color=[row.colour for row in rows])
        axes.bar_label(
            drawn, [f"{amount(row, result)}  ({percentage(row.share)})" for row in rows], padding=_LABEL_GAP_POINTS
        )
        axes.set_yticks(range(len(rows)), [_shortened(row.label) for row in rows], family="monospace")
        axes.set_ylim(len(rows) - 1 + _EDGE, -_EDGE)
        axes.set_xlabel("shots" if result.shots else "probability")
        axes.set_title(f"{printable(title)}: {caption(result)}" if title else caption(result), loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(picture, format=kind, dpi=_DPI, bbox_inches="tight")
    return picture.getvalue()


def _shortened(label: str) -> str:
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}"
