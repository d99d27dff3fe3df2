"""Each form is a site of its own wherever it is applied, since the function that it is given may do anything."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from ...diagnostics import Error
from ...ir.expr import Expr, Truth, conjunction
from ..branching.forks import fork
from ..branching.resuming import concluded, finish_before, flow_at
from ..evaluation.application import FormSite
from ..operations.gates import emit_plain_gate
from ..operations.patterns import items_of
from ..reversible.operands import need_box
from ..state.code import Code, Form, Region
from ..state.machine import Machine
from ..state.signals import Halt, Unwinding
from ..state.traversal import unknowns
from ..state.values import (
    NIL,
    Choice,
    Cons,
    Frame,
    GateValue,
    Pending,
    Progress,
    Tagged,
    Value,
    describe,
    list_items,
    list_of,
)
from .selections import as_array, indices_of, leaves_of, placed, possible_selections, selected, with_items

# The tag of a selection that counts only where a bit is 1. It holds that bit and the selection.
_GUARDED = "guarded"


class _When(FormSite):
    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        _, bit, function, operand = frame
        need_box(machine, self.span, "when", function)
        return self.if_bit(machine, bit, self.applying(function, operand), operand, chain)


class _Selecting(FormSite):
    """Its frame holds a selection, a function, and the list. `item` has no function."""

    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        selection, whole = frame[1], frame[-1]
        items, rest = as_array(whole)
        is_plain = type(selection) is int or not unknowns(selection)
        if type(rest) is Choice and not (is_plain and _lies_within(selection, len(items))):
            return self.open(machine, rest, lambda option: [*frame[:-1], list_of(items, option)], chain)
        if rest is not NIL and type(rest) is not Choice:
            hint = "the list comes last, as in `on 0 H qs`. Take a tuple apart with `let (a, b) = ...`"
            raise machine.fault(self.span, f"`{self.name}` needs a list, but found {describe(rest)}", hint)
        if len(frame) == 4:
            need_box(machine, self.span, self.name, frame[2])
        if not is_plain:
            cases = possible_selections(machine, self.span, self.name, selection, len(items))
            if not cases:
                raise Halt(None)
            return self.measured(machine, cases, frame, chain)
        indices = indices_of(machine, self.span, self.name, selection, len(items))
        return self.plain(machine, frame, indices, selected(selection, items))

    def plain(self, machine: Machine, frame: Frame, indices: list[int], operand: Value) -> Progress:
        _, selection, function, whole = frame
        call_site = machine.call_site
        try:
            result = finish_before(machine, self.applying(function, operand), None)
        except Unwinding as unwinding:
            # The call owns the selected items for now.
            holed = with_items(machine, whole, dict.fromkeys(indices, ()))
            unwinding.waiting.append(Pending(self._putting, (selection, holed)))
            raise
        machine.call_site = call_site
        return [self._putting, result, selection, whole]

    def measured(
        self, machine: Machine, cases: list[tuple[Truth, Value]], frame: Frame, chain: Region | None
    ) -> Progress:
        def with_selection(selection: Value) -> Callable[[], Progress]:
            return lambda: [self, selection, *frame[2:]]

        arms = [(when, with_selection(selection)) for when, selection in cases]
        return concluded(
            machine, fork(machine, arms, self.span, flow_at(machine, self.span, self, chain)), self.span, chain
        )

    @cached_property
    def _putting(self) -> Code:
        return _Putting(self.applied_at, self.name)


class _Putting(FormSite):
    """Its frame holds what the function gave, the selection, and the list."""

    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        _, result, selection, whole = frame
        if self.name != "using":
            return with_items(machine, whole, placed(machine, self.span, self.name, selection, result))

        def refuse(_: str, found: Value) -> Error:
            title = f"the function given to `using` must give a pair `(y, items)`, but gave {describe(found)}"
            return machine.fault(self.span, title, "for a function that gives only its items back, write `on`")

        extra, result = items_of(machine, self.span, result, 2, True, refuse)
        return extra, with_items(machine, whole, placed(machine, self.span, self.name, selection, result))


class _Item(_Selecting):
    def plain(self, machine: Machine, frame: Frame, indices: list[int], operand: Value) -> Progress:
        return operand


class _On(_Selecting):
    """A measured selection is a row of conditionals, one for each value. Nested, they would repeat their tests."""

    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        _, selection, function, whole = frame
        if type(selection) is Tagged:
            bit, selection = selection.held
            items, rest = as_array(whole)
            if rest is NIL and type(bit) is Expr and unknowns(selection):
                cases = possible_selections(machine, self.span, self.name, selection, len(items), bit)
                return self.measured(machine, cases, frame, chain)
            return self.if_bit(machine, bit, [self, selection, function, whole], whole, chain)
        if _emit_gate(machine, selection, function, as_array(whole)[0]):
            unchanged: Value = whole
            return unchanged
        return super().stage(machine, frame, chain)

    def measured(
        self, machine: Machine, cases: list[tuple[Truth, Value]], frame: Frame, chain: Region | None
    ) -> Progress:
        return [self.each, frame[3], list_of([Tagged(_GUARDED, case) for case in cases]), frame[2]]

    @cached_property
    def each(self) -> Code:
        return _Each(self)


class _Each(FormSite):
    """Its frame holds the list so far, the selections that are left, and the function."""

    def __init__(self, on: _On) -> None:
        super().__init__(on.applied_at, on.name)
        self._on = on

    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        _, whole, selections, function = frame
        items, done = as_array(whole)[0], 0
        while type(selections) is Cons and _emit_gate(machine, selections.head, function, items):
            selections, done = selections.tail, done + 1
        machine.work.charge(done)
        if type(selections) is Cons:
            call, rest = [self._on, selections.head, function, whole], (selections.tail, function)
            return [self, finish_before(machine, call, Pending(self, rest)), *rest]
        if type(selections) is Choice:
            guarded = _guarded(selections, 1)
            if guarded is None:
                return self.open(machine, selections, lambda option: [self, whole, option, function], chain)
            machine.work.charge(len(guarded))
            return [self, whole, list_of(guarded), function]
        if selections is not NIL:
            hint = "write `on_each [(0, 1), (1, 2)] CNOT qs`, or `on` for one selection"
            raise machine.fault(
                self.span, f"`on_each` needs a list of selections, but found {describe(selections)}", hint
            )
        result: Value = whole
        return result

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        # Its calls are frontiers of their own, after which this site could not start again.
        is_fork = type(frame[2]) is Choice
        return super().enter(machine, frame, chain) if is_fork else self.stage(machine, frame, chain)


class _OnEach(FormSite):
    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        _, selections, function, whole = frame
        need_box(machine, self.span, "on_each", function)
        return [self._on.each, whole, selections, function]

    @cached_property
    def _on(self) -> _On:
        return _On(self.applied_at, self.name)


def _guarded(selections: Value, where: Truth) -> list[Value] | None:
    """The items of a list of measured length, each under the condition that it is there. None if it is no list."""
    items, rest = list_items(selections)
    found: list[Value] = [Tagged(_GUARDED, (where, item)) for item in items]
    for when, option in rest.alternatives if type(rest) is Choice else ():
        if (more := _guarded(option, conjunction(where, when))) is None:
            return None
        found += more
    return found if rest is NIL or type(rest) is Choice else None


def _emit_gate(machine: Machine, selection: Value, function: Value, items: Sequence[Value]) -> bool:
    """The commonest case, a gate of the table on plain indices of qubits. It does nothing in any other."""
    if type(function) is not GateValue:
        return False
    if type(selection) is int:
        return 0 <= selection < len(items) and emit_plain_gate(machine, function.code, function.held, items[selection])
    if type(selection) is not tuple:
        return False
    qubits = {index: items[index] for index in selection if type(index) is int and 0 <= index < len(items)}
    return len(qubits) == len(selection) and emit_plain_gate(machine, function.code, function.held, (*qubits.values(),))


def _lies_within(selection: Value, length: int) -> bool:
    return all(type(leaf) is int and 0 <= leaf < length for leaf in leaves_of(selection))


FORMS = {
    name: Form(name, arity, site)
    for name, arity, site in (
        ("when", 3, _When),
        ("on", 3, _On),
        ("on_each", 3, _OnEach),
        ("using", 3, _Selecting),
        ("item", 2, _Item),
    )
}
