"""When two gates commute, and what their product is. Global phase is always kept."""

from __future__ import annotations

import math

from ..ir.circuit import Gate
from ..ir.gates import GATES, inverted

_EIGHTHS = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
_NAMED_PHASES = {eighths: name for name, eighths in _EIGHTHS.items()}
_ROTATIONS = frozenset(("rx", "ry", "rz", "rzz"))
# Past this, a sum would lose digits of the smaller angle that matter.
_LARGEST_ANGLE = 1024.0


def _root(name: str) -> str:
    return _root(GATES[name].base) if GATES[name].base else name


# Each gate without its controls.
ROOT = {name: _root(name) for name in GATES}
# Only gates of one family combine.
FAMILY = {
    name: "p" if root in _EIGHTHS or root == "gphase" else "sx" if root == "sxdg" else root
    for name, root in ROOT.items()
}
_TARGETS = {name: GATES[root].arity for name, root in ROOT.items()}
_AXES = {"p": "z", "rz": "z", "rzz": "z", "x": "x", "sx": "x", "rx": "x", "y": "y", "ry": "y"}
_TARGET_AXIS = {name: _AXES.get(family) for name, family in FAMILY.items()}


def axis(gate: Gate, wire: int) -> str | None:
    """The Pauli on that wire with which the gate commutes. Gates commute if they agree on each wire they share."""
    return _TARGET_AXIS[gate.name] if wire in gate.wires[-_TARGETS[gate.name] :] else "z"


def rounding(first: Gate, second: Gate) -> float:
    """A bound on the error that adding their angles brings."""
    sizes = [_size(gate) for gate in (first, second)]
    return 2 * math.ulp(max(sizes)) if max(sizes) <= _LARGEST_ANGLE else 0.0


def _size(gate: Gate) -> float:
    return abs(gate.angles[0] if gate.angles else _phase(gate) if FAMILY[gate.name] == "p" else 0.0)


def product(first: Gate, second: Gate, error: float) -> tuple[Gate, ...] | None:
    """At most one gate that does the work of two, which are of one family and on one set of wires.

    `error` is the `rounding` of every sum that went into the angle. An angle counts as 0 only if it is within that.
    """
    family, targets = FAMILY[first.name], _TARGETS[first.name]
    if family == "p":
        return _phase_product(first, second, error)
    if first.wires != second.wires and set(first.wires[-targets:]) != set(second.wires[-targets:]):
        return None
    if family not in _ROTATIONS:
        return () if inverted(ROOT[first.name], first.angles) == (ROOT[second.name], second.angles) else None
    angle = _sum(first.angles[0], second.angles[0], 2 * math.tau, error)
    if angle is None:
        return None
    return without_turns(first._replace(angles=(angle,)))


def without_turns(gate: Gate) -> tuple[Gate, ...]:
    """A rotation by whole turns is nothing, or a sign. Any other gate stays."""
    if not any(gate.angles):
        return ()
    family, angle = FAMILY[gate.name], gate.angles[0]
    if angle % math.tau or family == "u" or abs(angle) > _LARGEST_ANGLE:
        return (gate,)
    if family == "p" or not angle % (2 * math.tau):
        return ()
    return (Gate("gphase", (), (math.pi,)),) if len(gate.wires) == _TARGETS[gate.name] else (gate,)


def _phase_product(first: Gate, second: Gate, error: float) -> tuple[Gate, ...] | None:
    """These gates put a phase on the one state where all their wires are 1."""
    angle = _sum(_phase(first), _phase(second), math.tau, error)
    if not angle:
        return None if angle is None else ()
    wires = first.wires
    if not wires:
        return (Gate("gphase", (), (angle,)),)
    eighths = round(angle / (math.pi / 4))
    is_named = eighths % 8 in _NAMED_PHASES and abs(angle - eighths * math.pi / 4) <= error
    if is_named and (len(wires) == 1 or eighths % 8 == 4):
        return (under_controls(Gate(_NAMED_PHASES[eighths % 8], wires[-1:]), wires[:-1]),)
    return (under_controls(Gate("p", wires[-1:], (angle,)), wires[:-1]),)


def under_controls(gate: Gate, controls: tuple[int, ...]) -> Gate:
    """The gate with more controls, by the table's name for that where it has one."""
    name, wires, extra = gate.name, controls + gate.wires, gate.controls + len(controls)
    if name == "gphase" and extra:
        name, extra = "p", extra - 1
    while extra and "c" + name in GATES:
        name, extra = "c" + name, extra - 1
    return Gate(name, wires, gate.angles, extra)


def _phase(gate: Gate) -> float:
    return gate.angles[0] if gate.angles else math.remainder(_EIGHTHS[ROOT[gate.name]], 8) * math.pi / 4


def _sum(first: float, second: float, period: float, error: float) -> float | None:
    if max(abs(first), abs(second)) > _LARGEST_ANGLE:
        return 0.0 if first == -second else None
    angle = math.remainder(first + second, period)
    return 0.0 if abs(angle) <= error else angle
