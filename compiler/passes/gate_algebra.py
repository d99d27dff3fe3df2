"""The product of two gates. Global phase is always kept."""

from __future__ import annotations

import math

from ..ir.gates import GATES, Gate, named_phase, under_controls
from ..ir.gates.kind import EIGHTH_TURN

# Past this, a sum would lose digits of the smaller angle that matter.
_LARGEST_ANGLE = 1024.0


def rounding(first: Gate, second: Gate) -> float:
    """A bound on the error that adding their angles brings."""
    sizes = [_size(gate) for gate in (first, second)]
    return 2 * math.ulp(max(sizes)) if max(sizes) <= _LARGEST_ANGLE else 0.0


def _size(gate: Gate) -> float:
    return abs(gate.angles[0] if gate.angles else _phase(gate) if gate.kind.is_phase else 0.0)


def product(first: Gate, second: Gate, error: float) -> tuple[Gate, ...] | None:
    """At most one gate that does the work of two, which are of one family and on one set of wires.

    `error` is the `rounding` of every sum that went into the angle. An angle counts as 0 only if it is within that.
    """
    kind = GATES[first.name]
    if kind.is_phase:
        return _phase_product(first, second, error)
    ours, theirs = first.wires[-kind.targets :], second.wires[-kind.targets :]
    if ours != theirs and not (kind.is_symmetric and ours == theirs[::-1]):
        return None
    if not (kind.adds_angles and kind.period):
        undoes = kind.root.inverse == GATES[second.name].root.name
        return () if undoes and (not first.angles or first.inverse().angles == second.angles) else None
    angle = _sum(first.angles[0], second.angles[0], kind.period, error)
    if angle is None:
        return None
    return without_turns(first._replace(angles=(angle,)))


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


def _phase_product(first: Gate, second: Gate, error: float) -> tuple[Gate, ...] | None:
    """These gates put a phase on the one state where all their wires are 1."""
    angle = _sum(_phase(first), _phase(second), math.tau, error)
    if not angle:
        return None if angle is None else ()
    wires = first.wires
    if not wires:
        return (Gate("gphase", (), (angle,)),)
    eighths = round(angle / EIGHTH_TURN)
    name = named_phase(eighths) if abs(angle - eighths * EIGHTH_TURN) <= error else None
    if name and (len(wires) == 1 or name == "z"):
        return (under_controls(Gate(name, wires[-1:]), wires[:-1]),)
    return (under_controls(Gate("p", wires[-1:], (angle,)), wires[:-1]),)


def _phase(gate: Gate) -> float:
    return gate.angles[0] if gate.angles else (gate.kind.eighths or 0) * EIGHTH_TURN


def _sum(first: float, second: float, period: float, error: float) -> float | None:
    if max(abs(first), abs(second)) > _LARGEST_ANGLE:
        return 0.0 if first == -second else None
    angle = math.remainder(first + second, period)
    return 0.0 if abs(angle) <= error else angle
