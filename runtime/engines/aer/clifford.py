"""Clifford gates under other names, such as `P (pi / 2)`, as the gates that Aer's stabilizer method knows."""

from __future__ import annotations

from collections.abc import Iterable

from qlambda.compiler.ir.circuit import Block, Circuit, Gate, Op, every_op
from qlambda.compiler.ir.gates.forms import clifford_form, placed
from qlambda.compiler.passes.rebuild import expand


def is_clifford(block: Block) -> bool:
    return all(clifford_form(op.name, op.angles, op.controls) is not None for op in every_op(block) if type(op) is Gate)


def in_clifford_gates(circuit: Circuit) -> Circuit:
    """For a circuit that `is_clifford`. The global phase may change."""

    def rewrite(op: Op) -> Iterable[Op]:
        if type(op) is not Gate:
            return (op,)
        form = clifford_form(op.name, op.angles, op.controls)
        if form is None:
            raise ValueError(f"`{op.name}` at {op.angles} is not a Clifford gate")
        return placed(form, op.wires)

    return circuit._replace(ops=expand(circuit.ops, rewrite))
