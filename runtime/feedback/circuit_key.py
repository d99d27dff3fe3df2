"""Tells when two circuits do the same, as the rounds of a recursion do that differ only in a counter."""

from __future__ import annotations

from collections.abc import Hashable

from qlambda.compiler.ir.circuit import Assign, Barrier, Circuit, Gate, If, Loop, Measure, every_op
from qlambda.compiler.ir.expr import Expr, Operand, walk


def circuit_key(circuit: Circuit) -> Hashable:
    """Equal for circuits with the same operations, wires and roots, whatever their readouts make of the roots."""
    numbers: dict[Expr, int] = {}
    parts: list[Hashable] = [circuit.qubits, circuit.bits, circuit.inputs, circuit.outputs]

    def name(operand: Operand) -> Hashable:
        if not isinstance(operand, Expr):
            return repr(operand) if isinstance(operand, float) else operand
        for node in walk([operand], numbers) if operand not in numbers else ():
            parts.append((node.op, node.integer, *map(name, node.operands)))
            numbers[node] = len(numbers)
        return (numbers[operand],)

    for op in every_op(circuit.ops):
        if isinstance(op, Gate):
            parts.append(op)
        elif isinstance(op, Barrier):
            parts.append(("barrier", op.wires))
        elif isinstance(op, If):
            parts.append(("if", name(op.condition), len(op.then), len(op.otherwise)))
        elif isinstance(op, Loop):
            parts.append(("loop", name(op.again), len(op.body)))
        elif isinstance(op, Assign):
            parts.append(("assign", op.bit, name(op.value)))
        else:
            parts.append(("measure", op.wire, op.bit) if isinstance(op, Measure) else ("reset", op.wire))
    roots = tuple(map(name, circuit.readout.roots()))
    return *parts, roots
