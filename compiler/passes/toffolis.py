"""A Toffoli gate in 3 CX instead of 6, for where one phase does not matter."""

from __future__ import annotations

from ..ir.circuit import Gate
from ..ir.gates.kind import EIGHTH_TURN


def toffoli_up_to_phase(first: int, second: int, target: int) -> tuple[Gate, ...]:
    """Margolus's gate, which is its own inverse. It gives the wrong sign only where the three wires hold 1, 0 and 1.

    The controls meet only the target, so the three can lie in a line.
    """
    forth, back = [Gate("ry", (target,), (angle,)) for angle in (EIGHTH_TURN, -EIGHTH_TURN)]
    outer, inner = Gate("cx", (second, target)), Gate("cx", (first, target))
    return forth, outer, forth, inner, back, outer, back
