"""Copies of bits, for when one place in a register is not enough.

Invariant after `separate_result_bits`: a result that is a fixed shape of bits names none of them twice.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...ir.circuit import Assign, Block, Circuit, Measure, Op
from ...ir.expr import Expr, bit
from ...ir.readout import Readout
from ..rebuild import expand


def result_bits(readout: Readout) -> tuple[int, ...]:
    """The result's bits in order of first appearance, or none if it holds anything else that varies."""
    bits = []
    for piece in readout.template:
        if isinstance(piece, Expr) and piece.op == "bit":
            bits.append(piece.newest)
        elif not isinstance(piece, str):
            return ()
    return tuple(dict.fromkeys(bits))


def with_copies(block: Block, copies: Mapping[int, Sequence[int]]) -> Block:
    """Wherever a bit is written, so are its copies. A qubit that has just been measured gives the same again."""

    def copy(op: Op) -> Block:
        if type(op) is Measure:
            return op, *[op._replace(bit=other) for other in copies.get(op.bit, ())]
        if type(op) is Assign:
            return op, *[Assign(other, bit(op.bit), op.span) for other in copies.get(op.bit, ())]
        return (op,)

    return expand(block, copy) if copies else block


def separate_result_bits(circuit: Circuit) -> Circuit:
    if not result_bits(circuit.readout):
        return circuit
    template, bits = list(circuit.readout.template), circuit.bits
    seen: set[int] = set()
    copies: dict[int, list[int]] = {}
    for place, piece in enumerate(template):
        if isinstance(piece, Expr):
            if piece.newest in seen:
                copies.setdefault(piece.newest, []).append(bits)
                template[place], bits = bit(bits), bits + 1
            seen.add(piece.newest)
    readout = circuit.readout._replace(template=tuple(template))
    return circuit._replace(ops=with_copies(circuit.ops, copies), bits=bits, readout=readout)
