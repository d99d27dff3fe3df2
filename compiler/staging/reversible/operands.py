"""The operands of `adj`, `ctrl` and the oracles, and the scratch wires that those borrow."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ...ir.circuit import Block
from ...passes.rebuild import rewired
from ...source import Span
from ..branching.forks import each_case
from ..state.machine import Machine
from ..state.values import (
    NIL,
    Box,
    Choice,
    Cons,
    GateValue,
    Qubit,
    Value,
    alternatives,
    describe,
    list_items,
    list_of,
)
from ..state.work import ITEMS_PER_STEP, OPS_PER_STEP


def need_box(machine: Machine, span: Span, form: str, function: Value) -> None:
    for when, option in alternatives(function):
        if type(option) is not Box and type(option) is not GateValue:
            title = f"`{form}` needs a function in a `!` box, but found {describe(option)}"
            machine.refuse_when(when, machine.fault(span, title, f"write `{form} !f`, or `{form} !(\\x. ...)`"))


def need_pair(machine: Machine, span: Span, form: str, usage: str, value: Value) -> tuple[Value, Value]:
    if not isinstance(value, tuple) or len(value) != 2:
        raise machine.fault(span, f"`{form}` needs a pair, but found {describe(value)}", f"write `{usage}`")
    return value[0], value[1]


def with_one_shape(machine: Machine, span: Span, value: Value, use: Callable[[Value], Value]) -> Value:
    """Opens every choice inside tuples and lists, and uses each value that results."""
    found = next((leaf for leaf in leaves(value) if type(leaf) is Choice), None)
    if found is None:
        return use(value)

    def opened(option: Value) -> Value:
        return with_one_shape(machine, span, replaced(value, lambda leaf: option if leaf is found else leaf), use)

    return each_case(machine, found, opened, span)


def leaves(value: Value) -> Iterator[Value]:
    """What stands inside its tuples and lists, in order."""
    pending = [value]
    while pending:
        value = pending.pop()
        if isinstance(value, tuple):
            pending += value[::-1]
        elif type(value) is Cons:
            pending += value.tail, value.head
        elif value is not NIL:
            yield value


def replaced(value: Value, leaf: Callable[[Value], Value]) -> Value:
    if isinstance(value, tuple):
        return tuple([replaced(item, leaf) for item in value])
    if type(value) is Cons:
        items, rest = list_items(value)
        return list_of([replaced(item, leaf) for item in items], replaced(rest, leaf))
    return value if value is NIL else leaf(value)


def operand_wires(machine: Machine, span: Span, form: str, value: Value) -> list[int]:
    wires = []
    for leaf in leaves(value):
        if type(leaf) is not Qubit:
            title = f"`{form}` acts on qubits, in tuples and lists, but found {describe(leaf)}"
            raise machine.fault(span, title, f"give the function its other arguments inside the box: `{form} !(f n)`")
        wires.append(leaf.wire)
    machine.work.charge(len(wires) // ITEMS_PER_STEP)
    return wires


def mismatch(wanted: Value, found: Value, is_leaf: Callable[[Value], bool]) -> tuple[Value, Value] | None:
    """The first parts that differ in shape, where each qubit of `wanted` stands for any leaf."""
    pending = [(wanted, found)]
    while pending:
        wanted, found = pending.pop()
        if type(wanted) is Qubit:
            if not is_leaf(found):
                return wanted, found
            continue
        if type(wanted) is not type(found):
            return wanted, found
        ours, theirs = [side if isinstance(side, tuple) else list_items(side)[0] for side in (wanted, found)]
        if len(ours) != len(theirs):
            return wanted, found
        pending += list(zip(ours, theirs, strict=True))[::-1]
    return None


def emit(machine: Machine, span: Span, ops: Block, names: dict[int, int], scratch: list[int]) -> None:
    """Adds the operations, with wires renamed. The `scratch` wires must hold |0>, and are given back so.

    Inside another form they become negative numbers, since no reset may happen there. The outermost finds real wires.
    """
    names, borrowed = dict(names), 0
    for at, wire in enumerate(scratch):
        if machine.scope.isolation:
            names[wire] = ~at
            continue
        names[wire] = machine.zeroed_wire(span)
        borrowed |= 1 << names[wire]
    machine.tape.ops += ops if all(old == new for old, new in names.items()) else rewired(ops, names)
    machine.wires.release(borrowed, clean=True)
    machine.work.charge(len(ops) // OPS_PER_STEP)
