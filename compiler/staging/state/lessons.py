"""What staging has learnt about a program, so that it need not find it out again."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from ...source import Span

if TYPE_CHECKING:
    from .code import Code


class Treatment(Enum):
    """How one call of a function that recurses on outcomes is staged."""

    # Its states are finite and form a cycle, so it is a `Loop`.
    LOOP = auto()
    # It ends by itself, so all its rounds are laid out.
    BOUNDED = auto()
    # As LOOP, but with no cycle asked for, and with the calls that are not tail calls laid out inside it.
    STATE_MACHINE = auto()
    # Its forks are frontiers.
    FEEDBACK = auto()
    # It gets a fixed number of rounds.
    UNROLLED = auto()


class Approach(NamedTuple):
    """The treatments still to try for a call, the functions that share its rounds, and the rounds if it is unrolled.

    A family that `may_grow` takes in a loop that several of its exits lead to, with the `narrower` one to fall back on.
    """

    treatments: tuple[Treatment, ...]
    family: frozenset[Code]
    rounds: int
    may_grow: bool = True
    narrower: Approach | None = None


class Lessons:
    """Only `kin` decides what a program compiles to. The rest spares attempts that would fail."""

    def __init__(self) -> None:
        # For each function whose calls must merge, those that it merges with, itself included.
        self.kin: dict[Code, frozenset[Code]] = {}
        self.approaches: dict[Code, dict[Hashable, Approach]] = {}
        # Functions whose last call had no cycle.
        self.acyclic: set[Code] = set()
        # Calls and forks that are fed back, and branches whose arms never came to agree on their wires.
        self.fed_back: set[tuple[Code, Span]] = set()
        self.frontiers: set[Code] = set()
        # The measurements after which it paid to wait for the outcome, each with the most shots for which it did.
        self.last_measurements: dict[Span, float] = {}
        # Functions whose tail calls, made before a segment had written anything, went on to write much.
        self.meetings: set[Code] = set()
        self.swapping: set[tuple[Span, Span]] = set()
        self.not_layered: set[Code] = set()
        # Once an attempt serves only to learn more, it drops the arms that call these.
        self.skipped: set[Code] = set()

    def unite(self, codes: Iterable[Code]) -> None:
        family = frozenset(codes)
        family = family.union(*{self.kin[code] for code in family if code in self.kin})
        self.kin.update(dict.fromkeys(family, family))

    def copy(self) -> Lessons:
        lessons = Lessons()
        vars(lessons).update({name: copy.copy(part) for name, part in vars(self).items()})
        lessons.approaches = {code: dict(known) for code, known in self.approaches.items()}
        return lessons
