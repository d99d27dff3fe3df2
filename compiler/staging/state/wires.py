"""Which wires are free. Sets of wires are bit masks, so that a fork can copy them at no cost."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from ...ir.circuit import Gate


class FreeWires(NamedTuple):
    free: int
    clean: int
    size: int


class Wires:
    """`size` counts the wires used on any path. `clean` marks the free ones that are known to hold |0>.

    `loops` counts the loops around this point. An earlier round may have used any wire, even one that is new here.
    """

    __slots__ = ("clean", "free", "loops", "size")

    def __init__(self, live: int = 0) -> None:
        self.loops = 0
        self.size = live.bit_length()
        self.free = self.clean = ((1 << self.size) - 1) & ~live

    @property
    def live(self) -> int:
        return self.size - self.free.bit_count()

    def snapshot(self) -> FreeWires:
        return FreeWires(self.free, self.clean, self.size)

    def restore(self, snapshot: FreeWires) -> None:
        """Wires that another path has added since are untouched on this one."""
        self.free, self.clean, size = snapshot
        if size < self.size:
            added = (1 << self.size) - (1 << size)
            self.free |= added
            self.clean |= 0 if self.loops else added

    def rewind(self, snapshot: FreeWires) -> None:
        """For when all that was staged since is thrown away."""
        self.free, self.clean, self.size = snapshot

    def narrow_to(self, other: FreeWires) -> int:
        """Keeps as free, and as clean, only what is so on the other path too. Gives the wires that this took."""
        free, clean = self.free, self.clean
        self.restore(other)
        taken = free & ~self.free
        self.free &= free
        self.clean &= clean
        return taken

    def take(self) -> tuple[int, bool]:
        """The lowest free wire, and whether it is clean."""
        if not self.free:
            self.size += 1
            return self.size - 1, not self.loops
        lowest = self.free & -self.free
        self.free ^= lowest
        clean = self.clean & lowest
        self.clean ^= clean
        return lowest.bit_length() - 1, clean != 0

    def claim(self, mask: int) -> None:
        self.free &= ~mask
        self.clean &= ~mask

    def dirty(self) -> None:
        """After work that may have touched any free wire."""
        self.clean = 0

    @contextmanager
    def in_loop(self) -> Iterator[None]:
        self.loops += 1
        try:
            yield
        finally:
            self.loops -= 1

    def release(self, mask: int, clean: bool = False) -> None:
        self.free |= mask
        if clean:
            self.clean |= mask


def swaps(moves: Mapping[int, int]) -> list[Gate]:
    """Gates that take each source's state to its destination. Any other wire that they touch must be dead."""
    gates = []
    now_on = {source: source for source in moves}
    holder = dict(now_on)
    for source, destination in moves.items():
        here = now_on[source]
        if here != destination:
            gates.append(Gate("swap", (here, destination)))
            displaced = holder.pop(destination, None)
            del holder[here]
            if displaced is not None:
                now_on[displaced], holder[here] = here, displaced
    return gates
