"""`qlambda compile`."""

from __future__ import annotations

import os
import sys
from typing import Any

import click

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.limits import Limits

from .common import options, output

FORMATS = ("qasm3", "qasm2", "qpy", "stim", "ir")


@options.command(
    "qlambda compile examples/teleport.ql",
    "qlambda compile examples/teleport.ql --target ibm -o teleport.qasm",
)
@options.file
@click.option("--to", type=click.Choice(FORMATS), help="The format: by default OUT's ending, or else qasm3.")
@click.option("-o", "--output", "out", type=options.OUTPUT_PATH, metavar="OUT", help="Write to this file.")
@options.compilation
@options.limits
def command(file: str, to: str | None, out: str | None, limits: Limits, **choices: Any) -> None:
    """Write the circuit, as OpenQASM 3 by default."""
    from ..compiled import compile_unit

    ending = os.path.splitext(out or "")[1][1:].lower()
    to = to or (ending if ending in FORMATS else "qasm3")
    if to == "qpy" and out in (None, "-") and sys.stdout.isatty():
        raise UsageError("QPY is binary, and would garble the terminal", help="write it to a file: `-o circuit.qpy`")
    if to == "stim" and choices["target"] != "generic":
        raise UsageError("a Stim circuit is for no device", help="leave out --target")
    options.refuse_overwriting(file, out)
    unit = options.load(file, limits)
    output.begin_progress("compiling")
    compiled = compile_unit(unit, limits=limits, **choices)
    written: str | bytes = getattr(compiled, to)()
    output.file(out, written if isinstance(written, bytes) else written.removesuffix("\n").encode() + b"\n")
    output.notes(compiled.notes)
