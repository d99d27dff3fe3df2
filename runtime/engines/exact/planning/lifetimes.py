"""Moves every `Reset` to the place where its wire dies, and resets the wires that die for good.

Afterwards a wire that holds nothing needed is |0>, so branches that differ only in dead wires are equal.

Every gate stays, even one that no result depends on. It may be what takes a scratch wire back to |0>, and without it
each such wire would double the state.
"""

from __future__ import annotations

from qlambda.compiler.ir.circuit import Block, Circuit, Gate, If, Loop, Measure, Op, Reset
from qlambda.compiler.ir.wires import mask_of, wires_of


def reset_early(circuit: Circuit) -> Block:
    ops, live = _Lifetimes().block(circuit.ops, mask_of(circuit.outputs))
    return _resets(mask_of(circuit.inputs) & ~live) + ops


def _resets(mask: int) -> Block:
    return tuple(map(Reset, wires_of(mask)))


class _Lifetimes:
    def __init__(self) -> None:
        self._at_head: dict[int, int] = {}

    def block(self, block: Block, live: int) -> tuple[Block, int]:
        """The new block, and the wires that are alive before it, given those alive after it."""
        backwards: list[Op] = []
        for op in reversed(block):
            if type(op) is Gate or type(op) is Measure:
                mask = mask_of(op.wires) if type(op) is Gate else 1 << op.wire  # type: ignore[union-attr]
                if mask & ~live:
                    backwards += _resets(mask & ~live)
                    live |= mask
                backwards.append(op)
            elif type(op) is Reset:
                live &= ~(1 << op.wire)
            elif type(op) is If:
                (then, in_then), (otherwise, in_otherwise) = self.block(op.then, live), self.block(op.otherwise, live)
                live = in_then | in_otherwise
                backwards.append(
                    If(op.condition, _resets(live & ~in_then) + then, _resets(live & ~in_otherwise) + otherwise)
                )
            elif type(op) is Loop:
                body, at_head, at_end = self._loop(op, live)
                backwards += _resets(at_end & ~live)
                backwards.append(Loop(_resets(at_end & ~at_head) + body, op.again))
                live = at_head
            else:
                backwards.append(op)
        return tuple(reversed(backwards)), live

    def _loop(self, loop: Loop, live: int) -> tuple[Block, int, int]:
        # Starting from the last answer keeps nested loops from costing a power of their depth.
        at_end = live | self._at_head.get(id(loop), 0)
        while True:
            body, at_head = self.block(loop.body, at_end)
            if not at_head & ~at_end:
                self._at_head[id(loop)] = at_head
                return body, at_head, at_end
            at_end |= at_head
