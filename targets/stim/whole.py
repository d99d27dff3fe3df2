"""A whole circuit as one text, and the way from its records back to the bits of its readout."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from qlambda.compiler.ir.circuit import Block
from qlambda.compiler.ir.expr import Truth, bits_read
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.limits import deep_recursion

from .channels import with_channels
from .events import Stretch
from .lines import Lines

if TYPE_CHECKING:
    from ..columns import Array, ColumnReader, Distinct


class Recorded(NamedTuple):
    """`records` numbers the records of some bits. The readout's other bits have `values`, which read only those."""

    records: dict[int, int]
    values: dict[int, Truth]

    def distinct(self, reader: ColumnReader, samples: Array) -> Distinct:
        """`samples` has a row for each shot, and in it a byte for each record."""
        import numpy as np

        from ..columns import condition_columns

        rows = np.ascontiguousarray(samples[:, list(self.records.values())].T).view(bool)
        bits = dict(zip(self.records, rows, strict=True))
        computed = condition_columns(list(self.values.values()), bits.__getitem__, len(samples))
        bits.update(zip(self.values, computed, strict=True))
        return reader.distinct(bits.__getitem__, len(samples))


def write_whole(ops: Block, readout: Readout, stretch: Stretch, lines: Lines) -> Recorded:
    """Takes the operations through a new stretch into new lines. Raises `Inexpressible`."""
    with deep_recursion():
        stretch.add(ops)
    shown = sorted(bits_read(readout.roots()))
    values = {bit: stretch.values.get(bit, 0) for bit in shown if bit in stretch.values or bit not in stretch.written}
    needed = {bit for bit in shown if bit not in values} | bits_read(values.values())
    lines.write(with_channels(stretch.events, needed))
    return Recorded({bit: lines.records[bit] for bit in sorted(needed)}, values)
