"""The product of two gates. Global phase is always kept, and no angle is lost to rounding."""

from __future__ import annotations

import math
from typing import TypeAlias

from ..ir.gates import GATES, Gate, named_phase, under_controls
from ..ir.gates.kind import EIGHTH_TURN
from ..tolerances import MERGED_ANGLE_SHARE, NOISE

# Past this, taking whole turns from an angle would change digits that matter.
_LARGEST_ANGLE = 1024.0

# For the size of each angle that merging has made, the size of the smallest term in it.
SmallestTerms: TypeAlias = dict[float, float]


class AngleSum:
    """What is known of one merged angle besides its float, which its gate holds."""

    __slots__ = ("_carry", "_doubt", "_terms")

    def __init__(self, terms: SmallestTerms) -> None:
        # The part of the exact sum that the float lacks, so that rounding does not pile up.
        self._carry = 0.0
        # How far the terms may be from what was meant, as 0.1 + 0.2 is from 0.3.
        self._doubt = 0.0
        self._terms = terms

    def add(self, angle: float, term: float, period: float) -> float | None:
        """The new angle. None if a float cannot hold the smallest term beside the largest."""
        low, high = abs(angle), abs(term)
        if low > high:
            low, high = high, low
        if high > _LARGEST_ANGLE:
            return 0.0 if angle == -term else None
        terms, rounding = self._terms, math.ulp(high)
        smallest, other = terms.get(low, low), terms.get(high, high)
        if other < smallest:
            smallest = other
        if rounding > MERGED_ANGLE_SHARE * smallest:
            return None
        if angle == -term and not self._carry:
            return 0.0
        total = math.fsum((angle, term, self._carry))
        self._carry = math.fsum((angle, term, self._carry, -total))
        self._doubt = min(self._doubt + 2 * rounding, NOISE, smallest / 2)
        total = math.remainder(total, period)
        if self.settles_on(0.0, total):
            return 0.0
        size = abs(total)
        if smallest < terms.get(size, size):
            terms[size] = smallest
        return total

    def settles_on(self, exact: float, angle: float) -> bool:
        """Takes the sum to be `exact`, if only the rounding of its terms parts the two."""
        if abs(angle - exact) > self._doubt:
            return False
        self._carry = 0.0
        return True


def product(first: Gate, second: Gate, history: AngleSum) -> tuple[Gate, ...] | None:
    """At most one gate that does the work of two, which are of one family and on one set of wires.

    `history` belongs to the first, and takes in the second.
    """
    kind = GATES[first.name]
    if kind.is_phase:
        return _phase_product(first, second, history)
    ours, theirs = first.wires[-kind.targets :], second.wires[-kind.targets :]
    if ours != theirs and not (kind.is_symmetric and ours == theirs[::-1]):
        return None
    if not (kind.adds_angles and kind.period):
        undoes = kind.root.inverse == GATES[second.name].root.name
        return () if undoes and (not first.angles or first.inverse().angles == second.angles) else None
    angle = history.add(first.angles[0], second.angles[0], kind.period)
    if angle is None:
        return None
    return without_turns(Gate(first.name, first.wires, (angle,), first.controls))


def without_turns(gate: Gate) -> tuple[Gate, ...]:
    """A rotation by whole turns is nothing, or a sign. Any other gate stays."""
    kind = GATES[gate.name]
    if not any(gate.angles):
        return () if kind.is_identity_at_zero else (gate,)
    angle = gate.angles[0]
    if angle % math.tau or not (kind.adds_angles and kind.period) or abs(angle) > _LARGEST_ANGLE:
        return (gate,)
    if not angle % kind.period:
        return ()
    is_sign = kind.whole_turn_is_sign and len(gate.wires) == kind.targets
    return (Gate("gphase", (), (math.pi,)),) if is_sign else (gate,)


def _phase_product(first: Gate, second: Gate, history: AngleSum) -> tuple[Gate, ...] | None:
    """These gates put a phase on the one state where all their wires are 1."""
    angle = history.add(_phase(first), _phase(second), math.tau)
    if not angle:
        return None if angle is None else ()
    wires = first.wires
    if not wires:
        return (Gate("gphase", (), (angle,)),)
    eighths = round(angle / EIGHTH_TURN)
    name = named_phase(eighths)
    if name and (len(wires) == 1 or name == "z") and history.settles_on(eighths * EIGHTH_TURN, angle):
        return (under_controls(Gate(name, wires[-1:]), wires[:-1]),)
    return (under_controls(Gate("p", wires[-1:], (angle,)), wires[:-1]),)


def _phase(gate: Gate) -> float:
    return gate.angles[0] if gate.angles else (gate.kind.eighths or 0) * EIGHTH_TURN
