"""Finds gates in a row that mix basis states only for a moment, and makes one monomial gate of them.

A Toffoli gate up to phases is the usual case: H on the target, some T and CX gates, and H again. Taken a gate at a time
it would double the terms of a state, and keep a whole oracle from becoming one table.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from qlambda.compiler.tolerances import FEW_ROUNDINGS

from .actions import Action, Operator
from .sparse import Table, apply

_MOST_WIRES, _MOST_GATES = 5, 40
_CACHED_PATTERNS = 256


def with_toffolis(actions: Sequence[Action]) -> list[Action]:
    found, place = [], 0
    while place < len(actions):
        action, place = actions[place], place + 1
        if not action.operator.monomial and place < len(actions) and _may_follow(action, actions[place]):
            action, place = _closed(actions, place - 1)
        found.append(action)
    return found


def _may_follow(opening: Action, later: Action) -> bool:
    return later.targets == opening.targets or later.operator.diagonal


def _closed(actions: Sequence[Action], start: int) -> tuple[Action, int]:
    """The gate that those from a mixing one on make, and where they end. Failing that, just the first."""
    opening = actions[start]
    if len(opening.targets) == 1:
        names = {opening.targets[0]: 0}
        for end in range(start, min(start + _MOST_GATES, len(actions))):
            operator, controls, targets = actions[end]
            if not _may_follow(opening, actions[end]):
                break
            for wire in controls + targets:
                names.setdefault(wire, len(names))
            if len(names) > _MOST_WIRES:
                break
            if end > start and len(names) > 1 and not operator.monomial:
                pattern = tuple([_renamed(action, names) for action in actions[start : end + 1]])
                if (whole := _product(pattern, len(names))) is not None:
                    return Action(whole, (), tuple(reversed(names))), end + 1
    return opening, start + 1


def _renamed(action: Action, names: dict[int, int]) -> Action:
    return Action(
        action.operator, tuple(map(names.__getitem__, action.controls)), tuple(map(names.__getitem__, action.targets))
    )


@lru_cache(maxsize=_CACHED_PATTERNS)
def _product(pattern: tuple[Action, ...], width: int) -> Operator | None:
    """If it is monomial."""
    matrix = [[0j] * (1 << width) for _ in range(1 << width)]
    for column in range(1 << width):
        table: Table = {column: 1.0}
        for action in pattern:
            table = apply(action, sum([1 << wire for wire in action.controls]), table)
        if len(table) > 1:
            return None
        ((row, phase),) = table.items()
        real, imaginary = (part * (abs(part) > FEW_ROUNDINGS) for part in (phase.real, phase.imag))
        matrix[row][column] = complex(real, imaginary) / abs(complex(real, imaginary))
    return Operator(matrix)
