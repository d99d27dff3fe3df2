"""Leaves out the gates that cannot change an observable's mean."""

from __future__ import annotations

from qlambda.compiler.ir.circuit import Circuit, Gate, Op
from qlambda.compiler.ir.readout import Cases, Wire
from qlambda.compiler.passes.rewire import wires_used

from .observables import Observable


def light_cone(circuit: Circuit, observable: Observable) -> Circuit:
    """A gate goes if its wires end as qubits of the result that no term names, and nothing that stays follows it."""
    template = circuit.readout.template
    if any(type(piece) is Cases for piece in template):
        return circuit
    named = 0
    for _, x, z in observable:
        named |= x | z
    qubits = [piece.wire for piece in template if type(piece) is Wire]
    unseen = {wire for qubit, wire in enumerate(qubits) if not named >> qubit & 1}
    kept: list[Op] = []
    for op in reversed(circuit.ops):
        if type(op) is not Gate or not unseen.issuperset(op.wires):
            kept.append(op)
            unseen.difference_update(op.wires if type(op) is Gate else wires_used((op,)))
    return circuit._replace(ops=tuple(kept[::-1]))
