"""What binding a pattern demands of a value."""

from __future__ import annotations

from collections.abc import Callable

from ...diagnostics import Error
from ...frontend.syntax import terms as t
from ...ir.expr import Truth, conjunction
from ...source import Span
from ..branching.forks import each_case
from ..state.machine import Machine
from ..state.traversal import choice, wire_mask
from ..state.values import (
    NIL,
    NUMBER_TYPES,
    Box,
    Choice,
    Cons,
    Dependent,
    GateValue,
    Nil,
    Qubit,
    Value,
    describe,
    list_items,
    list_of,
    parts,
    rebuild,
)

ALWAYS_DUPLICABLE = NUMBER_TYPES | {Box, Dependent, GateValue, Nil}


def check_duplicable(machine: Machine, binder: t.Bind, value: Value) -> Value:
    """The value to bind. It has no wires, which each use of a choice would otherwise free again."""
    offender = first_offender(value)
    if offender is None:
        return value
    kept = _duplicable_cases(machine, binder, value, 1)
    if kept is None:
        raise _not_duplicable(machine, binder, offender)
    machine.wires.release(wire_mask(value))
    return kept


def first_offender(value: Value) -> Value | None:
    """A part that cannot be copied, in any alternative."""
    pending, seen, cells = [value], set(), []
    while pending:
        part = pending.pop()
        if type(part) in ALWAYS_DUPLICABLE or id(part) in seen:
            continue
        seen.add(id(part))
        if type(part) is Cons:
            if not part.duplicable:
                cells.append(part)
                pending += (part.tail, part.head)
        elif isinstance(part, tuple):
            pending += part
        elif type(part) is Choice:
            pending += [option for _, option in part.alternatives]
        else:
            return part
    for cell in cells:
        cell.duplicable = True
    return None


def _duplicable_cases(machine: Machine, binder: t.Bind, value: Value, guard: Truth) -> Value | None:
    """The value without the alternatives that cannot be copied, which are faults, or None if that leaves none."""
    machine.work.charge(1)
    if type(value) in ALWAYS_DUPLICABLE or (type(value) is Cons and value.duplicable):
        return value
    if type(value) is Choice:
        options = [
            (when, _duplicable_cases(machine, binder, one, conjunction(guard, when)))
            for when, one in value.alternatives
        ]
        kept = [(when, option) for when, option in options if option is not None]
        return choice(kept) if kept else None
    if not isinstance(value, tuple | Cons):
        machine.refuse_when(guard, _not_duplicable(machine, binder, value))
        return None
    inner = []
    for part in parts(value):
        if (copy := _duplicable_cases(machine, binder, part, guard)) is None:
            return None
        inner.append(copy)
    return rebuild(value, inner)


def _not_duplicable(machine: Machine, binder: t.Bind, found: Value) -> Error:
    written, fate = ("_", "dropped") if binder.name == "_" else ("!" + binder.name, "copied")
    if type(found) is not Qubit:
        hint = "put it in a box, as `!f` or `!(\\x. ...)`, or bind it without `!` and use it once"
        return machine.fault(binder.span, f"`{written}` cannot bind a function that is not in a `!` box", hint)
    hint = "use `let () = discard q in ...`" if binder.name == "_" else "bind it without `!`, or measure it first"
    return machine.fault(binder.span, f"`{written}` cannot bind a qubit, since a qubit cannot be {fate}", hint)


def take_apart(machine: Machine, pattern: t.TuplePattern | t.ListPattern, value: Value) -> tuple[Value, ...]:
    def refuse(wanted: str, found: Value) -> Error:
        hint = "a pattern has the shape of its value: `(a, b)` for a tuple, `[a, b]` for a list"
        return machine.fault(pattern.span, f"this pattern needs {wanted}, but found {describe(found)}", hint)

    return items_of(machine, pattern.span, value, len(pattern.items), isinstance(pattern, t.TuplePattern), refuse)


def items_of(
    machine: Machine, span: Span, value: Value, size: int, is_tuple: bool, refuse: Callable[[str, Value], Error]
) -> tuple[Value, ...]:
    """The items of a tuple or a list that must have this size."""

    def unpack(found: Value) -> Value:
        if is_tuple:
            if isinstance(found, tuple) and len(found) == size:
                return found
        else:
            items, rest = list_items(found)
            if type(rest) is Choice:
                return each_case(machine, rest, lambda option: unpack(list_of(items, option)), span)
            if rest is NIL and len(items) == size:
                return tuple(items)
        raise refuse(f"a {'tuple' if is_tuple else 'list'} of {size}" if size or not is_tuple else "`()`", found)

    return parts(each_case(machine, value, unpack, span))
