"""Notices a run of tail calls that has come back to an earlier state."""

from __future__ import annotations

from collections.abc import Hashable

from ...ir.readout import Stop
from .keys import Keys, TooManyParts
from .signals import Halt
from .traversal import substitute, unknowns
from .values import Cons, Pending, Tagged, Value

NEVER_ENDS = Stop("never", "the program returns to an earlier state for ever")
# A larger state is not worth a look, and after so many of those nor is any other until the next is kept.
_MOST_PARTS, _MOST_TRIES = 300, 4


class Watch:
    """Brent's cycle detection, on samples of the run."""

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._kept: tuple[Pending, int] | None = None
        self._kept_key: Hashable = None
        self._kept_outline: list[object] = []
        self._samples = self._too_large = 0

    def look(self, call: Pending, newest_tested: int) -> None:
        self._samples += 1
        # Most states differ in a counter or in the length of a list, or stay too large. They need no key.
        outline: list[object] = [call.code, *map(_outline, call.held)]
        if self._kept and outline == self._kept_outline and self._too_large < _MOST_TRIES:
            self._kept_key = self._kept_key or self._key(*self._kept)
            key = self._kept_key and self._key(call, newest_tested)
            if key is not None and key is self._kept_key:
                raise Halt(NEVER_ENDS)
            self._too_large += (key is None) if self._kept_key else _MOST_TRIES
        if self._samples & (self._samples - 1) == 0:
            self._kept, self._kept_key, self._kept_outline, self._too_large = (call, newest_tested), None, outline, 0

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


def _outline(value: Value) -> int | None:
    """An integer itself, or the length of a list."""
    length = 0
    while type(value) is Cons and length < _MOST_PARTS:
        value, length = value.tail, length + 1
    return value if type(value) is int else length or None
