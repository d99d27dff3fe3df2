"""Controlled rotations in a form that every reader takes alike.

Some readers keep an angle modulo 2π. That changes a rotation's sign, which a control makes visible.
"""

from __future__ import annotations

import math

from qlambda.compiler.ir.gates import GATES, Gate, under_controls
from qlambda.compiler.ir.inputs import Varying

# For each gate that changes sign after a whole turn, a Pauli that reverses it.
_REVERSED_BY = {"rx": "z", "ry": "x", "rz": "x"}
AT_RISK = frozenset([name for name, kind in GATES.items() if kind.root.name in _REVERSED_BY])
# A reader may round an angle that is any nearer to a whole turn.
_LARGEST = 6.28


def within_a_turn(gate: Gate) -> list[Gate]:
    """The same gate, from rotations that are uncontrolled or by an angle from 0 to below 2π. No digit is lost."""
    root, (angle,), controls, target = gate.kind.root.name, gate.angles, gate.wires[:-1], gate.wires[-1:]
    flip = Gate(_REVERSED_BY[root], target)
    if not controls:
        return [gate]
    if isinstance(angle, Varying):
        flip = under_controls(flip, controls)
        return [Gate(root, target, (angle / 2,)), flip, Gate(root, target, (-angle / 2,)), flip]
    if 0 <= angle <= _LARGEST:
        return [gate]
    if abs(angle) > math.tau:
        angle = 2 * math.atan2(math.sin(angle / 2), math.cos(angle / 2))
    parts = 1 if abs(angle) <= _LARGEST else 2
    turns = [gate._replace(angles=(abs(angle) / parts,))] * parts
    return turns if angle >= 0 else [flip, *turns, flip]
