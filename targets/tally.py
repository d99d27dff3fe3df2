"""Qiskit's counts as results."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qlambda.compiler.ir.expr import evaluate, walk
from qlambda.compiler.ir.readout import Readout, Stop

from .registers import Layout


class Tally(NamedTuple):
    """The shots by their result's text, and by the stop that they met instead."""

    outcomes: dict[str, float]
    stopped: dict[Stop, float]


def tally(readout: Readout, layout: Layout, counts: Mapping[str, float]) -> Tally:
    """Raises the error of a `fault` stop that some shot met, and `UsageError` for counts of another circuit."""
    order = walk(readout.roots())
    needed = sorted({node.newest for node in order if node.op == "bit"})
    found = Tally({}, {})
    readings: dict[bytes, str | Stop] = {}
    for read_bit, count in layout.shots(counts):
        if not count:
            continue
        key = bytes(map(read_bit, needed))
        if key not in readings:
            values = evaluate(order, read_bit)
            readings[key] = readout.stop(values) or readout.read(values).text
        reading = readings[key]
        if isinstance(reading, str):
            found.outcomes[reading] = found.outcomes.get(reading, 0) + count
        elif reading.kind == "fault" and reading.error is not None:
            raise reading.error
        else:
            found.stopped[reading] = found.stopped.get(reading, 0) + count
    return found
