"""What binding a pattern demands of a value."""

from __future__ import annotations

from ...frontend.syntax import terms as t
from ..branching.forks import each_case
from ..state.machine import Machine
from ..state.traversal import wire_mask
from ..state.values import (
    NIL,
    NUMBER_TYPES,
    Box,
    Choice,
    Cons,
    GateValue,
    Nil,
    Qubit,
    Value,
    describe,
    list_items,
    list_of,
)
from .primitives import map_qubits

ALWAYS_DUPLICABLE = NUMBER_TYPES | {Box, GateValue, Nil}


def check_duplicable(machine: Machine, binder: t.Bind, value: Value) -> Value:
    """The value to bind. It has no wires, which each use of a choice would otherwise free again."""
    pending, seen, cells = [value], set(), []
    whole = True
    while pending:
        part = pending.pop()
        if type(part) in ALWAYS_DUPLICABLE or id(part) in seen:
            continue
        seen.add(id(part))
        if isinstance(part, tuple):
            pending += part
        elif type(part) is Cons:
            if not part.duplicable:
                cells.append(part)
                pending += (part.tail, part.head)
        elif type(part) is Choice:
            # What holds only under the conditions in force must not be remembered.
            whole = False
            pending += [option for when, option in part.alternatives if machine.known.decide(when) is not False]
        else:
            raise _not_duplicable(machine, binder, part)
    for cell in cells * whole:
        cell.duplicable = True
    if whole or not (ruled_out := wire_mask(value)):
        return value
    machine.wires.release(ruled_out)
    return map_qubits(machine, value, Qubit, lambda gate: gate)


def _not_duplicable(machine: Machine, binder: t.Bind, found: Value) -> Exception:
    written, fate = ("_", "dropped") if binder.name == "_" else ("!" + binder.name, "copied")
    if type(found) is not Qubit:
        hint = "put it in a box, as `!f` or `!(\\x. ...)`, or bind it without `!` and use it once"
        return machine.fault(binder.span, f"`{written}` cannot bind a function that is not in a `!` box", hint)
    hint = "use `let () = discard q in ...`" if binder.name == "_" else "bind it without `!`, or measure it first"
    return machine.fault(binder.span, f"`{written}` cannot bind a qubit, since a qubit cannot be {fate}", hint)


def take_apart(machine: Machine, pattern: t.TuplePattern | t.ListPattern, value: Value) -> tuple[Value, ...]:
    size, is_tuple = len(pattern.items), isinstance(pattern, t.TuplePattern)

    def items_of(found: Value) -> Value:
        if is_tuple:
            if isinstance(found, tuple) and len(found) == size:
                return found
        else:
            items, rest = list_items(found)
            if type(rest) is Choice:
                return each_case(machine, rest, lambda option: items_of(list_of(items, option)), pattern.span)
            if rest is NIL and len(items) == size:
                return tuple(items)
        wanted = f"a {'tuple' if is_tuple else 'list'} of {size}" if size or not is_tuple else "`()`"
        hint = "a pattern has the shape of its value: `(a, b)` for a tuple, `[a, b]` for a list"
        raise machine.fault(pattern.span, f"this pattern needs {wanted}, but found {describe(found)}", hint)

    found = each_case(machine, value, items_of, pattern.span)
    assert isinstance(found, tuple)
    return found
