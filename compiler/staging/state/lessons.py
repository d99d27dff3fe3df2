"""What staging has learnt about a program's recursions. It changes only just before a `Restart`."""

from __future__ import annotations

from enum import Enum, auto
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .code import Code


class Treatment(Enum):
    """How calls of a function that recurses on outcomes are staged, in the order tried."""

    # Its states are finite and form a cycle, so it is a `Loop`.
    LOOP = auto()
    # It ends by itself, so all its rounds are laid out.
    BOUNDED = auto()
    # As LOOP, for a function with a cycle in some calls only.
    STATE_MACHINE = auto()
    # Its forks are frontiers.
    FEEDBACK = auto()
    # It gets a fixed number of rounds.
    UNROLLED = auto()


class Lessons:
    def __init__(self) -> None:
        self.treatments: dict[Code, Treatment] = {}
        self.without_cycle: set[Code] = set()
        # Functions that tail-call each other share their rounds, which the first of each pair lays out.
        self.mutual: set[tuple[Code, Code]] = set()
        self.rounds: dict[Code, int] = {}
        self.frontiers: set[Code] = set()
        # Set once an attempt serves only to learn more.
        self.surveying = False

    def copy(self) -> Lessons:
        lessons = Lessons()
        lessons.treatments, lessons.rounds = dict(self.treatments), dict(self.rounds)
        lessons.without_cycle, lessons.frontiers = set(self.without_cycle), set(self.frontiers)
        lessons.mutual = set(self.mutual)
        return lessons
