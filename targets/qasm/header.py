"""The comment at the top of an OpenQASM file, which says how to read its registers."""

from __future__ import annotations

import os
from collections.abc import Iterable

from qlambda.compiler.diagnostics import printable
from qlambda.compiler.ir.expr import Expr
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.ir.text import STOPPED, Formulas
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.lower.result_bits import result_bits
from qlambda.compiler.source import NOWHERE

from ..lowering import Lowered
from ..registers import RESULT
from .series import series

_MOST_LINES, _WIDEST = 64, 200
# What is kept of a rule that passes those: its first lines, and the ends of each.
_LINES_KEPT, _END_KEPT = 8, 92
_BITS_LISTED = 4
_TOO_LONG = (
    "The whole rule is too long for a comment. `Compiled.decode(counts)` applies it,",
    "and `qlambda compile --to ir` prints it after the circuit.",
)


def header(lowered: Lowered, remarks: Iterable[str] = ()) -> list[str]:
    """Comment lines, in ASCII and of bounded size."""
    span, readout = lowered.circuit.span, lowered.circuit.readout
    origin = "" if span is NOWHERE else f" from {os.path.basename(span.source.name)[:_WIDEST]}"
    lines = [f"Compiled by qlambda{origin}.", *remarks]
    if bits := len(result_bits(readout)):
        lines.append(f"The register `{RESULT}` holds the result's measured bits, with the first at index 0.")
    with deep_recursion():
        rule = _rule(readout, lowered.layout.names(), bits)
    if len(rule) > _MOST_LINES or any(len(line) > _WIDEST for line in rule):
        rule = [*map(_cut, rule[:_LINES_KEPT]), *_TOO_LONG]
    return ["// " + printable(line).encode("ascii", "backslashreplace").decode() for line in lines + rule]


def _rule(readout: Readout, names: dict[int, str], bits: int) -> list[str]:
    roots = readout.roots()
    computed = [root for root in roots if root.op != "bit"]
    formulas = Formulas(computed, names.__getitem__, series(computed, names))
    lines: list[str] = []
    for when, stop in readout.stops:
        if when:
            shots = f"if {formulas.show(when)}" if isinstance(when, Expr) else "in any case"
            lines += [
                f"{'Otherwise a' if lines else 'A'} shot is {STOPPED[stop.kind]} {shots}",
                f"  ({_cut(stop.message)})",
            ]
    if readout.template:
        value = formulas.template(readout.template)
        lines.append(f"{'Otherwise the' if lines else 'The'} program's value is {_abridged(value, bits)}")
    return lines + ["  where " + definition for definition in formulas.definitions[::-1]]


def _cut(line: str) -> str:
    return line if len(line) <= 2 * _END_KEPT else f"{line[:_END_KEPT]} ... {line[-_END_KEPT:]}"


def _abridged(value: str, bits: int) -> str:
    """A long run of the whole `result` register shows only its ends."""
    names = [f"{RESULT}[{index}]" for index in range(bits)]
    return (
        value.replace(", ".join(names), f"{names[0]}, {names[1]}, ..., {names[-1]}") if bits > _BITS_LISTED else value
    )
