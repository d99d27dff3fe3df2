"""Extra controls in the forms that every reader agrees on.

Invariant: a gate with `controls` has no name of its own in the table, and is one of `CONTROLLABLE`.
"""

from __future__ import annotations

from ...ir.circuit import Block, Circuit, Gate, If, Loop, Op
from ...ir.gates import GATES
from ...ir.gates.forms import controlled_form

CONTROLLABLE = frozenset([name for name, kind in GATES.items() if kind.controllable])
# How many operations away a neighbour is looked for, which keeps the pass linear.
_REACH = 64


def simplify_controls(circuit: Circuit, tidy: bool = False) -> Circuit:
    """With `tidy`, a change of basis that this adds cancels with a neighbouring gate that undoes it."""
    return circuit._replace(ops=_simplified(circuit.ops, tidy))


def _simplified(block: Block, tidy: bool) -> Block:
    ops: list[Op | None] = []
    # The places of the changes of basis that were added, on either side of a gate.
    added: list[int] = []
    for op in block:
        if type(op) is Gate and op.controls:
            form = controlled_form(_with_best_target(op, ops) if tidy else op)
            added += [len(ops) + at for at, gate in enumerate(form) if len(gate.wires) == 1] if len(form) > 1 else ()
            ops += form
        elif type(op) is If:
            ops.append(If(op.condition, _simplified(op.then, tidy), _simplified(op.otherwise, tidy), op.span))
        else:
            ops.append(op._replace(body=_simplified(op.body, tidy)) if type(op) is Loop else op)
    for at in added if tidy else ():
        for step in (-1, 1):
            if type(gate := ops[at]) is Gate and (other := _next_is(gate.inverse(), ops, at, step)) is not None:
                ops[at] = ops[other] = None
    return tuple([op for op in ops if op is not None])


def _with_best_target(gate: Gate, earlier: list[Op | None]) -> Gate:
    """Any wire of a controlled Z can be its target, which gets an H. One that has just had an H gets none."""
    for wire in gate.wires[::-1] if gate.kind.root.name == "z" else ():
        if _next_is(Gate("h", (wire,)), earlier, len(earlier), -1) is not None:
            return gate._replace(wires=(*[other for other in gate.wires if other != wire], wire))
    return gate


def _next_is(gate: Gate, ops: list[Op | None], at: int, step: int) -> int | None:
    """The place of the next operation on the gate's one wire, in that direction, if it is this gate."""
    for place in range(at + step, max(-1, min(at + step * _REACH, len(ops))), step):
        op = ops[place]
        if op is not None and (type(op) is not Gate or gate.wires[0] in op.wires):
            return place if type(op) is Gate and op == gate else None
    return None
