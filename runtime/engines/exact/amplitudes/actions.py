"""Gates in the form that the kernels use: controls apart, and only the nonzero entries of the matrix."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.ir.gates import GATES, Angles
from qlambda.compiler.ir.gates.matrices import diagonal
from qlambda.compiler.ir.wires import mask_of
from qlambda.compiler.tolerances import ONE_ROUNDING

CACHED_OPERATORS = 4096


class Operator:
    """`columns[i]` pairs each state that the basis state i turns into with its amplitude, a float where it is real.

    A `monomial` operator only permutes the basis states and changes their phases. A `diagonal` one permutes none.
    `entries` is the whole matrix, row by row.
    """

    def __init__(self, matrix: list[list[complex]]) -> None:
        size = len(matrix)
        self.entries = entries = [_rounded(entry) if entry else 0.0 for row in matrix for entry in row]
        self.monomial = entries.count(0) == size * (size - 1)
        self.diagonal = self.monomial and 0 not in entries[:: size + 1]
        self.is_flip = entries == [0, 1, 1, 0]
        self.real = complex not in map(type, entries)

    @cached_property
    def columns(self) -> list[list[tuple[int, complex]]]:
        entries, size = self.entries, math.isqrt(len(self.entries))
        return [[(row, each) for row, each in enumerate(entries[at::size]) if each] for at in range(size)]


class Action(NamedTuple):
    """The first of the `targets` is the operator's most significant bit."""

    operator: Operator
    controls: tuple[int, ...]
    targets: tuple[int, ...]

    @property
    def wires(self) -> tuple[int, ...]:
        return self.controls + self.targets

    def on_basis_state(self, ones: int) -> int:
        """The basis state that a monomial operator makes of another, its controls and phase aside."""
        column = 0
        for wire in self.targets:
            column = column << 1 | ones >> wire & 1
        flips = column ^ self.operator.columns[column][0][0]
        for wire in reversed(self.targets):
            ones ^= (flips & 1) << wire
            flips >>= 1
        return ones


def action_of(gate: Gate) -> Action:
    name, wires, angles, _ = gate
    operator, arity = _operator(name, angles)
    return _with_a_target(Action(operator, wires[: len(wires) - arity], wires[len(wires) - arity :]))


def restricted(action: Action, known: Mapping[int, int]) -> Action | None:
    """The gate on its other wires, where these have these bits. A known target must be that of a diagonal gate.

    It must have some wire left. None if it does nothing there.
    """
    operator, controls, targets = action
    if not all(known.get(wire, 1) for wire in controls):
        return None
    if not known.keys().isdisjoint(targets):
        operator = _part_of(operator, tuple(map(known.get, targets)))
        targets = tuple([wire for wire in targets if wire not in known])
        if all(column[0][1] == 1 for column in operator.columns):
            return None
    return _with_a_target(Action(operator, tuple([wire for wire in controls if wire not in known]), targets))


def _with_a_target(action: Action) -> Action:
    """A global phase under controls is a phase gate on the last of them."""
    operator, controls, targets = action
    return action if targets or not controls else Action(_as_phase_gate(operator), controls[:-1], controls[-1:])


@lru_cache(maxsize=CACHED_OPERATORS)
def _as_phase_gate(operator: Operator) -> Operator:
    return Operator(diagonal(1, operator.columns[0][0][1]))


@lru_cache(maxsize=CACHED_OPERATORS)
def _part_of(operator: Operator, bits: tuple[int | None, ...]) -> Operator:
    places = [0]
    for bit in bits:
        places = [place << 1 | each for place in places for each in ((0, 1) if bit is None else (bit,))]
    return Operator(diagonal(*[operator.columns[place][0][1] for place in places]))


class Run:
    """Gates in a row. `mask` has the wires that they touch, and `stretches` keeps what was made of some of them."""

    __slots__ = ("actions", "mask", "stretches")

    def __init__(self, actions: list[Action], mask: int) -> None:
        self.actions, self.mask = actions, mask
        self.stretches: dict[int, Any] = {}


def run_of(gates: Sequence[Gate]) -> Run:
    made = {gate: action_of(gate) for gate in set(gates)}
    return Run([made[gate] for gate in gates], mask_of({wire for gate in made for wire in gate.wires}))


def connected(actions: Sequence[Action], groups: Iterable[Sequence[int]] = ()) -> list[tuple[list[int], list[Action]]]:
    """The sets of wires that the gates and the groups connect, each with its gates. One with no wire is left out."""
    sets: dict[int, list[int]] = {}
    for wires in [*groups, *dict.fromkeys([action.controls + action.targets for action in dict.fromkeys(actions)])]:
        for wire in wires:
            small, large = sets.get(wire) or sets.setdefault(wire, [wire]), sets[wires[0]]
            if small is not large:
                small, large = sorted((small, large), key=len)
                large += small
                sets.update(dict.fromkeys(small, large))
    found: dict[int, list[Action]] = {wire: [] for wire, members in sets.items() if members[0] == wire}
    for action in actions:
        if action.targets:
            found[sets[action.targets[0]][0]].append(action)
    return [(sets[wire], members) for wire, members in found.items()]


@lru_cache(maxsize=CACHED_OPERATORS)
def _operator(name: str, angles: Angles) -> tuple[Operator, int]:
    kind = GATES[name].root
    return Operator(kind.matrix(*angles)), kind.arity


def _rounded(entry: complex) -> complex:
    real = 0.0 if abs(entry.real) < ONE_ROUNDING else float(entry.real)
    return real if abs(entry.imag) < ONE_ROUNDING else complex(real, entry.imag)
