"""The places where a recursion is cut short: by unrolling, or to feed outcomes back."""

from __future__ import annotations


class Cuts:
    """Unrolling's cuts are numbered from `first`, across all segments. A replay unwinds at the cut `wanted`."""

    def __init__(self, first: int = 0, wanted: int = -1) -> None:
        self.first = self.next = first
        self.wanted = wanted
        self._bits_at_last_round = 0

    def new(self) -> int:
        self.next += 1
        return self.next - 1

    def has_news(self, bits: int) -> bool:
        """Whether anything was measured since the last round that asked."""
        news, self._bits_at_last_round = bits > self._bits_at_last_round, bits
        return news
