"""What operations do to wires and bits, for the analyses of the lowering passes. A set of wires is a bit mask."""

from __future__ import annotations

from typing import NamedTuple

from ...ir.circuit import Assign, Barrier, Block, Circuit, Gate, If, Loop, Measure, Op, Reset, every_op
from ...ir.wires import mask_of


class Effect(NamedTuple):
    """On some path a wire of `reads` is used before any reset, and on every path one of `resets` is reset.

    `stirs` and `settles` say the same of a gate coming before any measurement or reset, and of one of those two.
    `collapses` are measured or reset on some path. `height` is the depth of nesting.
    """

    touches: int = 0
    reads: int = 0
    resets: int = 0
    stirs: int = 0
    settles: int = 0
    collapses: int = 0
    height: int = 0


class Needs(NamedTuple):
    """Of the wires at some point, a reset would be noticed on the `live`, and a measurement on the `coherent`."""

    live: int
    coherent: int

    def before(self, effect: Effect) -> Needs:
        return Needs(effect.reads | self.live & ~effect.resets, effect.stirs | self.coherent & ~effect.settles)


def needs_at_end(circuit: Circuit) -> Needs:
    return Needs(mask_of(circuit.outputs), mask_of(circuit.outputs))


def bits_written(block: Block) -> set[int]:
    return {op.bit for op in every_op(block) if type(op) is Measure or type(op) is Assign}


class Effects:
    """Remembers the effect of each `If` and `Loop`, so that asking at every level of a nest stays linear."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Op, Effect]] = {}

    def of(self, op: Op) -> Effect:
        if isinstance(op, Gate | Barrier):
            wires = mask_of(op.wires)
            return Effect(wires, reads=wires, stirs=wires)
        if isinstance(op, Measure):
            wire = 1 << op.wire
            return Effect(wire, reads=wire, settles=wire, collapses=wire)
        if isinstance(op, Reset):
            wire = 1 << op.wire
            return Effect(wire, resets=wire, settles=wire, collapses=wire)
        if isinstance(op, Assign):
            return Effect()
        if id(op) not in self._known:
            self._known[id(op)] = op, self._of_compound(op)
        return self._known[id(op)][1]

    def of_block(self, block: Block) -> Effect:
        touches = reads = resets = stirs = settles = collapses = height = 0
        for op in block:
            step = self.of(op)
            touches |= step.touches
            reads |= step.reads & ~resets
            resets |= step.resets
            stirs |= step.stirs & ~settles
            settles |= step.settles
            collapses |= step.collapses
            height = max(height, step.height)
        return Effect(touches, reads, resets, stirs, settles, collapses, height)

    def needs_after(self, block: Block, at_end: Needs) -> dict[int, Needs]:
        """What is needed just after each conditional, loop and reset, by its index in the block."""
        after, needs = {}, at_end
        for index in range(len(block) - 1, -1, -1):
            if isinstance(block[index], If | Loop | Reset):
                after[index] = needs
            needs = needs.before(self.of(block[index]))
        return after

    def _of_compound(self, op: If | Loop) -> Effect:
        if isinstance(op, Loop):
            body = self.of_block(op.body)
            return body._replace(height=body.height + 1)
        one, other = self.of_block(op.then), self.of_block(op.otherwise)
        return Effect(
            one.touches | other.touches,
            one.reads | other.reads,
            one.resets & other.resets,
            one.stirs | other.stirs,
            one.settles & other.settles,
            one.collapses | other.collapses,
            max(one.height, other.height) + 1,
        )
