"""Which basis states some wires can be in, followed from |0> for as long as they are few.

Wires fall into *groups*, and nothing is known of how one group's value goes with another's. A wire in no group may hold
anything. A basis state is a mask of the wires that are 1.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from ....ir.circuit import Gate
from ....ir.gates import GATES, Angles
from ....ir.wires import mask_of, wires_of
from ....tolerances import NEGLIGIBLE, ONE_ROUNDING

_MOST_STATES, _MOST_WIRES = 256, 160
# The states that may be visited: so many at the start, and so many more for each gate. Past that, groups stay tiny.
_FIRST_VISITS, _VISITS_A_GATE, _FEWEST_STATES = 200_000, 16, 4
_CACHED_MATRICES = 256


class Group:
    """With `is_pure`, `states` are the amplitudes of these wires, up to a phase, and nothing is entangled with them."""

    __slots__ = ("is_pure", "mask", "states")

    def __init__(self, mask: int, states: dict[int, complex], is_pure: bool) -> None:
        self.mask = mask
        self.states = states
        self.is_pure = is_pure


class Reachable:
    def __init__(self, fresh: Iterable[int]) -> None:
        self._groups = {wire: Group(1 << wire, {0: 1}, True) for wire in fresh}
        self._visits = _FIRST_VISITS

    def value(self, wire: int) -> int | None:
        """If it is certain. Such a wire is always a group by itself."""
        group = self._groups.get(wire)
        return next(iter(group.states)) >> wire if group and len(group.states) == 1 else None

    def lone_state(self, wire: int) -> tuple[complex, complex] | None:
        group = self._groups.get(wire)
        if group is None or not group.is_pure or group.mask != 1 << wire:
            return None
        return group.states.get(0, 0), group.states.get(1 << wire, 0)

    def can_hold(self, ones: Iterable[int], zeros: Iterable[int] = ()) -> bool:
        """False only if no reachable state has all these values."""
        high, low = mask_of(ones), mask_of(zeros)
        for group in self._groups_of(wires_of(high | low)):
            care, wanted = (high | low) & group.mask, high & group.mask
            self._visits -= len(group.states)
            if not any(state & care == wanted for state in group.states):
                return False
        return True

    def apply(self, gate: Gate, is_certain: bool = True) -> None:
        """Without `is_certain`, the gate runs in some shots only."""
        self._visits += _VISITS_A_GATE
        groups = self._groups_of(gate.wires)
        changed = [wire for wire in gate.wires if gate.axis(wire) != "z"]
        unknown = [wire for wire in gate.wires if wire not in self._groups]
        kind = GATES[gate.name]
        is_pure = is_certain and not unknown and all(group.is_pure for group in groups)
        size = kind.branches << len(unknown)
        for group in groups:
            size *= len(group.states)
        is_followed = groups and not gate.is_symbolic and (is_pure or (changed and kind.keeps_basis_states))
        mask = mask_of(unknown) | sum([group.mask for group in groups])
        is_followed = is_followed and mask.bit_count() <= _MOST_WIRES
        if not is_followed or size > (_MOST_STATES if self._visits > 0 else _FEWEST_STATES):
            self.disturb(gate.wires)
            self.forget(changed)
            return
        self._visits -= size
        states = _product([*[group.states for group in groups], *[{0: 1 + 0j, 1 << wire: 1 + 0j} for wire in unknown]])
        after = _applied(gate, states)
        self._settle(Group(mask, after if is_certain else states | after, is_pure))

    def disturb(self, wires: Iterable[int]) -> None:
        """After something that keeps these wires' values but not their phases, such as a measurement."""
        for group in self._groups_of(wires):
            if len(group.states) > 1 and group.is_pure:
                self._settle(Group(group.mask, dict.fromkeys(group.states, 1), False))

    def forget(self, wires: Iterable[int]) -> None:
        for wire in wires:
            if (group := self._groups.pop(wire, None)) and (rest := group.mask & ~(1 << wire)):
                self._settle(Group(rest, {state & rest: 1 for state in group.states}, False))

    def reset(self, wire: int) -> None:
        self.forget([wire])
        self._groups[wire] = Group(1 << wire, {0: 1}, True)

    def _groups_of(self, wires: Iterable[int]) -> list[Group]:
        return list(dict.fromkeys([self._groups[wire] for wire in wires if wire in self._groups]))

    def _settle(self, group: Group) -> None:
        """Splits off the wires whose values are certain, and lets go of a group that says nothing."""
        always, ever = group.mask, 0
        for state in group.states:
            always &= state
            ever |= state
        varying = ever ^ always
        for wire in wires_of(group.mask ^ varying):
            self._groups[wire] = Group(1 << wire, {always & 1 << wire: 1}, True)
        if varying != group.mask:
            group = Group(varying, {state & varying: value for state, value in group.states.items()}, group.is_pure)
        for wire in wires_of(varying):
            self._groups[wire] = group
            if not group.is_pure and len(group.states) == 1 << varying.bit_count():
                del self._groups[wire]


def _product(factors: list[dict[int, complex]]) -> dict[int, complex]:
    whole = factors[0]
    for factor in factors[1:]:
        whole = {one | other: a * b for one, a in whole.items() for other, b in factor.items()}
    return whole


def _applied(gate: Gate, states: dict[int, complex]) -> dict[int, complex]:
    root = GATES[gate.name].root
    first = len(gate.wires) - root.arity
    controls, targets = mask_of(gate.wires[:first]), gate.wires[first:]
    spread = [
        mask_of([wire for at, wire in enumerate(targets[::-1]) if index >> at & 1]) for index in range(1 << root.arity)
    ]
    columns = {
        spread[index]: [(spread[row], entry) for row, entry in column]
        for index, column in enumerate(_columns(root.name, gate.angles))
    }
    after: dict[int, complex] = {}
    # An amplitude is 0 only if its terms cancel to within their rounding. One that is merely small is kept.
    sizes: dict[int, float] = {}
    for state, amplitude in states.items():
        if state & controls != controls:
            after[state], sizes[state] = amplitude, 0
            continue
        for row, entry in columns[state & spread[-1]]:
            image, term = state & ~spread[-1] | row, amplitude * entry
            after[image] = after.get(image, 0) + term
            sizes[image] = sizes.get(image, 0) + abs(term)
    return {state: value for state, value in after.items() if abs(value) >= NEGLIGIBLE * sizes[state]}


@lru_cache(maxsize=_CACHED_MATRICES)
def _columns(name: str, angles: Angles) -> list[list[tuple[int, complex]]]:
    columns = zip(*GATES[name].matrix(*angles), strict=True)
    return [[(row, entry) for row, entry in enumerate(column) if abs(entry) > ONE_ROUNDING] for column in columns]
