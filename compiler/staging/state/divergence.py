"""Notices a run of tail calls that has come back to an earlier state."""

from __future__ import annotations

from collections.abc import Hashable

from ...ir.readout import Stop
from .keys import Keys, TooManyParts
from .signals import Halt
from .traversal import substitute, unknowns
from .values import Pending, Tagged

NEVER_ENDS = Stop("never", "the program returns to an earlier state for ever")
# A larger state is not worth a look.
_MOST_PARTS = 300


class Watch:
    """Brent's cycle detection, on samples of the run."""

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._kept: Hashable = None
        self._samples = 0

    def look(self, call: Pending, newest_tested: int) -> None:
        try:
            key, _ = self._keys.up_to_wires(call, _MOST_PARTS)
        except TooManyParts:
            return
        # Measured bits that nothing is known of, or computed from, are as good as any others.
        found = unknowns(call)
        known_up_to = max([newest_tested, *[unknown.newest for unknown in found if unknown.op != "bit"]])
        if fresh := [unknown for unknown in found if unknown.newest > known_up_to]:
            names = {bit: Tagged(Watch, (index,)) for index, bit in enumerate(fresh)}
            key, _ = self._keys.up_to_wires(substitute(call, names))
        if key is self._kept:
            raise Halt(NEVER_ENDS)
        self._samples += 1
        if self._samples & (self._samples - 1) == 0:
            self._kept = key
