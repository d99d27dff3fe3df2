"""What elaborated programs call while they are staged: guards, λq's qubits, and the result's own spelling."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial

from ...calculi.elaborate import restore
from ...diagnostics import Error
from ...frontend.syntax import terms as t
from ...frontend.unit import PAPER_CALCULI
from ...source import Span
from ..branching.forks import each_case
from ..operations import primitives
from ..operations.gates import apply_gate, gate_name
from ..operations.operators import need_bit
from ..state.code import Function, Primitive
from ..state.machine import Machine
from ..state.traversal import choice
from ..state.values import (
    Box,
    Builtin,
    Callee,
    Choice,
    Closure,
    GateValue,
    Number,
    Partial,
    Qubit,
    Tagged,
    Value,
    alternatives,
    describe,
    list_items,
    parts,
    rebuild,
)
from .pairs import MARKED, MARKER, with_pairs

_IN_BRACKETS = "put the whole operand in brackets, as in `CNOT (a ⊗ b)` or `M{1} (f x)`. As it stands, "


def _stuck(machine: Machine, span: Span, wanted: str, found: Value, advice: str = "") -> Error:
    if "base qubit" in wanted and _may_be_base(found):
        title = f"this term may be stuck: {wanted}, but found {describe(found)}"
        hint = (
            "it is a base qubit only if its state has one summand, and a circuit cannot tell: "
            "measure it with `M{1}`, or use `qlambda dist --engine rewrite`"
        )
        return machine.fault(span, title, hint)
    hint = "no rule of this calculus applies; `qlambda dist --engine rewrite` shows the normal form"
    return machine.fault(span, f"this term is stuck: {wanted}, but found {describe(found)}", advice + hint)


def _may_be_base(value: Value) -> bool:
    if isinstance(value, tuple):
        return all(_may_be_base(item) for item in value)
    return all(type(option) is Qubit or isinstance(option, Number) for _, option in alternatives(value))


def _possible(machine: Machine, value: Value) -> list[Value]:
    return [
        option
        for when, option in alternatives(value)
        if type(value) is not Choice or machine.known.decide(when) is not False
    ]


def _leaves(machine: Machine, value: Value) -> list[Value]:
    """What is inside its tuples, for every outcome."""
    found: list[Value] = []
    for option in _possible(machine, value):
        found += [leaf for item in option for leaf in _leaves(machine, item)] if isinstance(option, tuple) else [option]
    return found


def _function(machine: Machine, span: Span, value: Value) -> Value:
    for option in _possible(machine, value):
        if not isinstance(option, Callee):
            raise _stuck(machine, span, "only a function can be applied", option)
    return value


def _condition(wanted: str, machine: Machine, span: Span, value: Value) -> Value:
    for option in _possible(machine, value):
        if not isinstance(option, Number):
            raise _stuck(machine, span, wanted, option)
    return value


def _qubits(machine: Machine, span: Span, value: Value) -> Value:
    for option in _possible(machine, value):
        for item in option if isinstance(option, tuple) else (option,):
            for found in _possible(machine, item):
                if type(found) is not Qubit:
                    raise _stuck(machine, span, "a gate or a tuple pattern takes qubits", found)
    return value


def _duplicable(base_qubits: bool, machine: Machine, span: Span, wanted: Value, value: Value) -> Value:
    """`wanted` has the pattern's shape, with 1 for each `!` name."""
    for option in _possible(machine, value) if wanted != 0 else ():
        if isinstance(wanted, tuple):
            for part, item in zip(wanted, option if isinstance(option, tuple) else (), strict=False):
                _duplicable(base_qubits, machine, span, part, item)
        elif type(option) is not Box and not (
            base_qubits and all(isinstance(leaf, Number) for leaf in _leaves(machine, option))
        ):
            raise _stuck(machine, span, f"a `!` name binds a box{' or base qubits' * base_qubits}", option)
    return value


def _bit(machine: Machine, span: Span, value: Value) -> Value:
    need_bit(machine, span, "main", value)
    return value


def _promote(machine: Machine, span: Span, box: Value) -> Value:
    """`!x` is x itself, where x is a base qubit."""
    if type(box) is not Box or len(box.held) != 1:
        return box
    content = restore(box.code.term, frozenset([box.code.captured[0][0]]))
    if not isinstance(content, t.Var):
        return box

    def promoted(held: Value) -> Value:
        return held if isinstance(held, Number) else Box(box.code, (held,))

    return each_case(machine, box.held[0], promoted, span)


def _encoded(machine: Machine, span: Span, value: Value) -> Value:
    """Something that can be applied to the marker: a lone qubit becomes a function that ignores it."""

    def applicable(option: Value) -> Value:
        if type(option) is Qubit:
            return Partial(None, (Builtin(_LONE_QUBIT), option))
        if not isinstance(option, tuple) and not isinstance(option, Callee):
            raise _stuck(machine, span, "a gate takes a qubit or a pair of them", option)
        return option

    return each_case(machine, value, applicable, span)


def _marked(machine: Machine, span: Span, value: Value) -> Value:
    def unmarked(option: Value) -> Value:
        if type(option) is not Tagged:
            raise _stuck(machine, span, "a gate takes a qubit or a pair of them", option)
        return option.held if len(option.held) > 1 else option.held[0]

    return each_case(machine, value, unmarked, span)


