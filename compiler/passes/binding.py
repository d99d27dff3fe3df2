"""Gives the inputs of a circuit their values."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping
from typing import Any

from ..diagnostics import QUOTED_NAME, UsageError
from ..ir.arithmetic import Numeric
from ..ir.circuit import Block, Circuit, Gate, Op, every_op
from ..ir.inputs import Varying, inputs_of
from .rebuild import expand


def varying_angles(block: Block) -> list[Varying]:
    angles: list[object] = [angle for op in every_op(block) if type(op) is Gate for angle in op.angles]
    return list(dict.fromkeys([angle for angle in angles if isinstance(angle, Varying)]))


def require_bound(circuit: Circuit, language: str) -> None:
    """For a language that has no way to leave an angle open."""
    if inputs := inputs_of(varying_angles(circuit.ops)):
        hint = "give it a value, or write OpenQASM 3"
        raise UsageError(f"{language} has no inputs, such as `{inputs[0].name[:QUOTED_NAME]}`", help=hint)


def bound(circuit: Circuit, values: Mapping[Varying, Numeric | Varying]) -> Circuit:
    """`values` has each of its `varying_angles`."""

    def bind(op: Op) -> Block:
        if type(op) is not Gate or not op.angles:
            return (op,)
        given = [values[angle] if isinstance(angle, Varying) else angle for angle in op.angles]
        angles: list[Any] = [float(angle) if isinstance(angle, int) else angle for angle in given]
        return (Gate(op.name, op.wires, tuple(angles), op.controls),)

    return circuit._replace(ops=expand(circuit.ops, bind))


def bound_anyhow(circuit: Circuit, seed: int) -> Circuit:
    """With a random value for each formula. The circuit itself if it has none."""
    chance, angles = random.Random(seed), varying_angles(circuit.ops)
    return bound(circuit, {angle: chance.uniform(0, math.tau) for angle in angles}) if angles else circuit
