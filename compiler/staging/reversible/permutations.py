"""`permutation images qs`, from which the library makes `permute`: each basis state x goes to the x-th image."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial

from ...ir.circuit import Gate
from ...ir.expr import Expr, Truth, conjunction
from ...source import Span
from ...synthesis.unitaries.permutations import permutation_gates
from ..branching.forks import Flow, fork
from ..operations.operators import need_number
from ..state.code import Primitive
from ..state.machine import Machine
from ..state.values import Value, list_items, parts
from .operands import emit, operand_wires, with_one_shape

_TABLES_REMEMBERED = 64


def _permutation(machine: Machine, span: Span, images: Value, qubits: Value) -> Value:
    def with_plain_lists(both: Value) -> Value:
        images, qubits = parts(both)
        tables = _tables(machine, span, list_items(images)[0])
        cases = [(when, partial(_permute, machine, span, table, qubits)) for when, table in tables]
        return cases[0][1]() if len(cases) == 1 else machine.complete(fork(machine, cases, span, Flow()))

    return with_one_shape(machine, span, (images, qubits), with_plain_lists)


def _tables(machine: Machine, span: Span, images: Sequence[Value]) -> list[tuple[Truth, list[float]]]:
    """Each table that the measured bits can make it, under its condition."""
    tables: list[tuple[Truth, list[float]]] = [(1, [])]
    for image in images:
        number, longer = image if type(image) is int else need_number(machine, span, "permute", image), []
        for guard, table in tables:
            cases = _values(machine, span, number, guard) if isinstance(number, Expr) else [(guard, number)]
            longer += [(when, [*table, value]) for when, value in cases[1:]]
            table.append(cases[0][1])
            longer.append((guard if len(cases) == 1 else cases[0][0], table))
        tables = longer
        machine.work.charge(len(tables) - 1)
    return tables


def _values(machine: Machine, span: Span, number: Expr, guard: Truth) -> list[tuple[Truth, float]]:
    cases = machine.or_needs_outcomes(lambda: machine.known.lowering.cases(number), span, "permutation")
    cases = [(conjunction(guard, when), value) for when, value in cases]
    return [case for case in cases if machine.known.decide(case[0]) is not False] or cases[:1]


def _permute(machine: Machine, span: Span, table: Sequence[float], qubits: Value) -> Value:
    wires = operand_wires(machine, span, "permute", qubits)
    if set(table) != set(range(2 ** len(wires))):
        title = "the function must permute the numbers that fit in the qubits"
        raise machine.fault(span, title, f"each number from 0 to {len(table) - 1} must be its value just once")
    emit(machine, span, _gates(tuple(map(int, table))), dict(enumerate(wires)), [])
    return qubits


@lru_cache(maxsize=_TABLES_REMEMBERED)
def _gates(images: tuple[int, ...]) -> tuple[Gate, ...]:
    return tuple(permutation_gates(images)) if len(images) > 1 else ()


PERMUTATION = Primitive("permutation", 2, _permutation)
