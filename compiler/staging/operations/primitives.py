"""The built-in functions, other than gates."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ...frontend.builtins import NUMERIC_FUNCTIONS
from ...ir.circuit import Gate
from ...ir.expr import Truth, conjunction
from ...logic.symbolic import as_truth, select
from ...source import Span
from ..branching.arms import guarded
from ..branching.forks import each_case
from ..state.code import Primitive
from ..state.machine import Machine
from ..state.traversal import choice, wire_mask
from ..state.values import (
    NIL,
    Box,
    Choice,
    Cons,
    Dependent,
    Number,
    Qubit,
    Value,
    describe,
    list_items,
    list_of,
)
from ..state.work import ITEMS_PER_STEP
from .operators import arithmetic, compute, need_bit, need_number


def measure_one(machine: Machine, span: Span, value: Value) -> Value:
    def measure(qubit: Value) -> Value:
        if type(qubit) is not Qubit:
            several = type(qubit) in (tuple, Cons)
            hint = "`measure` takes tuples and lists" if several else "a qubit comes from `new` or a ket such as `|+>`"
            raise machine.fault(span, f"`meas` needs one qubit, but found {describe(qubit)}", hint)
        return machine.measure(qubit.wire, span)

    return each_case(machine, value, measure, span)


def map_qubits(
    machine: Machine,
    value: Value,
    qubit: Callable[[int], Value],
    other: Callable[[Truth, Value], None] | None = None,
    data: Callable[[Truth, Value], None] | None = None,
) -> Value:
    """Replaces each qubit inside tuples and lists, in order.

    `other` sees each function or gate, under its condition, and `data` each number or box.

    The alternatives of a choice share wires, and each wire is asked for once, with no condition: it is dead where
    its alternative is not the one.
    """
    results: dict[int, Value] = {}

    def visit(value: Value, guard: Truth) -> Value:
        if type(value) is Qubit:
            if value.wire not in results:
                results[value.wire] = qubit(value.wire)
            return results[value.wire]
        if isinstance(value, Number) or type(value) in (Box, Dependent) or value is NIL:
            if data and value is not NIL:
                data(guard, value)
            return value
        machine.work.charge(1)
        if isinstance(value, tuple):
            return tuple([visit(item, guard) for item in value])
        if type(value) is Cons:
            items, rest = list_items(value)
            machine.work.charge(len(items) // ITEMS_PER_STEP)
            return list_of([visit(item, guard) for item in items], visit(rest, guard))
        if type(value) is Choice:
            possible = [option for option in value.alternatives if machine.known.decide(option[0]) is not False]
            kept = possible or value.alternatives[-1:]
            return choice([(when, visit(option, conjunction(guard, when))) for when, option in kept])
        if other is None:
            return value
        other(guard, value)
        return ()

    return visit(value, 1)


def _measure_all(name: str, machine: Machine, span: Span, value: Value) -> Value:
    def refuse(guard: Truth, found: Value) -> None:
        hint = "apply it to its arguments first"
        machine.refuse_when(guard, machine.fault(span, f"`{name}` needs qubits, but found {describe(found)}", hint))

    measured = map_qubits(machine, value, lambda wire: machine.measure(wire, span, release=False), refuse)
    machine.wires.release(wire_mask(value))
    return measured if name == "measure" else ()


def _new_with(machine: Machine, span: Span, value: Value) -> Qubit:
    one = need_bit(machine, span, "new", value)
    qubit, known = machine.new_qubit(span), machine.known.decide(one)
    machine.tape.ops += guarded(machine, one if known is None else int(known), [Gate("x", (qubit.wire,))], [], span)
    return qubit


def _numeric(name: str, arity: int) -> Primitive:
    return Primitive(name, arity, lambda machine, span, *operands: compute(machine, span, name, *operands))


def _extreme(name: str, beats: str, machine: Machine, span: Span, *operands: Value) -> Value:
    """The first, unless the second beats it."""
    first, second = [need_number(machine, span, name, operand) for operand in operands]
    return select(as_truth(arithmetic(machine, span, beats, second, first)), second, first)


PRIMITIVES: dict[str, Primitive] = {
    primitive.name: primitive
    for primitive in (
        Primitive("new", 1, _new_with),
        Primitive("meas", 1, measure_one),
        Primitive("measure", 1, partial(_measure_all, "measure")),
        Primitive("discard", 1, partial(_measure_all, "discard")),
        _numeric("gcd", 2),
        _numeric("atan2", 2),
        Primitive("min", 2, partial(_extreme, "min", "<")),
        Primitive("max", 2, partial(_extreme, "max", ">")),
        *[_numeric(name, 1) for name in (*NUMERIC_FUNCTIONS, "whole")],
    )
}
