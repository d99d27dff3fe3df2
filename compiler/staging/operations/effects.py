"""Built-in functions with an effect on the run: `chance`, `postselect`, `assert`, `barrier` and `delay`."""

from __future__ import annotations

import math

from ...diagnostics import Error
from ...ir.circuit import Barrier, Gate
from ...ir.expr import Expr, Operand, Truth, conjunction, negation
from ...ir.gates import GATES
from ...ir.readout import Stop
from ...logic.symbolic import as_truth
from ...source import Span
from ..branching.arms import guarded
from ..state.code import Primitive
from ..state.machine import Machine
from ..state.values import Value, describe
from .gates import apply_gate
from .operators import arithmetic, need_bit, need_number
from .primitives import map_qubits

REJECTED = Stop("rejected", "`postselect` was given 0")
# A delay that depends on outcomes is one conditional for each of its values, of which it may have this many.
_MOST_DELAYS = 64
# A day, which is far past any qubit's life.
_LONGEST_DELAY = 86_400e9


def _require(machine: Machine, span: Span, holds: Truth, number: Operand, demand: str, help: str) -> None:
    if holds != 1:
        found = "for some outcomes this is not" if isinstance(number, Expr) else f"found {describe(number)}"
        machine.fault_when(negation(holds), machine.fault(span, f"{demand}, but {found}", help))


def _between(machine: Machine, span: Span, low: float, number: Operand, high: float) -> Truth:
    if not isinstance(number, Expr):
        return int(low <= number <= high)
    if low <= number.low and number.high <= high:
        return 1
    sides = arithmetic(machine, span, ">=", number, low), arithmetic(machine, span, "<=", number, high)
    return conjunction(*map(as_truth, sides))


def _chance(machine: Machine, span: Span, value: Value) -> Value:
    chance = need_number(machine, span, "chance", value)
    holds = _between(machine, span, 0, chance, 1)
    _require(machine, span, holds, chance, "a probability must be from 0 to 1", "write 1% as 0.01")
    if not machine.scope.gates_only and chance in (0, 1):
        return int(chance == 1)
    qubit = machine.new_qubit(span)
    if isinstance(chance, Expr):
        half = arithmetic(machine, span, "asin", arithmetic(machine, span, "sqrt", chance))
        apply_gate(machine, span, GATES["ry"], (arithmetic(machine, span, "*", 2, half),), qubit)
    else:
        machine.tape.ops.append(Gate("ry", (qubit.wire,), (2 * math.asin(math.sqrt(chance)),)))
    return machine.measure(qubit.wire, span)


def _postselect(machine: Machine, span: Span, value: Value) -> Value:
    machine.stop_when(negation(need_bit(machine, span, "postselect", value)), REJECTED)
    return ()


def assertion(message: str) -> Primitive:
    def check(machine: Machine, span: Span, value: Value) -> Value:
        holds = need_bit(machine, span, "assert", value)
        if holds != 1:
            error = (
                Error(message, machine.call_site, "in this call")
                if span.source.library
                else machine.fault(span, message)
            )
            machine.fault_when(negation(holds), error)
        return ()

    return Primitive("assert", 1, check)


def _wires_of(name: str, machine: Machine, span: Span, value: Value) -> tuple[int, ...]:
    wires: list[int] = []

    def note(wire: int) -> Value:
        wires.append(wire)
        return ()

    def refuse(guard: Truth, found: Value) -> None:
        machine.refuse_when(guard, machine.fault(span, f"`{name}` needs qubits, but found {describe(found)}", hint))

    hint = f"write `{'delay 160' if name == 'delay' else name} q`, or give it a tuple or a list of qubits"
    map_qubits(machine, value, note, refuse, refuse)
    return tuple(wires) if machine.options.barriers else ()


def _barrier(machine: Machine, span: Span, value: Value) -> Value:
    if wires := _wires_of("barrier", machine, span, value):
        machine.tape.ops.append(Barrier(wires, 0, machine.place(span)))
    return value


def _delay(machine: Machine, span: Span, time: Value, value: Value) -> Value:
    wait = need_number(machine, span, "delay", time)
    holds = _between(machine, span, 0, wait, _LONGEST_DELAY)
    _require(machine, span, holds, wait, "a delay must not be negative or longer than a day", "it is in nanoseconds")
    if wires := _wires_of("delay", machine, span, value):
        for when, length in _cases(machine, span, wait):
            if 0 <= length <= _LONGEST_DELAY and machine.known.decide(when) is not False:
                machine.tape.ops += guarded(machine, when, [Barrier(wires, length, machine.place(span))], [], span)
    return value


def _cases(machine: Machine, span: Span, number: Operand) -> list[tuple[Truth, float]]:
    if not isinstance(number, Expr):
        return [(1, number)]
    return machine.or_needs_outcomes(lambda: machine.known.lowering.cases(number, _MOST_DELAYS), span, "delay")


PRIMITIVES = {
    "chance": Primitive("chance", 1, _chance),
    "postselect": Primitive("postselect", 1, _postselect),
    "barrier": Primitive("barrier", 1, _barrier),
    "delay": Primitive("delay", 2, _delay),
}
