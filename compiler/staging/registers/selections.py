"""A selection is an index, or a tuple or list of selections. This checks one, and takes out and puts back its items."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

from ...diagnostics import Error
from ...ir.arithmetic import Numeric, format_number
from ...ir.expr import Expr, Truth, conjunction, disjunction
from ...logic.diagrams import TooWide
from ...logic.symbolic import as_truth, operate, select
from ...source import Span
from ..operations.patterns import items_of
from ..state.machine import Machine
from ..state.traversal import substitute, unknowns
from ..state.values import NIL, Cons, Qubit, Value, describe, is_list, list_items, list_of
from ..state.work import ITEMS_PER_STEP

_LISTS_REMEMBERED = 16
_LONGEST_INDEX = 40
# An index with no more values than this gets its cases from a table, whose conditions are the simplest.
_MOST_TABULATED = 64
_HELP = "a selection is an index counted from 0, or a tuple or list of them, as in `on (0, 2) CNOT qs`"


@lru_cache(maxsize=_LISTS_REMEMBERED)
def _as_array(first: Cons) -> tuple[list[Value], Value]:
    return list_items(first)


def as_array(value: Value) -> tuple[Sequence[Value], Value]:
    """The leading items and what follows them. Gates leave a list the same object, so this is mostly remembered."""
    return _as_array(value) if type(value) is Cons else ((), value)


def leaves_of(selection: Value) -> list[Value]:
    if isinstance(selection, tuple) or is_list(selection):
        items, rest = (selection, NIL) if isinstance(selection, tuple) else list_items(selection)
        return [leaf for item in items for leaf in leaves_of(item)] + [rest] * (rest is not NIL)
    return [selection]


def indices_of(machine: Machine, span: Span, form: str, selection: Value, length: int) -> list[int]:
    """Those of a selection that has no unknowns."""
    leaves = leaves_of(selection)
    indices = [leaf for leaf in leaves if type(leaf) is int and 0 <= leaf < length]
    if len(set(indices)) < len(leaves):
        raise _fault(machine, span, form, leaves, length)
    return indices


def _fault(machine: Machine, span: Span, form: str, leaves: list[Value], length: int, when: str = "") -> Error:
    seen = set()
    for leaf in leaves:
        if type(leaf) is not int:
            return machine.fault(span, f"an index is an integer, but `{form}` found {describe(leaf)}{when}", _HELP)
        if not 0 <= leaf < length:
            return _outside(machine, span, f"the index {format_number(leaf)[:_LONGEST_INDEX]}", length, when)
        if leaf in seen:
            title = f"the index {leaf} is selected twice{when}, in a list of {length}"
            return machine.fault(span, title, "the indices of a selection must differ, since a qubit cannot be copied")
        seen.add(leaf)
    raise AssertionError("the selection has no fault")


def _outside(machine: Machine, span: Span, index: str, length: int, when: str) -> Error:
    hint = f"its indices run from 0 to {length - 1}" if length else "an empty list has no items"
    return machine.fault(span, f"{index} lies outside the list of {length}{when}", hint)


def possible_selections(
    machine: Machine, span: Span, form: str, selection: Value, length: int, where: Truth = 1
) -> list[tuple[Truth, Value]]:
    """Each plain selection that a measured one can be, under a condition that implies `where`.

    The shots with any other meet a fault.
    """
    found: list[tuple[Truth, Value]] = []

    def settle(partial: Value, guard: Truth) -> None:
        machine.work.charge(1)
        for unknown in unknowns(partial)[:1]:
            for when, value in _values(machine, span, unknown, length, guard):
                if machine.known.decide(when) is not False:
                    settle(substitute(partial, {unknown: value}), when)
            return
        leaves = leaves_of(partial)
        if len({leaf for leaf in leaves if type(leaf) is int and 0 <= leaf < length}) == len(leaves):
            found.append((guard, partial))
        else:
            machine.fault_when(guard, _fault(machine, span, form, leaves, length, ", for some outcomes"))

    settle(selection, where)
    return found


def _values(machine: Machine, span: Span, index: Expr, length: int, guard: Truth) -> Iterator[tuple[Truth, Numeric]]:
    """Each value under its condition, which implies the guard."""
    lowering = machine.known.lowering
    try:
        # One table of both gives the simplest conditions.
        unguarded = math.floor(index.low) - 1 if guard != 1 and index.integer and math.isfinite(index.low) else None
        table = index if unguarded is None else select(guard, index, unguarded)
        assert isinstance(table, Expr)
        cases = sorted(lowering.cases(table, _MOST_TABULATED, quick=True), key=lambda case: case[1])
        yield from [(conjunction(guard if table is index else 1, when), n) for when, n in cases if n != unguarded]
        return
    except TooWide:
        if not index.integer:
            cases = machine.or_needs_outcomes(lambda: lowering.cases(index), span, "index")
            yield from [(conjunction(guard, when), value) for when, value in cases]
            return
    outside = disjunction(as_truth(operate("<", (index, 0))[0]), as_truth(operate(">=", (index, length))[0]))
    machine.fault_when(
        conjunction(guard, outside), _outside(machine, span, "a measured index", length, ", for some outcomes")
    )
    for value in range(int(max(index.low, 0)), int(min(index.high, length - 1)) + 1):
        yield conjunction(guard, as_truth(operate("==", (index, value))[0])), value


def selected(selection: Value, items: Sequence[Value]) -> Value:
    """The items, in the selection's shape."""
    if type(selection) is int:
        return items[selection]
    if isinstance(selection, tuple):
        return tuple([selected(inner, items) for inner in selection])
    return list_of([selected(inner, items) for inner in list_items(selection)[0]])


def placed(machine: Machine, span: Span, form: str, selection: Value, result: Value) -> dict[int, Value]:
    """The item for each index, from a result in the selection's shape."""
    if type(selection) is int:
        return {selection: result}
    is_tuple = isinstance(selection, tuple)
    inners = selection if isinstance(selection, tuple) else list_items(selection)[0]

    def refuse(wanted: str, found: Value) -> Error:
        title = f"the function given to `{form}` must give back {wanted}, but gave {describe(found)}"
        return machine.fault(span, title, "it gives its items back in the shape of the selection")

    found: dict[int, Value] = {}
    for inner, part in zip(inners, items_of(machine, span, result, len(inners), is_tuple, refuse), strict=True):
        found |= placed(machine, span, form, inner, part)
    return found


def with_items(machine: Machine, whole: Value, new: dict[int, Value]) -> Value:
    """The list with these items in their places. It shares the cells after the last that has changed."""
    items = as_array(whole)[0]
    changed = [index for index, item in new.items() if not _is_same(items[index], item)]
    count, rest = max(changed, default=-1) + 1, whole
    machine.work.charge(count // ITEMS_PER_STEP)
    front = list(items[:count])
    for index in changed:
        front[index] = new[index]
    for _ in range(count):
        assert type(rest) is Cons
        rest = rest.tail
    return list_of(front, rest)


def _is_same(old: Value, new: Value) -> bool:
    return old is new or (type(old) is Qubit and type(new) is Qubit and old.wire == new.wire)
