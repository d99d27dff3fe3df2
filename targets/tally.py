"""Qiskit's counts as results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from qlambda.compiler.ir.arithmetic import Numeric
from qlambda.compiler.ir.readout import Readout, Stop

from .registers import Layout


class Tally(NamedTuple):
    """The shots by their result's text, and by the stop that they met instead."""

    outcomes: dict[str, float]
    stopped: dict[Stop, float]


def tally(readout: Readout, layout: Layout, counts: Mapping[str, float]) -> Tally:
    """Raises the error of a `fault` stop that some shot met, and `UsageError` for counts of another circuit."""
    from .columns import ColumnReader

    shots = [(key, count) for key, (_, count) in zip(counts, layout.shots(counts), strict=True) if count]
    integers = [int(key.replace(" ", "") or "0", 2) for key, _ in shots]
    rows, numbers = ColumnReader(readout.roots()).of_integers(integers, layout.positions())
    return tally_rows(readout, rows, zip(numbers.tolist(), [count for _, count in shots], strict=True))


def tally_rows(readout: Readout, rows: Sequence[Sequence[Numeric]], counts: Iterable[tuple[int, float]]) -> Tally:
    """A row holds the values of the readout's roots, and each count comes with the number of its row."""
    roots = readout.roots()
    readings: list[str | Stop] = []
    for row in rows:
        values = dict(zip(roots, row, strict=True))
        readings.append(readout.stop(values) or readout.read(values).text)
    found = Tally({}, {})
    for number, count in counts:
        reading = readings[number]
        if isinstance(reading, str):
            found.outcomes[reading] = found.outcomes.get(reading, 0) + count
        elif reading.kind == "fault" and reading.error is not None:
            raise reading.error
        else:
            found.stopped[reading] = found.stopped.get(reading, 0) + count
    return found
