"""Notices a run of tail calls that has come back to an earlier state."""

from __future__ import annotations

from collections.abc import Hashable

from ...ir.readout import Stop
from .keys import Keys, TooManyParts
from .signals import Halt
from .traversal import substitute, unknowns
from .values import Pending, Tagged

NEVER_ENDS = Stop("never", "the program returns to an earlier state for ever")
# A larger state is not worth a look, and after so many of those nor is any other until the next is kept.
_MOST_PARTS, _MOST_TRIES = 300, 4


class Watch:
    """Brent's cycle detection, on samples of the run."""

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._kept: Hashable = None
        self._kept_numbers: list[object] = []
        self._samples = self._too_large = 0

    def look(self, call: Pending, newest_tested: int) -> None:
        self._samples += 1
        keep = self._samples & (self._samples - 1) == 0
        # Most states differ in a counter, or stay too large.
        numbers = [call.code, *[part for part in call.held if type(part) is int]]
        if keep or (numbers == self._kept_numbers and self._kept is not None and self._too_large < _MOST_TRIES):
            key = self._key(call, newest_tested)
            if key is not None and key is self._kept:
                raise Halt(NEVER_ENDS)
            self._too_large += key is None
            if keep:
                self._kept, self._kept_numbers, self._too_large = key, numbers, 0

    def _key(self, call: Pending, newest_tested: int) -> Hashable:
        try:
            key, _ = self._keys.up_to_wires(call, _MOST_PARTS)
        except TooManyParts:
            return None
        # Measured bits that nothing is known of, or computed from, are as good as any others.
        found = unknowns(call)
        known_up_to = max([newest_tested, *[unknown.newest for unknown in found if unknown.op != "bit"]])
        if fresh := [unknown for unknown in found if unknown.newest > known_up_to]:
            names = {bit: Tagged(Watch, (index,)) for index, bit in enumerate(fresh)}
            key, _ = self._keys.up_to_wires(substitute(call, names))
        return key
