"""The file that `compile --to stim` writes."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from itertools import count, groupby
from typing import TYPE_CHECKING, Any, NamedTuple

from qlambda.compiler.diagnostics import QUOTED_NAME, Error, Label, UsageError, printable
from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, Loop, Measure, Reset
from qlambda.compiler.ir.expr import bits_read
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.ir.text import circuit_text
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.binding import require_bound
from qlambda.compiler.passes.substitution import rename_bits
from qlambda.compiler.source import NOWHERE, Span

from .coins import with_coins
from .events import Flip, Inexpressible, Stretch
from .gates import spelling
from .lines import Lines
from .whole import Recorded, write_whole

if TYPE_CHECKING:
    from ..tally import Tally

# Lines of one instruction are joined, so many at a time. Joining those of these would change their meaning.
_JOINED, _NEVER_JOINED = 16, ("E(", "ELSE_", "TICK")
_STILL_RUNS = "`qlambda run` can still simulate the program"


class StimFile(NamedTuple):
    """A sample of the `text` has `width` records."""

    text: str
    width: int
    readout: Readout
    recorded: Recorded

    def tally(self, samples: Any) -> Tally:
        """The results of what Stim's `sample` gives. Raises the error of a fault that some shot met."""
        import numpy as np

        from ..columns import ColumnReader
        from ..tally import tally_rows

        if not (isinstance(samples, np.ndarray) and samples.dtype == bool and samples.shape[1:] == (self.width,)):
            raise UsageError(
                "the samples do not fit this circuit",
                help=f"pass an array of booleans with a row for each shot and {self.width:,} columns, not bit-packed",
            )
        if not len(samples):
            return tally_rows(self.readout, [], [])
        rows, numbers = self.recorded.distinct(ColumnReader(self.readout.roots()), samples)
        return tally_rows(self.readout, rows, enumerate(np.bincount(numbers).tolist()))


def write_stim(circuit: Circuit, places: Callable[[Gate], list[Span]] = lambda _: []) -> StimFile:
    """Raises `Error` for what Stim cannot express. `places` tells where in the source a gate may come from."""
    require_bound(circuit, "Stim")
    try:
        lines, recorded = _lines(circuit)
    except Inexpressible as fault:
        raise _error(fault, circuit, places) from None
    span = circuit.span
    origin = "" if span is NOWHERE else f" from {os.path.basename(span.source.name)[:QUOTED_NAME]}"
    head = f"Compiled by qlambda{origin}. The last lines say how to read a shot."
    tail = ["", *_comments(["m[0], m[1], ... are a shot's records, in order.", *_rule(circuit, recorded)])]
    text = "\n".join([*_comments([head]), *_joined(lines.lines), *tail]) + "\n"
    return StimFile(text, lines.count, circuit.readout, recorded)


def first_refused(circuit: Circuit) -> object:
    """The operation at which `write_stim` would stop, or None."""
    try:
        _lines(circuit)
    except Inexpressible as fault:
        return fault.op
    return None


def _lines(circuit: Circuit) -> tuple[Lines, Recorded]:
    # A fair bit that the readout ignores may join a noise channel. A measured control would give a condition that is
    # no parity, where the error should name the gate.
    unread = set(range(circuit.bits)) - bits_read(circuit.readout.roots())
    with deep_recursion():
        coined = with_coins(circuit, unread, keeps_controls=True)
    lines = Lines(math.inf)
    return lines, write_whole(coined.ops, circuit.readout, Stretch(coined.coins, count(coined.bits)), lines)


def _error(fault: Inexpressible, circuit: Circuit, places: Callable[[Gate], list[Span]]) -> Error:
    op, span = fault.op, fault.span or getattr(fault.op, "span", NOWHERE)
    if isinstance(op, Gate) and span is NOWHERE:
        first, *others = places(op) or [circuit.span]
        return Error(
            f"Stim cannot express {spelling(op)}",
            first,
            "it may come from here" if others else "",
            also=[Label(other, "or from here") for other in others],
            help="Stim has only Clifford gates, and rotations of a fresh qubit that is just measured, as in `chance`",
        )
    if isinstance(op, Flip):
        title, instead = "a condition that is not a parity of measurements", "only `xor` and `not` may combine them"
    elif isinstance(op, Loop):
        title, instead = "a loop", "its circuits cannot repeat until an outcome comes"
    else:
        what = {Measure: "a measurement", Reset: "a reset"}.get(type(op)) or spelling(op)
        title, instead = f"{what} under a condition", "only X, Y and Z may depend on an outcome"
    span = circuit.span if span is NOWHERE else span
    return Error(f"Stim cannot express {title}", span, help=f"{instead}; {_STILL_RUNS}")


def _rule(circuit: Circuit, recorded: Recorded) -> list[str]:
    # A bit that has a value may also stand for a record, which that value or another reads.
    first = 1 + max([circuit.bits, *recorded.records])
    renamed = dict(zip(recorded.values, count(first)))
    readout = rename_bits(Circuit((), 0, first, circuit.readout), renamed).readout
    ops = tuple([Assign(renamed[index], value) for index, value in recorded.values.items()])

    def name(index: int) -> str:
        return f"m[{recorded.records[index]}]" if index < first else f"b{index - first + 1}"

    return circuit_text(Circuit(ops, 0, first + len(ops), readout), name).splitlines()[1:]


def _comments(lines: Iterable[str]) -> list[str]:
    return ["# " + printable(line).encode("ascii", "backslashreplace").decode() for line in lines]


def _joined(lines: list[str]) -> list[str]:
    joined = []
    for head, group in groupby(filter(None, "\n".join(lines).splitlines()), _head):
        targets, step = [line[len(head) :] for line in group], _JOINED if head else 1
        joined += [head + " ".join(targets[at : at + step]) for at in range(0, len(targets), step)]
    return joined


def _head(line: str) -> str:
    """The instruction before its targets, or "" for a line that stands alone."""
    if line.startswith(_NEVER_JOINED) or "rec" in line:
        return ""
    return line[: line.index(" ", line.find(")") + 1) + 1]
