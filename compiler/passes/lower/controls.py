"""Extra controls in the forms that every reader agrees on.

Invariant: a gate with `controls` has no name of its own in the table, and is one of `CONTROLLABLE`. In particular it
is not `u`, whose phase differs between Qiskit and the OpenQASM 3 standard, which a control would make visible.
"""

from __future__ import annotations

import math

from ...ir.circuit import Block, Circuit, Gate, Op
from ...ir.gates import GATES, Angles
from ..rebuild import expand

CONTROLLABLE = frozenset(("x", "p", "rx", "ry", "rz"))

_PHASES = {"z": math.pi, "s": math.pi / 2, "sdg": -math.pi / 2, "t": math.pi / 4, "tdg": -math.pi / 4}


def simplify_controls(circuit: Circuit) -> Circuit:
    return circuit._replace(ops=expand(circuit.ops, _simplified))


def _simplified(op: Op) -> Block:
    if type(op) is not Gate or not op.controls:
        return (op,)
    name = op.name
    while GATES[name].base:
        name = GATES[name].base
    return _controlled(name, op.wires, op.angles)


def _controlled(name: str, wires: tuple[int, ...], angles: Angles = ()) -> Block:
    """The gate `name`, which has no control of its own, on the last wires and controlled by the others."""
    controls, target = len(wires) - GATES[name].arity, wires[-1:]
    if (named := "c" * controls + name) in GATES:
        return (Gate(named, wires, angles),)
    if name in CONTROLLABLE:
        return (Gate(name, wires, angles, controls),)
    if name == "id":
        return ()
    if name == "gphase":
        return _controlled("p", wires, angles)
    if name == "u":
        theta, phi, lam = angles
        steps = (("p", lam), ("ry", theta), ("p", phi))
        return tuple([op for step, angle in steps if angle for op in _controlled(step, wires, (angle,))])
    if name == "z":
        return _between(Gate("h", target), _controlled("x", wires))
    if name in _PHASES:
        return _controlled("p", wires, (_PHASES[name],))
    if name == "y":
        return _between(Gate("sdg", target), _controlled("x", wires))
    if name == "h":
        return _between(Gate("ry", target, (math.pi / 4,)), _controlled("x", wires))
    if name in ("sx", "sxdg"):
        return _between(Gate("h", target), _controlled("s" if name == "sx" else "sdg", wires))
    if name == "swap":
        return _between(Gate("cx", (wires[-1], wires[-2])), _controlled("x", wires))
    if name == "rzz":
        return _between(Gate("cx", wires[-2:]), _controlled("rz", wires[:-2] + target, angles))
    raise ValueError(f"there is no rule for `{name}` under controls")


def _between(change: Gate, middle: Block) -> Block:
    """A change of basis needs no controls, since it is undone either way."""
    return (change, *middle, change.inverse())
