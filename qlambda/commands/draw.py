"""`qlambda draw`."""

from __future__ import annotations

import os
import shutil
import sys
from typing import TYPE_CHECKING, Any

import click

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.limits import Limits

from .common import options, output
from .stats import written_circuit

if TYPE_CHECKING:
    from qlambda.compiler.ir.circuit import Circuit

_PICTURES = ("png", "svg", "pdf")
# Qiskit's drawer takes about a minute at this many cells, which are operations times lines, in text and in a picture.
_MOST_CELLS, _MOST_PICTURED = 2_000_000, 50_000
_MOST_NESTED = 50


@options.command("qlambda draw examples/teleport.ql", "qlambda draw examples/teleport.ql -o teleport.png")
@options.file
@click.option(
    "-o", "--output", "out", type=options.OUTPUT_PATH, metavar="OUT", help="Write a .png, .svg, .pdf or .txt file."
)
@click.option(
    "--fold",
    type=options.Count(0),
    help="Start a new row after N characters of text or N columns of a picture, or never for 0.",
)
@options.compilation
@options.limits
def command(file: str, out: str | None, fold: int | None, limits: Limits, **choices: Any) -> None:
    """Draw the circuit, as text or as a picture."""
    from qlambda.compiler.extras import require_extra
    from qlambda.runtime.display.circuit import TEXT_COLUMNS, circuit_drawing, circuit_picture

    from ..compiled import compile_unit

    kind = "txt" if out in (None, "-") else os.path.splitext(out or "")[1][1:].lower()
    if kind not in (*_PICTURES, "txt"):
        raise UsageError(f"cannot tell what kind of drawing {out} is", help="end its name in .png, .svg, .pdf or .txt")
    if kind in _PICTURES:
        require_extra("plot", "a picture", "matplotlib", "pylatexenc")
    options.refuse_overwriting(file, out)
    unit = options.load(file, limits)
    output.begin_progress("drawing")
    compiled = compile_unit(unit, limits=limits, **choices)
    _check_size(written_circuit(compiled), kind in _PICTURES)
    if kind in _PICTURES:
        output.file(out, circuit_picture(compiled.qiskit(), kind, fold))
    else:
        on_screen = out in (None, "-") and output.is_terminal(sys.stdout)
        width = fold if fold is not None else shutil.get_terminal_size().columns if on_screen else TEXT_COLUMNS
        output.file(out, circuit_drawing(compiled.qiskit(), width).encode() + b"\n")
    output.notes(compiled.notes)


def _check_size(circuit: Circuit, is_picture: bool) -> None:
    from qlambda.compiler.ir.circuit import every_op
    from qlambda.compiler.passes.analysis.survey import Survey
    from qlambda.compiler.passes.rewire import wires_used

    ops, has = sum(1 for _ in every_op(circuit.ops)), Survey(circuit.ops)
    lines = len(wires_used(circuit.ops)) + len(set(has.written))
    if ops * lines > (_MOST_PICTURED if is_picture else _MOST_CELLS) or has.depth > _MOST_NESTED:
        size = (
            f"conditionals {has.depth:,} deep" if has.depth > _MOST_NESTED else f"{ops:,} operations on {lines:,} lines"
        )
        raise UsageError(
            f"this circuit is too large to draw: it has {size}",
            help="draw a smaller case, or use `qlambda stats` or `qlambda compile --to ir`",
        )
