"""Finds a home for the scratch wire, which passes use as if it came after the circuit's last.

A *stretch* is a run of operations in one block, from one that touches the scratch wire, in |0>, up to `read_scratch`.

Invariant: each stretch borrows a wire that is dead or known to be |0> just then. The circuit gains a wire
only if some stretch found no other.
"""

from __future__ import annotations

from ...ir.circuit import Block, Circuit, If, Loop, Measure, Op, Reset
from ...ir.wires import mask_of
from ...source import Span
from ..analysis.effects import Effect, Effects, Needs, needs_at_end
from ..rebuild import rewired


def read_scratch(scratch: int, bit: int, span: Span) -> Block:
    """The end of a stretch."""
    return Measure(scratch, bit, span), Reset(scratch, span)


def place_scratch(circuit: Circuit) -> Circuit:
    placer = _Placer(circuit.qubits)
    ops, _ = placer.block(circuit.ops, needs_at_end(circuit), placer.everything & ~mask_of(circuit.inputs))
    return circuit._replace(ops=ops, qubits=circuit.qubits + placer.kept)


class _Placer:
    def __init__(self, scratch: int) -> None:
        self.everything = (2 << scratch) - 1
        self.kept = False
        self._scratch = scratch
        self._effects = Effects()

    def block(self, block: Block, at_end: Needs, zero: int) -> tuple[Block, int]:
        """`zero` are the wires known to be |0>. Gives them again for the end of the block."""
        after = self._effects.needs_after(block, at_end)
        ops: list[Op] = []
        first = None
        for index, op in enumerate(block):
            effect = self._effects.of(op)
            if first is None and self._opens(op, effect):
                first = index
            if first is not None:
                if type(op) is Reset and op.wire == self._scratch:
                    zero = self._place(block[first:index], op.span, after[index].live, zero, ops)
                    first = None
                continue
            if type(op) is If:
                then, one = self.block(op.then, after[index], zero)
                otherwise, other = self.block(op.otherwise, after[index], zero)
                op, zero = If(op.condition, then, otherwise, op.span), one & other
            elif type(op) is Loop:
                needs = Needs(after[index].live | effect.reads, after[index].coherent | effect.stirs)
                # A dead wire that one round borrows is no longer |0> in the next.
                steady = zero & after[index].live & ~effect.touches
                body, zero = self.block(op.body, needs, steady)
                op = Loop(body, op.again, op.span)
            else:
                zero = zero | effect.resets if type(op) is Reset else zero & ~effect.stirs
            ops.append(op)
        return tuple(ops), zero

    def _opens(self, op: Op, effect: Effect) -> bool:
        """Whether it is part of a stretch, and not a body that holds whole ones."""
        return bool((effect.touches if type(op) is Measure else effect.touches & ~effect.collapses) >> self._scratch)

    def _place(self, stretch: Block, span: Span, live: int, zero: int, ops: list[Op]) -> int:
        touched = self._effects.of_block(stretch).touches
        free, dead = ~touched & self.everything, ~live
        choices = free & dead & zero or free & dead or free & zero or 1 << self._scratch
        chosen = choices & -choices
        wire = chosen.bit_length() - 1
        self.kept |= wire == self._scratch
        ops += () if zero & chosen else (Reset(wire, span),)
        ops += rewired(stretch, {self._scratch: wire})
        if live & chosen and wire != self._scratch:
            ops.append(Reset(wire, span))
            return zero & ~touched
        return zero & ~touched & ~chosen
