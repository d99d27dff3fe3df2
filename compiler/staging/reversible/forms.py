"""`adj` and `ctrl`: stage the function apart, and then invert or control what it did."""

from __future__ import annotations

from ...ir.circuit import Barrier, Block, Gate, If, every_op
from ...passes.add_control import add_control
from ...passes.inverse import inverse
from ...passes.rewire import wires_used
from ...source import Span
from ..evaluation.application import call
from ..state.code import Primitive
from ..state.machine import Machine
from ..state.signals import NeedsOutcomes
from ..state.traversal import rename
from ..state.values import Qubit, Value, describe
from ..state.wires import swaps
from .operands import emit, leaves, mismatch, need_box, need_pair, operand_wires, with_one_shape
from .repeats import remembering


def _adj(machine: Machine, span: Span, function: Value, operand: Value) -> Value:
    def undo(qubits: Value) -> Value:
        wires = operand_wires(machine, span, "adj", qubits)
        ops, ends, scratch = _staged(machine, span, "adj", function, qubits, wires)
        # The inverse starts where the function ends, so a renaming takes the place of any swap.
        names = dict(zip(ends, wires, strict=True))
        emit(machine, span, inverse(ops), names, scratch)
        return rename(qubits, names)

    need_box(machine, span, "adj", function)
    return with_one_shape(machine, span, operand, undo)


def _ctrl(machine: Machine, span: Span, function: Value, operand: Value) -> Value:
    def control(pair: Value) -> Value:
        switch, qubits = need_pair(machine, span, "ctrl", "ctrl !f (c, x)", pair)
        if type(switch) is not Qubit:
            hint = "nest it for more controls, as in `ctrl !(ctrl !f) (a, (b, x))`, and use `if` for a bit"
            raise machine.fault(span, f"`ctrl` needs one qubit as its control, but found {describe(switch)}", hint)
        wires = operand_wires(machine, span, "ctrl", qubits)
        ops, ends, scratch = _staged(machine, span, "ctrl", function, qubits, wires)
        ops += tuple(swaps(dict(zip(ends, wires, strict=True))))
        emit(machine, span, add_control(ops, switch.wire), {}, scratch)
        return pair

    need_box(machine, span, "ctrl", function)
    return with_one_shape(machine, span, operand, control)


def _staged(
    machine: Machine, span: Span, form: str, function: Value, qubits: Value, wires: list[int]
) -> tuple[Block, list[int], list[int]]:
    """What the function does to the qubits, the wires that they end on, and the other wires that it touches."""

    def checked(result: Value) -> Value:
        if parts := mismatch(qubits, result, lambda leaf: type(leaf) is Qubit):
            raise machine.fault(
                span,
                f"the function given to `{form}` must keep the shape of its qubits, "
                f"but gave {describe(parts[1])} for {describe(parts[0])}",
                "give the qubits back in the tuples and lists that they came in",
            )
        return result

    before = machine.save()
    with machine.isolated(form, span):
        result = with_one_shape(machine, span, call(machine, span, function, qubits), checked)
    machine.wires.restore(before.wires)
    ops, ends = machine.tape.cut(before.tape), [qubit.wire for qubit in leaves(result) if type(qubit) is Qubit]
    if set(ends) != set(wires):
        ops += swaps(dict(zip(ends, wires, strict=True)))
        ends = wires
    block = tuple(ops)
    if any(type(op) not in (Gate, Barrier, If) for op in every_op(block)):
        reason = f"how long the function given to `{form}` runs depends on earlier outcomes"
        raise NeedsOutcomes(machine.place(span), reason)
    return block, ends, sorted(wires_used(block).difference(wires))


def _oracle(machine: Machine, span: Span, function: Value, operand: Value) -> Value:
    from .oracles import apply_oracle

    return apply_oracle(machine, span, "oracle", function, operand)


def _phase_oracle(machine: Machine, span: Span, function: Value, operand: Value) -> Value:
    from .oracles import apply_oracle

    return apply_oracle(machine, span, "phase_oracle", function, operand)


PRIMITIVES: dict[str, Primitive] = {
    name: Primitive(name, 2, remembering(run))
    for name, run in (("adj", _adj), ("ctrl", _ctrl), ("oracle", _oracle), ("phase_oracle", _phase_oracle))
}
