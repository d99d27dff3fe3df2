"""The classical values of a branch, packed into one integer: its record. A dead value's field is 0."""

from __future__ import annotations

import heapq
import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple, TypeAlias

from qlambda.compiler.ir.arithmetic import Numeric, format_number
from qlambda.compiler.ir.expr import CONNECTIVES, Expr, Operand, combine, inputs

Records: TypeAlias = dict[int, float]

ONE_BIT = CONNECTIVES | {"bit", "faults", "isbit", "==", "!=", "<", "<=", ">", ">="}
_WORD = 40
_WIDEST = 100 * _WORD
_RECENT_UPDATES, _RECENT_CHANGES = 32, 50_000


class Field(NamedTuple):
    offset: int
    width: int

    @property
    def mask(self) -> int:
        return ((1 << self.width) - 1) << self.offset


class Fields:
    """Gives out fields, and packs numbers into them.

    A field of one bit holds its value. In a wider one the two low bits say what the rest is: an integer, minus one, or
    a place in a table of the numbers that do not fit. So an expression's bounds affect only speed.
    """

    def __init__(self) -> None:
        self.top = 0
        self.recent: dict[Hashable, dict[int, int]] = {}
        self._free: dict[int, list[int]] = {}
        self._numbers: list[Numeric] = []
        self._places: dict[Hashable, int] = {}

    def allocate(self, node: Expr) -> Field:
        width = _width(node)
        if self._free.get(width):
            return Field(heapq.heappop(self._free[width]), width)
        self.top += width
        return Field(self.top - width, width)

    def release(self, field: Field) -> None:
        heapq.heappush(self._free.setdefault(field.width, []), field.offset)

    def pack(self, value: Numeric, field: Field) -> int:
        offset, width = field
        if width == 1:
            return int(value) << offset
        if type(value) is int and value.bit_length() <= width - 2:
            return (value << 2 if value >= 0 else -value << 2 | 1) << offset
        place = self._places.setdefault(value if type(value) is int else repr(value), len(self._numbers))
        if place == len(self._numbers):
            self._numbers.append(value)
        return (place << 2 | 2) << offset

    def unpack(self, record: int, field: Field) -> Numeric:
        offset, width = field
        code = record >> offset & ((1 << width) - 1)
        if width == 1:
            return code
        return self._numbers[code >> 2] if code & 2 else -(code >> 2) if code & 1 else code >> 2


def _width(node: Expr) -> int:
    if node.op in ONE_BIT:
        return 1
    bound = max(-node.low, node.high)
    bits = int(bound).bit_length() + 2 if node.integer and bound < math.inf else 0
    return -(-bits // _WORD) * _WORD if 0 < bits <= _WIDEST else _WORD


class Update(NamedTuple):
    """A change to every record: evaluates `nodes` from `reads`, clears the `dead` fields, and fills `writes`."""

    fields: Fields
    reads: Mapping[Expr, Field]
    nodes: list[Expr]
    dead: int
    writes: list[tuple[Operand, Field]]

    def apply(self, records: Records, changes: dict[int, int]) -> Records:
        """Records that become equal are merged. `changes` remembers what each reading gave."""
        looked_at = self.looked_at()
        updated: Records = {}
        for record, weight in records.items():
            reading = record & looked_at
            change = changes.get(reading)
            if change is None:
                change = changes[reading] = self.change(reading)
            record ^= change
            updated[record] = updated[record] + weight if record in updated else weight
        return updated

    def on_each(self, records: list[int]) -> list[int]:
        looked_at, changes = self.looked_at(), self.known_changes()
        for reading in {record & looked_at for record in records}.difference(changes):
            changes[reading] = self.change(reading)
        return [record ^ changes[record & looked_at] for record in records]

    def looked_at(self) -> int:
        mask = self.dead
        for field in self.reads.values():
            mask |= field.mask
        return mask

    def known_changes(self) -> dict[int, int]:
        """The `changes` of recent updates that do the same, as those of a long sum do."""
        names: dict[Operand, Hashable] = dict(self.reads)  # type: ignore[arg-type]
        names.update({node: place for place, node in enumerate(self.nodes)})

        def name(operand: Operand) -> Hashable:
            return names[operand] if isinstance(operand, Expr) else format_number(operand)

        nodes = [(node.op, getattr(node.operands[0], "op", ""), *map(name, inputs(node))) for node in self.nodes]
        key = self.dead, *nodes, *[(field, name(source)) for source, field in self.writes]
        recent = self.fields.recent
        if len(recent) > _RECENT_UPDATES or len(recent.get(key, ())) > _RECENT_CHANGES:
            recent.clear()
        return recent.setdefault(key, {})

    def change(self, record: int) -> int:
        """The bits to flip."""
        fields = self.fields
        values = {node: fields.unpack(record, field) for node, field in self.reads.items()}
        for node in self.nodes:
            values[node] = combine(node, tuple([values[x] if isinstance(x, Expr) else x for x in inputs(node)]))
        written = 0
        for source, field in self.writes:
            written |= fields.pack(values[source] if isinstance(source, Expr) else source, field)
        return (record & self.dead) ^ written
