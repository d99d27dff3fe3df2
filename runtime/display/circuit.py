"""A Qiskit circuit as text or as a picture, by Qiskit's drawer."""

from __future__ import annotations

import io
import warnings
from typing import Any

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
