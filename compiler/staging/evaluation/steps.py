"""The closures that translated code is made of: each has a fast path for plain values, and hands on the rest.

Operands and results are slots of the frame. These are the evaluator's inner loop, so a few are written out per arity.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ...frontend.syntax import terms as t
from ...ir.circuit import Gate
from ...ir.expr import negation
from ...ir.gates import GateKind
from ...source import Span
from ..branching.resuming import RESUME
from ..operations import operators, patterns, primitives
from ..operations.gates import PLAIN_ANGLE, emit_plain_gate, emit_user_gate
from ..state.code import Function, Primitive, Step, Tail, UserGate
from ..state.machine import Machine
from ..state.signals import Frontier
from ..state.values import (
    NIL,
    NOTHING_WAITS,
    Box,
    Builtin,
    Choice,
    Closure,
    Cons,
    Frame,
    GateValue,
    Pending,
    Qubit,
    Value,
    is_list,
    list_items,
    list_of,
    parts,
)
from .application import ApplySite
from .boxes import open_box
from .sites import ForceSite, IfSite, MatchSite, force

# Skips the argument handling of a named tuple's own constructor.
_build: Callable[..., Any] = tuple.__new__
# Integers up to this size convert to floats, so plain arithmetic on them cannot overflow.
_SMALL_BITS = 1000
# A power up to this size is not worth counting.
_QUICK_POWER_BITS = 4096
_PLAIN = frozenset((int, float))
_KET_GATES = {"0": (), "1": ("x",), "+": ("h",), "-": ("x", "h")}
_FAST_ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
}
_FAST_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def result(slot: int) -> Tail:
    return operator.itemgetter(slot)


def store(machine: Machine, recipe: partial[Tail], out: int) -> Step:
    finish, tail = machine.finish, recipe()

    def step(frame: Frame) -> None:
        call_site = machine.call_site
        value = tail(frame)
        frame[out] = finish(value) if type(value) is list else value
        machine.call_site = call_site

    return step


def apply(machine: Machine, site: ApplySite, callee: int, arguments: Sequence[int]) -> Tail:
    count, span = len(arguments), site.span
    in_user_code = not span.source.library
    if count == 1:
        (only,) = arguments

        def one(frame: Frame) -> Frame:
            function = frame[callee]
            if type(function) is Closure and (code := function.code).arity == 1:
                if in_user_code:
                    machine.call_site = span
                return [code, frame[only], *code.blank, *function.held]
            return [site, function, frame[only]]

        return one
    fetch = operator.itemgetter(*arguments)

    def several(frame: Frame) -> Frame:
        function = frame[callee]
        if type(function) is Closure and (code := function.code).arity == count:
            if in_user_code:
                machine.call_site = span
            return [code, *fetch(frame), *code.blank, *function.held]
        return [site, function, *fetch(frame)]

    return several


def run_definition(machine: Machine, code: Function, span: Span) -> Tail:
    def tail(frame: Frame) -> Frame:
        machine.call_site = machine.place(span)
        return [code, *code.blank]

    return tail


def _at_a_site(machine: Machine, span: Span, primitive: Primitive, *operands: Value) -> Value:
    """For work that may fork, so that the fork can become a frontier."""
    return machine.finish([ApplySite(None, span), Builtin(primitive), *operands])


def use_as_tail(site: ForceSite, slot: int) -> Tail:
    return lambda frame: [site, frame[slot]] if type(frame[slot]) is Choice else force(frame[slot])


def use(machine: Machine, site: ForceSite, slot: int, out: int) -> Step:
    def step(frame: Frame) -> None:
        value = frame[slot]
        kind = type(value)
        if kind is Box:
            value = open_box(machine, value)
        elif kind is Choice:
            call_site = machine.call_site
            value = machine.finish([site, value])
            machine.call_site = call_site
        frame[out] = value

    return step


def use_definition(machine: Machine, box: Box, span: Span, out: int) -> Step:
    def step(frame: Frame) -> None:
        call_site, machine.call_site = machine.call_site, machine.place(span)
        frame[out] = open_box(machine, box)
        machine.call_site = call_site

    return step


def conditional(site: IfSite, slot: int) -> Tail:
    one, zero = site.arms

    def tail(frame: Frame) -> Any:
        condition = frame[slot]
        if type(condition) is int:
            if condition == 0:
                return zero(frame)
            if condition == 1:
                return one(frame)
        return [site, condition, frame]

    return tail


def match(site: MatchSite, slot: int, head: int) -> Tail:
    (empty, nonempty), rest = site.arms, head + 1

    def tail(frame: Frame) -> Any:
        subject = frame[slot]
        if type(subject) is Cons:
            frame[head] = subject.head
            frame[rest] = subject.tail
            return nonempty(frame)
        return empty(frame) if subject is NIL else [site, subject, frame]

    return tail


def record(kind: type[Closure | Box], code: Function, captured: Sequence[int], out: int) -> Step:
    def step(frame: Frame) -> None:
        frame[out] = kind(code, tuple([frame[slot] for slot in captured]))

    return step


def knowing_itself(code: Function, captures: int, out: int, body: Tail) -> Tail:
    """A `let rec` function rebuilds its own value on entry, so that no value is cyclic."""
    kind = Closure if code.arity else Box

    def run(frame: Frame) -> Any:
        frame[out] = kind(code, tuple(frame[-captures:]) if captures else ())
        return body(frame)

    return run


def rebox(code: Function, slot: int, out: int) -> Step:
    def step(frame: Frame) -> None:
        value = frame[slot]
        kind = type(value)
        boxed = kind is Box or (kind is Choice and all(type(option) is Box for _, option in value.alternatives))
        frame[out] = value if boxed else Box(code, (value,))

    return step


def make_tuple(items: Sequence[int], out: int) -> Step:
    fetch = operator.itemgetter(*items)

    def step(frame: Frame) -> None:
        frame[out] = fetch(frame)

    return step


def make_list(items: Sequence[int], out: int) -> Step:
    def step(frame: Frame) -> None:
        frame[out] = list_of([frame[slot] for slot in items])

    return step


def take_apart(machine: Machine, pattern: t.TuplePattern | t.ListPattern, slot: int, places: slice) -> Step:
    fast_size = len(pattern.items) if isinstance(pattern, t.TuplePattern) else -1
    slowly = Primitive("let", 1, lambda machine, span, value: patterns.take_apart(machine, pattern, value))

    def step(frame: Frame) -> None:
        value = frame[slot]
        if type(value) is tuple and len(value) == fast_size:
            frame[places] = value
        elif type(value) is Choice or type(list_items(value)[1]) is Choice:
            frame[places] = parts(_at_a_site(machine, pattern.span, slowly, value))
        else:
            frame[places] = patterns.take_apart(machine, pattern, value)

    return step


def check_duplicable(machine: Machine, binder: t.Bind, slot: int) -> Step:
    always = patterns.ALWAYS_DUPLICABLE

    def step(frame: Frame) -> None:
        if type(frame[slot]) not in always:
            frame[slot] = patterns.check_duplicable(machine, binder, frame[slot])

    return step


def copy(slot: int, out: int) -> Step:
    def step(frame: Frame) -> None:
        frame[out] = frame[slot]

    return step


def binary(machine: Machine, span: Span, op: str, first: int, second: int, out: int) -> Step:
    compute, compare = _FAST_ARITHMETIC.get(op), _FAST_COMPARISONS.get(op)
    small = 2 ** min(machine.limits.integer_bits // 2, _SMALL_BITS)

    def general(frame: Frame) -> None:
        frame[out] = operators.binary(machine, span, op, frame[first], frame[second])

    def arithmetic(frame: Frame) -> None:
        left, right = frame[first], frame[second]
        if (
            type(left) in _PLAIN
            and type(right) in _PLAIN
            and right
            and -small < left < small
            and -small < right < small
        ):
            frame[out] = compute(left, right)  # type: ignore[misc]
        else:
            general(frame)

    def comparison(frame: Frame) -> None:
        left, right = frame[first], frame[second]
        if type(left) in _PLAIN and type(right) in _PLAIN:
            frame[out] = 1 if compare(left, right) else 0  # type: ignore[misc]
        else:
            general(frame)

    def power(frame: Frame) -> None:
        base, exponent = frame[first], frame[second]
        if type(base) is int and type(exponent) is int and exponent >= 0 and base.bit_length() * exponent < most_bits:
            frame[out] = base**exponent
        else:
            general(frame)

    def cons(frame: Frame) -> None:
        rest = frame[second]
        if is_list(rest):
            frame[out] = Cons(frame[first], rest)
        else:
            general(frame)

    def append(frame: Frame) -> None:
        frame[out] = _at_a_site(machine, span, operators.APPEND, frame[first], frame[second])

    most_bits = min(_QUICK_POWER_BITS, machine.limits.integer_bits)
    return arithmetic if compute else comparison if compare else {"^": power, "::": cons, "++": append}.get(op, general)


def unary(machine: Machine, span: Span, op: str, slot: int, out: int) -> Step:
    def step(frame: Frame) -> None:
        value = frame[slot]
        if op == "not":
            frame[out] = negation(operators.need_bit(machine, span, op, value))
        else:
            frame[out] = -value if type(value) in _PLAIN else operators.compute(machine, span, "neg", value)

    return step


def ket(machine: Machine, span: Span, symbol: str, out: int) -> Step:
    names = _KET_GATES[symbol]

    def step(frame: Frame) -> None:
        frame[out] = qubit = machine.new_qubit(span)
        for name in names:
            machine.tape.ops.append(Gate(name, (qubit.wire,)))

    return step


def prepare(machine: Machine, span: Span, state: t.LinearMap, out: int) -> Step:
    circuit = UserGate("state", state)

    def step(frame: Frame) -> None:
        qubits = tuple([machine.new_qubit(span) for _ in range(circuit.arity)])
        emit_user_gate(machine, circuit, tuple([qubit.wire for qubit in qubits]))
        frame[out] = qubits[0] if len(qubits) == 1 else qubits

    return step


def measure(machine: Machine, span: Span, slot: int, out: int) -> Step:
    def step(frame: Frame) -> None:
        qubit = frame[slot]
        if type(qubit) is not Qubit:
            frame[out] = _at_a_site(machine, span, primitives.PRIMITIVES["meas"], qubit)
            return
        frame[out] = machine.measure(qubit.wire, span)
        if machine.lessons.last_measurements and machine.should_wait_for(span):
            raise Frontier(Pending(RESUME, (frame[out], NOTHING_WAITS)), machine.call_site)

    return step


def gate(machine: Machine, site: ApplySite, kind: GateKind, angles: Sequence[int], qubits: Sequence[int]) -> Step:
    """It has no result: the qubits stay in their slots."""
    name, first, last = kind.name, qubits[0], qubits[-1]
    emit = machine.tape.ops.append

    def general(frame: Frame) -> None:
        operand = tuple([frame[slot] for slot in qubits]) if kind.arity > 1 else frame[first]
        if not emit_plain_gate(machine, kind, given := [frame[slot] for slot in angles], operand):
            machine.finish([site, GateValue(kind), *given, operand])

    def on_one(frame: Frame) -> None:
        qubit = frame[first]
        if type(qubit) is Qubit:
            emit(_build(Gate, (name, (qubit.wire,), (), 0)))
        else:
            general(frame)

    def on_two(frame: Frame) -> None:
        one, other = frame[first], frame[last]
        if type(one) is Qubit and type(other) is Qubit:
            emit(_build(Gate, (name, (one.wire, other.wire), (), 0)))
        else:
            general(frame)

    def rotation(frame: Frame) -> None:
        one, other, angle = frame[first], frame[last], frame[angles[0]]
        if type(one) is Qubit and type(other) is Qubit and type(angle) is float and -PLAIN_ANGLE < angle < PLAIN_ANGLE:
            wires = (one.wire,) if first == last else (one.wire, other.wire)
            emit(_build(Gate, (name, wires, (angle,), 0)))
        else:
            general(frame)

    if kind.arity > 2 or kind.angles > 1:
        return general
    return rotation if kind.angles else on_one if kind.arity == 1 else on_two
