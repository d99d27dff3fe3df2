"""Notices when the arms of forks stage the same forks again, so that the circuit doubles at each level."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .code import Code


class Doubling:
    """`met` has each place that has forked in the current arm, with the doublings from there inwards."""

    def __init__(self) -> None:
        self.met: dict[Code, int] = {}
        self.in_both: list[Code] = []

    def exchange(self, met: dict[Code, int]) -> dict[Code, int]:
        outer, self.met = self.met, met
        return outer

    def note(self, place: Code, doublings: int) -> None:
        self.met[place] = max(doublings, self.met.get(place, 0))

    def join(self, first: dict[Code, int], second: dict[Code, int], keep: bool) -> int:
        """The doublings of the fork that had these arms. `in_both` then has the doubling places that both met."""
        common = {place: min(first[place], second[place]) for place in first.keys() & second.keys()}
        self.in_both = [place for place, doublings in common.items() if doublings]
        if keep:
            # Adding the smaller to the larger keeps a long chain of `else if` linear.
            self.met, *smaller = sorted((self.met, first, second), key=len, reverse=True)
            for met in smaller:
                for place, doublings in met.items():
                    self.note(place, doublings)
        return 1 + max(common.values(), default=-1)
