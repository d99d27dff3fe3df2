"""Applies any value to any arguments. The plainest applications never get here."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property

from ...ir.expr import negation
from ...source import Span
from ..branching.forks import fork
from ..branching.resuming import concluded, finish_before, flow_at
from ..operations.gates import apply_gate, gate_name
from ..operations.inputs import depends_on_inputs
from ..operations.operators import need_bit, need_number
from ..recursion.layers import apply_in_layers
from ..state.code import Code, Form, Primitive, Region
from ..state.machine import Machine
from ..state.values import (
    Box,
    Builtin,
    Callee,
    Choice,
    Closure,
    Dependent,
    Frame,
    GateValue,
    Number,
    Partial,
    Pending,
    Progress,
    Qubit,
    Value,
    describe,
)
from .sites import ForceSite, Site


class ApplySite(Site):
    """Its frame holds the function and the arguments."""

    def does_as(self, other: Code) -> bool:
        return isinstance(other, ApplySite)

    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        function: Value = frame[1]
        arguments: list[Value] = frame[2:]
        if type(function) is Closure or type(function) is Builtin:
            arity = function.code.arity
            if len(arguments) < arity:
                return Partial(None, (function, *arguments))
            taken, rest = arguments[:arity], arguments[arity:]
            if isinstance(function, Closure):
                machine.call_site = machine.place(self.span)
                call = [function.code, *taken, *function.code.blank, *function.held]
            elif isinstance(function.code, Form):
                call = [self._site_of(function.code), *taken]
            else:
                return self._call(function.code.run(machine, self.span, *taken), rest)
            return _then(machine, call, self._apply_result, rest) if rest else call
        if type(function) is GateValue:
            return self._gate(machine, function, arguments, chain)
        if type(function) is Partial:
            return [self, *function.held, *arguments]
        if isinstance(function, tuple):
            return self._call(arguments[0], [*function, *arguments[1:]])
        if type(function) is Choice:
            if (value := apply_in_layers(machine, frame, self.span, chain)) is not None:
                return concluded(machine, value, self.span, chain)
            return self.open(machine, function, lambda one: [self, one, *arguments], chain)
        raise machine.fault(self.span, f"{describe(function)} is not a function", _misapplied(function))

    @cached_property
    def _site_of(self) -> Callable[[Form], Code]:
        return cache(lambda form: form.site(self, form.name))

    @cached_property
    def _apply_result(self) -> Code:
        return _ApplyResult(self)

    @cached_property
    def _pass_result(self) -> Code:
        return _PassResult(self)

    def _call(self, function: Value, arguments: list[Value]) -> Progress:
        if arguments:
            return [self, function, *arguments]
        return function

    def _gate(self, machine: Machine, gate: GateValue, arguments: list[Value], chain: Region | None) -> Progress:
        kind = gate.code
        missing = kind.angles - len(gate.held)
        if missing:
            for angle in arguments[:missing]:
                if not isinstance(angle, Number | Choice | Dependent):
                    hint = f"write `{gate_name(kind)}{' 0.5' * kind.angles} {'q' if kind.arity == 1 else '(a, b)'}`"
                    title = f"`{gate_name(kind)}` takes an angle first, but found {describe(angle)}"
                    raise machine.fault(self.span, title, hint)
            angles = [
                angle if depends_on_inputs(angle) else need_number(machine, self.span, gate_name(kind), angle)
                for angle in arguments[:missing]
            ]
            return self._call(GateValue(kind, (*gate.held, *angles)), arguments[missing:])
        operand, rest = arguments[0], arguments[1:]
        if kind.arity > 1 and type(operand) is Choice:
            return self.open(machine, operand, lambda one: [self, gate, one, *rest], chain)
        if kind.arity > 1 and isinstance(operand, Callee):
            return _then(machine, [self, operand, _tuple_maker(kind.arity)], self._pass_result, [gate, *rest])
        apply_gate(machine, self.span, kind, gate.held, operand)
        return self._call(operand, rest)


class FormSite(Site):
    """A `Form` at one application."""

    def __init__(self, applied_at: ApplySite, name: str) -> None:
        super().__init__(applied_at.owner, applied_at.span)
        self.applied_at = applied_at
        self.name = name

    def applying(self, function: Value, operand: Value) -> Frame:
        """The call of what a `!` variable holds."""
        return [self.applied_at if type(function) is GateValue else self._opening, function, operand]

    def if_bit(self, machine: Machine, bit: Value, call: Frame, otherwise: Value, chain: Region | None) -> Progress:
        condition, span = need_bit(machine, self.span, self.name, bit), self.span
        cases = ((condition, lambda: call), (negation(condition), lambda: otherwise))
        return concluded(machine, fork(machine, cases, span, flow_at(machine, span, self, chain)), span, chain)

    @cached_property
    def _opening(self) -> Code:
        return _Opening(self.applied_at)


class _Opening(Code):
    """Its frame holds a box, and the argument for the function in it."""

    def __init__(self, site: ApplySite) -> None:
        self._force = ForceSite(site.owner, site.span)
        self._after = _ApplyResult(site)

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        return _then(machine, [self._force, frame[1]], self._after, frame[2:])


def _then(machine: Machine, call: Frame, after: Code, values: list[Value]) -> Progress:
    call_site = machine.call_site
    result = finish_before(machine, call, Pending(after, tuple(values)))
    machine.call_site = call_site
    return [after, result, *values]


class _ApplyResult(Code):
    """Its frame holds a call's result, and the arguments that were left over."""

    def __init__(self, site: ApplySite) -> None:
        self._site = site

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        return [self._site, *frame[1:]]


class _PassResult(Code):
    """Its frame holds what an encoded pair gave, the gate that takes that, and any further arguments."""

    def __init__(self, site: ApplySite) -> None:
        self._site = site

    def enter(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        _, result, gate, *rest = frame
        if isinstance(result, Callee):
            name = gate_name(gate.code)
            raise machine.fault(
                self._site.span, f"`{name}` needs qubits, but found a function", f"write `{name} (a, b)`"
            )
        return [self._site, gate, result, *rest]


@cache
def _tuple_maker(arity: int) -> Builtin:
    return Builtin(Primitive("tuple", arity, lambda machine, span, *items: items))


def call(machine: Machine, span: Span, function: Value, *arguments: Value) -> Value:
    """For primitives: opens the function if it is a box, and applies it."""
    call_site = machine.call_site
    with machine.scope.primitive():
        function = finish_before(machine, [ForceSite(None, span), function], None)
        machine.call_site = call_site
        result = finish_before(machine, [ApplySite(None, span), function, *arguments], None)
    machine.call_site = call_site
    return result


def _misapplied(value: Value) -> str:
    if type(value) is Box:
        return "a box opens only through a `!` variable: bind it as `!f`, and apply `f`"
    if type(value) is Qubit:
        return "look for a missing `in`, comma or operator, or for one argument too many"
    return "look for a missing `in`, comma or operator such as `*`, or for one argument too many"
