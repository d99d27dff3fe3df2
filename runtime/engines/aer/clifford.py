"""Clifford gates under other names, such as `P (pi / 2)`, as the gates that Aer's stabilizer method knows."""

from __future__ import annotations

import math
from functools import lru_cache

from qlambda.compiler.ir.circuit import Block, Circuit, Gate, Op, every_op
from qlambda.compiler.ir.gates import GATES, Angles
from qlambda.compiler.passes.rebuild import expand

_KNOWN = frozenset(("id", "x", "y", "z", "h", "s", "sdg", "sx", "sxdg", "cx", "cy", "cz", "swap"))
_QUARTER_TURNS = ((), ("s",), ("z",), ("sdg",))
# The gates before and after a turn about Z that make it a turn about this axis.
_AXES = {"p": ((), ()), "rz": ((), ()), "rx": (("h",), ("h",)), "ry": (("sdg", "h"), ("h", "s"))}


def is_clifford(block: Block) -> bool:
    return all(_form(op.name, op.angles, op.controls) is not None for op in every_op(block) if type(op) is Gate)


def in_clifford_gates(circuit: Circuit) -> Circuit:
    """For a circuit that `is_clifford`. The global phase may change."""

    def rewrite(op: Op) -> Block:
        if type(op) is not Gate:
            return (op,)
        form = _form(op.name, op.angles, op.controls)
        assert form is not None
        return tuple([Gate(gate.name, tuple([op.wires[place] for place in gate.wires])) for gate in form])

    return circuit._replace(ops=expand(circuit.ops, rewrite))


@lru_cache(maxsize=1024)
def _form(name: str, angles: Angles, controls: int) -> list[Gate] | None:
    """On wires 0 and 1."""
    if controls == 1 and name == "gphase":
        return _form("p", angles, 0)
    if controls:
        return _form("c" + name, angles, 0) if controls == 1 and "c" + name in GATES else None
    if name in _KNOWN:
        return [Gate(name, tuple(range(GATES[name].arity)))]
    if name == "gphase":
        return []
    turns = [round(angle / (math.pi / 2)) for angle in angles]
    if not angles or any(
        abs(angle - n * math.pi / 2) > 1e-15 or abs(n) > 64 for angle, n in zip(angles, turns, strict=True)
    ):
        return None
    if name in _AXES:
        return _turn(name, turns[0])
    if name == "u":
        return _turn("p", turns[2]) + _turn("ry", turns[0]) + _turn("p", turns[1])
    if name == "rzz":
        return [Gate("cx", (1, 0)), *_turn("p", turns[0]), Gate("cx", (1, 0))]
    if turns[0] % 2:
        return None
    # A controlled half turn is a controlled Pauli, and for a rotation a phase of -i on the control.
    halves = turns[0] // 2
    pauli = [Gate("cz" if name == "cp" else "c" + name[-1], (0, 1))] * (halves % 2)
    return pauli if name == "cp" else pauli + _turn("p", -halves)


def _turn(name: str, quarters: int) -> list[Gate]:
    before, after = _AXES[name]
    return [Gate(each, (0,)) for each in (*before, *_QUARTER_TURNS[quarters % 4], *after)]
