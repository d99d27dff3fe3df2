"""What staging has written so far."""

from __future__ import annotations

from typing import NamedTuple

from ...ir.circuit import Op
from ...ir.expr import Expr, Truth, bit
from ...ir.readout import Stop
from ...source import Span


class Mark(NamedTuple):
    """How much of each kind the tape held at some moment."""

    ops: int
    nested: int
    bits: int
    stops: int
    notes: int
    loops: int
    swapping: int


class Tape:
    """`ops` stays one list for good, so that translated code can keep its `append`. An arm or a body is staged at the
    list's end, and then cut off. `nested` counts what was cut off and has a place inside some other operation.
    """

    def __init__(self) -> None:
        self.ops: list[Op] = []
        self.nested = 0
        self.bits = 0
        self.stops: list[tuple[Truth, Stop]] = []
        self.notes: list[str] = []
        # The bits of each loop, and the place of each branch that ends in swaps.
        self.loops: list[range] = []
        self.swapping: list[Span] = []

    @property
    def size(self) -> int:
        return len(self.ops) + self.nested

    def new_bit(self) -> Expr:
        self.bits += 1
        return bit(self.bits - 1)

    def mark(self) -> Mark:
        return Mark(
            len(self.ops), self.nested, self.bits, len(self.stops), len(self.notes), len(self.loops), len(self.swapping)
        )

    def cut(self, mark: Mark) -> list[Op]:
        """Takes off the operations since the mark, for the caller to write again in some form."""
        ops = self.ops[mark.ops :]
        del self.ops[mark.ops :]
        return ops

    def cut_body(self, mark: Mark) -> list[Op]:
        """As `cut`, for operations that will stand inside a conditional or a loop."""
        self.nested += len(self.ops) - mark.ops
        return self.cut(mark)

    def cut_stops(self, mark: Mark) -> list[tuple[Truth, Stop]]:
        stops = self.stops[mark.stops :]
        del self.stops[mark.stops :]
        return stops

    def drop_ops(self, mark: Mark) -> None:
        del self.ops[mark.ops :]
        self.nested = mark.nested

    def rewind(self, mark: Mark) -> None:
        self.drop_ops(mark)
        del self.stops[mark.stops :], self.notes[mark.notes :], self.loops[mark.loops :], self.swapping[mark.swapping :]
        self.bits = mark.bits


BLANK = Mark(0, 0, 0, 0, 0, 0, 0)
