"""A function starts as closures, which are quick to make. Once it is called often, Python source takes their place."""

from __future__ import annotations

from collections.abc import Callable

from ...state.code import Function, Tail
from ...state.machine import Machine
from ...state.values import Frame, Progress
from ..blocks import Block

# Compiling the source takes about as long as this many calls of the closures.
CALLS_BEFORE_SOURCE = 150
# Source that has had to hand so many calls back to the closures is set aside for so many calls.
_MOST_HANDED_BACK, _CALLS_SET_ASIDE = 64, 1000


class Heat:
    """Sets a function's `run` and `direct`. `own` is the slot in which a `let rec` function knows itself."""

    def __init__(self, machine: Machine, function: Function, block: Block, own: int | None, closures: Tail) -> None:
        self.machine = machine
        self.function = function
        self.block = block
        self.own = own
        self._source: tuple[Tail, Callable[..., Progress]] | None = None
        self._closures = function.closures = closures
        self._cool(CALLS_BEFORE_SOURCE)

    def note_handing_back(self) -> None:
        self._handed_back += 1
        if self._handed_back > _MOST_HANDED_BACK and not self.function.special:
            self._cool(_CALLS_SET_ASIDE)

    def _cool(self, calls: int) -> None:
        self._calls_left, self._handed_back = calls, 0
        self.function.run, self.function.direct = self._counting, self.function.frame_for

    def _counting(self, frame: Frame) -> Progress:
        self._calls_left -= 1
        if self._calls_left < 0:
            from .function import compiled

            function = self.function
            self._source = self._source or compiled(self) or (self._closures, function.frame_for)
            function.run, function.direct = self._source
            return function.run(frame)
        return self._closures(frame)
