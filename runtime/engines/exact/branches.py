"""Weighted branches, grouped by their quantum state so that each gate is applied to each state once."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from .amplitudes.state import State
from .planning.records import Records

# Each `Records` belongs to one entry of one `Branches`, and a step may use up the branches that it is given.
Branches: TypeAlias = dict[State, Records]


class Round(NamedTuple):
    """A branch at the head of a loop."""

    record: int
    state: State


class Exit(NamedTuple):
    """A branch that has left a loop. Its fields are in the other order, so that it equals no `Round`."""

    state: State
    record: int


def gather(branches: Branches, state: State, records: Records) -> None:
    """Adds the records under the state, merging those that are there already."""
    if not records:
        return
    known = branches.setdefault(state, records)
    if known is not records:
        if len(known) < len(records):
            branches[state], known, records = records, records, known
        for record, weight in records.items():
            known[record] = known[record] + weight if record in known else weight


def partition(branches: Branches, guard: int | None) -> tuple[Branches, Branches]:
    """The branches whose record has a 1 at the guard's offset, and the rest."""
    if guard is None:
        return branches, {}
    active: Branches = {}
    idle: Branches = {}
    for state, records in branches.items():
        chosen = {record: weight for record, weight in records.items() if record >> guard & 1}
        if chosen:
            active[state] = chosen
        if len(chosen) < len(records):
            idle[state] = {record: w for record, w in records.items() if record not in chosen} if chosen else records
    return active, idle


def by_reading(records: Records, mask: int) -> dict[int, Records]:
    """The records, sorted by their bits under the mask."""
    found: dict[int, Records] = {}
    for record, weight in records.items():
        found.setdefault(record & mask, {})[record] = weight
    return found


def merged(branches: Branches, others: Branches) -> Branches:
    for state, records in others.items():
        gather(branches, state, records)
    return branches
