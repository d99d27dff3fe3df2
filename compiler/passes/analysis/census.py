"""How large a circuit is. What stands inside a conditional or a loop counts once, in both arms."""

from __future__ import annotations

import math
from collections import Counter
from typing import NamedTuple

from ...ir.circuit import Assign, Barrier, Block, Circuit, Gate, If, Loop, Measure, Reset, every_op
from ...ir.expr import bits_read
from ...ir.gates import GATES
from ...ir.gates.kind import EIGHTH_TURN
from ...tolerances import SAME
from ..rewire import wires_used


class Census(NamedTuple):
    """Gates count as they stand: a Toffoli gate is one of the `wider_gates`, and adds nothing to `t_gates`."""

    qubits: int
    depth: int
    gates: int
    two_qubit_gates: int
    wider_gates: int
    t_gates: int
    measurements: int
    resets: int
    conditionals: int
    loops: int
    gate_counts: dict[str, int]


def census(circuit: Circuit) -> Census:
    ops = list(every_op(circuit.ops))
    kinds = Counter(map(type, ops))
    gates = [op for op in ops if type(op) is Gate and op.wires]
    widths = Counter([len(gate.wires) for gate in gates])
    return Census(
        len(wires_used(circuit.ops)),
        _timed(circuit.ops)[0],
        len(gates),
        widths[2],
        len(gates) - widths[1] - widths[2],
        sum(map(_is_t, gates)),
        kinds[Measure],
        kinds[Reset],
        kinds[If],
        kinds[Loop],
        dict(Counter([f"c{gate.controls}{gate.name}" if gate.controls else gate.name for gate in gates]).most_common()),
    )


def _is_t(gate: Gate) -> bool:
    """Whether it is one T gate, up to Clifford gates."""
    # A device's own gate may have no record.
    if len(gate.wires) > 1 or gate.name not in GATES:
        return False
    if gate.kind.adds_angles:
        return math.isclose(gate.angles[0] % (2 * EIGHTH_TURN), EIGHTH_TURN, rel_tol=SAME)
    return (gate.kind.eighths or 0) % 2 == 1


def _timed(block: Block) -> tuple[int, set[int]]:
    """The longest chain of operations, and what they use: wires, and each bit b as ~b.

    A conditional takes as long as its longer arm, and starts once its bits and all its wires are ready.
    """
    ready: dict[int, int] = {}
    for op in block:
        length, read = 1, []
        if isinstance(op, Gate):
            held = list(op.wires)
        elif isinstance(op, Barrier):
            length, held = 0, list(op.wires)
        elif isinstance(op, Measure | Reset):
            held = [op.wire, ~op.bit] if isinstance(op, Measure) else [op.wire]
        elif isinstance(op, Assign):
            length, held, read = 0, [~op.bit], [~bit for bit in bits_read([op.value])]
        else:
            arms = [_timed(arm) for arm in ((op.then, op.otherwise) if isinstance(op, If) else (op.body,))]
            length, held = max([depth for depth, _ in arms]), [place for _, used in arms for place in used]
            read = [~bit for bit in bits_read([op.condition if isinstance(op, If) else op.again])]
        end = max([ready.setdefault(place, 0) for place in held + read], default=0) + length
        ready.update(dict.fromkeys(held, end))
    return max(ready.values(), default=0), set(ready)