def _in_one_shape(machine: Machine, span: Span, value: Value, work: Callable[[Value], Value]) -> Value:
    """Opens each choice that has a tuple in it, so that the work can count places."""

    def first_open(part: Value, replace: Callable[[Value], Value]) -> tuple[Value, Callable[[Value], Value]] | None:
        if type(part) is Choice and any(isinstance(option, tuple) for _, option in part.alternatives):
            return part, replace
        items = part if isinstance(part, tuple) else ()
        for place, item in enumerate(items):
            if found := first_open(item, partial(put, items, place, replace)):
                return found
        return None

    def put(items: tuple[Value, ...], place: int, replace: Callable[[Value], Value], item: Value) -> Value:
        return replace((*items[:place], item, *items[place + 1 :]))

    found = first_open(value, lambda whole: whole)
    if found is None:
        return work(value)
    return each_case(machine, found[0], lambda option: _in_one_shape(machine, span, found[1](option), work), span)


def _map_places(machine: Machine, span: Span, user: str, value: Value, change: Callable[[Value], Value]) -> Value:
    if isinstance(value, tuple):
        return tuple([_map_places(machine, span, user, item, change) for item in value])
    for option in _possible(machine, value):
        if type(option) is not Qubit and not isinstance(option, Number):
            raise _stuck(machine, span, f"`{user}` takes qubits", option, _IN_BRACKETS * isinstance(option, Callee))
    return change(value)


def _gate(machine: Machine, span: Span, gate: GateValue, operand: Value) -> Value:
    name, arity = gate_name(gate.code), gate.code.arity

    def on_a_wire(qubit: Value) -> Value:
        return qubit if type(qubit) is Qubit else primitives.PRIMITIVES["new"].run(machine, span, qubit)

    def work(value: Value) -> Value:
        value = _map_places(machine, span, name, value, lambda qubit: each_case(machine, qubit, on_a_wire, span))
        qubits = _leaves(machine, value)
        if len(qubits) != arity:
            is_short = len(qubits) < arity
            raise _stuck(
                machine, span, f"`{name}` takes {arity} qubit{'s' * (arity > 1)}", value, _IN_BRACKETS * is_short
            )
        apply_gate(machine, span, gate.code, gate.held, tuple(qubits) if arity > 1 else qubits[0])
        return value

    return _in_one_shape(machine, span, operand, work)


def _measure(machine: Machine, span: Span, places: Value, operand: Value) -> Value:
    chosen = {place for place in list_items(places)[0] if isinstance(place, int)}

    def to_base(qubit: Value) -> Value:
        return machine.measure(qubit.wire, span) if type(qubit) is Qubit else qubit

    def work(value: Value) -> Value:
        place = itertools.count(1)

        def change(qubit: Value) -> Value:
            return each_case(machine, qubit, to_base, span) if next(place) in chosen else qubit

        measured = _map_places(machine, span, "M", value, change)
        if next(place) <= max(chosen):
            raise _stuck(machine, span, f"`M` needs a qubit at place {max(chosen)}", value)
        return measured

    return _in_one_shape(machine, span, operand, work)


def _result(calculus: str, machine: Machine, span: Span, result: Value) -> Value:
    respell = partial(_respelled, calculus, machine)
    return respell(with_pairs(machine, span, result, respell) if calculus == "q" else result)


def _respelled(calculus: str, machine: Machine, result: Value) -> Value:
    """The result, with each function and box made to print as the paper's term."""
    done: dict[int, Value] = {}

    def visit(value: Value) -> Value:
        if id(value) not in done:
            if type(value) is Choice:
                done[id(value)] = choice([(when, visit(option)) for when, option in value.alternatives])
            else:
                shown = rebuild(value, [visit(part) for part in parts(value)])
                done[id(value)] = (
                    type(shown)(respelled(shown), shown.held) if isinstance(shown, Closure | Box) else shown
                )
        return done[id(value)]

    def respelled(record: Closure | Box) -> Function:
        old = record.code
        base_qubits = set()
        for (name, _), held in zip(old.captured, record.held, strict=True):
            are_bits = {isinstance(option, Number) for option in _possible(machine, held)}
            if calculus == "lambdaq" and len(are_bits) > 1:
                title = "the result is a function or box that holds a base qubit only for some outcomes"
                raise machine.fault(machine.main, title, "use `qlambda dist --engine rewrite`")
            if calculus == "lambdaq" and True in are_bits:
                base_qubits.add(name)
        code = Function(restore(old.term, frozenset(base_qubits)), old.arity, old.span)
        code.captured = old.captured
        return code

    return visit(result)


_LONE_QUBIT = Primitive("#qubit", 2, lambda machine, span, qubit, marker: Tagged(MARKED, (qubit,)))

PRIMITIVES: dict[str, Primitive] = {
    primitive.name: primitive
    for primitive in (
        Primitive("#function", 1, _function),
        Primitive("#condition", 1, partial(_condition, "`if` tests a bit, or an outcome of `meas` bound by `λ!x`")),
        Primitive("#base", 1, partial(_condition, "`if` tests a base qubit, written or measured with `M{1}`")),
        Primitive("#qubits", 1, _qubits),
        Primitive("#boxed", 2, partial(_duplicable, False)),
        Primitive("#promoted", 2, partial(_duplicable, True)),
        Primitive("#bit", 1, _bit),
        Primitive("#promote", 1, _promote),
        Primitive("#encoded", 1, _encoded),
        MARKER,
        Primitive("#marked", 1, _marked),
        Primitive("#gate", 2, _gate),
        Primitive("#measure", 2, _measure),
        *[Primitive(f"#result {calculus}", 1, partial(_result, calculus)) for calculus in PAPER_CALCULI],
    )
}
