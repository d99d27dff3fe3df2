"""Drops gates whose only effect is on phases that no result can show."""

from __future__ import annotations

from ....ir.circuit import Block, Circuit, Gate
from ....ir.gates import GATES
from ...analysis.fates import CLASSICAL, COHERENT, rewrite_by_fate
from ...toffolis import toffoli_up_to_phase


def drop_phases(circuit: Circuit) -> Circuit:
    """Diagonal gates on wires that are as good as measured."""

    def rewrite(gate: Gate, fates: list[int]) -> Block:
        is_hidden = GATES[gate.name].is_diagonal and all(fates[wire] != COHERENT for wire in gate.wires)
        return () if is_hidden and gate.wires else (gate,)

    return rewrite_by_fate(circuit, rewrite, CLASSICAL)


def leave_untidy(circuit: Circuit) -> Circuit:
    """The same, and the uncomputing of what is then thrown away.

    Dead wires may be left entangled, which only a circuit that is to be written out can afford.
    """

    def rewrite(gate: Gate, fates: list[int]) -> Block:
        for wire in gate.wires:
            if fates[wire] == COHERENT or (fates[wire] == CLASSICAL and gate.axis(wire) != "z"):
                return (gate,)
        return ()

    return rewrite_by_fate(circuit, rewrite)


def cheapen_toffolis(circuit: Circuit) -> Circuit:
    """A Toffoli gate on wires that are as good as measured gets half its CX."""

    def rewrite(gate: Gate, fates: list[int]) -> Block:
        is_hidden = gate.is_x_under(2) and all(fates[wire] != COHERENT for wire in gate.wires)
        return toffoli_up_to_phase(*gate.wires) if is_hidden else (gate,)

    return rewrite_by_fate(circuit, rewrite)
