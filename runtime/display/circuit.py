"""A Qiskit circuit as text or as a picture, by Qiskit's drawer."""

from __future__ import annotations

import base64
import io
import warnings
from html import escape
from typing import Any

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.extras import require_extra

# Characters on each row of text, where no terminal sets the width.
TEXT_COLUMNS = 120
# Operations on each row of a picture.
_COLUMNS = 24
# Dots per inch, and the most dots that a picture may have.
_DPI, _MOST_DOTS = 120, 40e6


def circuit_drawing(circuit: Any, width: int | None) -> str:
    """Rows of at most `width` characters, or one row."""
    drawing = circuit.draw("text", fold=width or -1, idle_wires=False, cregbundle=False)
    drawing.encoding = "utf-8"
    return "\n".join([line.rstrip() for line in drawing.lines()])


def circuit_picture(circuit: Any, kind: str, fold: int | None = None) -> bytes:
    """`kind` is png, svg or pdf. No window or display is needed."""
    from matplotlib import pyplot, rc_context

    picture, columns = io.BytesIO(), _COLUMNS if fold is None else fold
    with rc_context({"text.usetex": False, "svg.hashsalt": "qlambda"}), pyplot.ioff(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        figure = circuit.draw("mpl", style="iqp", fold=columns or -1, idle_wires=False, cregbundle=False)
        try:
            width, height = figure.get_size_inches()
            dpi = min(_DPI, (_MOST_DOTS / (width * height)) ** 0.5)
            figure.savefig(picture, format=kind, dpi=dpi, bbox_inches="tight", facecolor="white")
        finally:
            pyplot.close(figure)
    return picture.getvalue()


def circuit_html(circuit: Any) -> str:
    """A picture, or text without the `plot` extra."""
    try:
        require_extra("plot", "a picture", "matplotlib", "pylatexenc")
    except UsageError:
        return f'<pre style="line-height:1.1">{escape(circuit_drawing(circuit, TEXT_COLUMNS))}</pre>'
    picture = base64.b64encode(circuit_picture(circuit, "svg")).decode()
    return f'<img alt="the circuit" style="max-width:100%" src="data:image/svg+xml;base64,{picture}">'
