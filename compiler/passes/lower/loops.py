"""Turns each do-while `Loop` into a `while`.

The IR spells `while (c) { body }` as `If(c, (Loop(body, c),))` with c one bit, which `while_loop` recognises.

Invariant after `latch_loops`: each loop tests one bit. After `rotate_loops`: each loop is such a `while`.
"""

from __future__ import annotations

from itertools import count

from ...ir.circuit import Assign, Block, Circuit, If, Loop, Op, every_op
from ...ir.expr import bit, literal
from ..rebuild import expand

# Rotation doubles a body, so it is kept to the innermost levels of a nest.
_ROTATED_LEVELS = 2


def while_loop(op: If) -> Loop | None:
    """The loop, if this conditional only tests that loop's bit ahead of its first round."""
    loop = op.then[0] if len(op.then) == 1 and not op.otherwise else None
    if type(loop) is Loop and literal(loop.again) is not None and literal(loop.again) == literal(op.condition):
        return loop
    return None


def latch_loops(circuit: Circuit) -> Circuit:
    """A wider condition is assigned to a flag. The outer loops of a deep nest also raise that flag to begin."""
    flags = count(circuit.bits)
    levels: dict[int, int] = {}

    def latch(op: Op) -> Block:
        if type(op) is not Loop:
            return (op,)
        level = 1 + max((levels[id(inner)] for inner in every_op(op.body) if type(inner) is Loop), default=0)
        if level > _ROTATED_LEVELS or literal(op.again) is None:
            flag = next(flags)
            op = Loop((*op.body, Assign(flag, op.again, op.span)), bit(flag), op.span)
        levels[id(op)] = level
        if level > _ROTATED_LEVELS:
            return Assign(op.again.newest, 1, op.span), If(op.again, (op,), (), op.span)
        return (op,)

    ops = expand(circuit.ops, latch)
    return circuit._replace(ops=ops, bits=next(flags))


def rotate_loops(circuit: Circuit) -> Circuit:
    """`do { body } while (c)` becomes `body; while (c) { body }`, on the same bits."""
    return circuit._replace(ops=_rotated(circuit.ops))


def _rotated(block: Block) -> Block:
    ops: list[Op] = []
    for op in block:
        loop = op if type(op) is Loop else while_loop(op) if type(op) is If else None
        if loop is not None:
            body = _rotated(loop.body)
            ops += body if loop is op else ()
            ops.append(If(loop.again, (Loop(body, loop.again, loop.span),), (), loop.span))
        elif type(op) is If:
            ops.append(If(op.condition, _rotated(op.then), _rotated(op.otherwise), op.span))
        else:
            ops.append(op)
    return tuple(ops)
