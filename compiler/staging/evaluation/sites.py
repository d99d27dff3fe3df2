"""The places in a program where outcomes can steer it. Each can open a fork, or be a frontier."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ...frontend.syntax.terms import TupleOf
from ...ir.expr import Expr, negation
from ...source import Span
from ..branching.forks import fork, open_choice
from ..operations.gates import apply_gate, gate_name
from ..operations.operators import need_bit, need_number
from ..state.code import Code, Function, Live, Primitive, Region, Tail, suspended
from ..state.divergence import NEVER_ENDS
from ..state.lessons import Treatment
from ..state.machine import Machine
from ..state.signals import ChosenCall, Frontier, Halt, NeedsOutcomes, Restart
from ..state.traversal import unknowns
from ..state.values import (
    NIL,
    Box,
    Builtin,
    Callee,
    Choice,
    Closure,
    Cons,
    Deferred,
    Frame,
    GateValue,
    Number,
    Partial,
    Pending,
    Progress,
    Qubit,
    Tagged,
    Value,
    Waiting,
    alternatives,
    describe,
    parts,
)

# Past this many recursions, one attempt drops each arm that recurses and goes on, to find all the others.
_FOUND_ONE_BY_ONE = 4


class Site(Code):
    def __init__(self, owner: Function, span: Span) -> None:
        self.owner = owner
        self.span = span

    def enter(self, frame: Frame, chain: Region | None) -> Progress:
        machine = self.owner.machine
        if machine.scope.enclosed or not machine.options.feedback:
            return self.stage(frame, chain)
        is_frontier = self in machine.lessons.frontiers
        if is_frontier and self.depends_on_outcomes(frame):
            raise Frontier(suspended(frame))
        try:
            return self.stage(frame, chain)
        except NeedsOutcomes:
            if is_frontier:
                raise
            machine.lessons.frontiers.add(self)
            raise Restart from None

    def stage(self, frame: Frame, chain: Region | None) -> Progress:
        raise NotImplementedError

    def depends_on_outcomes(self, frame: Frame) -> bool:
        return bool(unknowns(tuple(frame[1:])))

    def before_fork(self) -> None:
        """Meeting a fork again inside one of its own arms is a recursion on outcomes."""
        machine, owner = self.owner.machine, self.owner
        if self not in machine.scope.open_sites:
            return
        from ..recursion.rounds import call_recursive

        treatment = machine.lessons.treatments.get(owner)
        if treatment is None:
            treatments = machine.lessons.treatments
            treatments[owner] = Treatment.LOOP if machine.options.loops else Treatment.BOUNDED
            owner.enter_through(call_recursive)
            if len(treatments) <= _FOUND_ONE_BY_ONE or machine.scope.regions or machine.scope.isolation:
                raise Restart
            machine.lessons.surveying = True
            raise Halt(NEVER_ENDS)
        if treatment is Treatment.FEEDBACK:
            raise NeedsOutcomes(
                machine.place(self.span), "how deep this recursion goes depends on the bits it is given"
            )


class BranchSite(Site):
    """An `if`, `meas(...)` or `match`. Its frame holds the subject and the function's own frame."""

    def __init__(self, owner: Function, span: Span, arms: tuple[Tail, Tail], extent: tuple[int, int, int]) -> None:
        super().__init__(owner, span)
        self.arms = arms
        self._extent = extent

    @cached_property
    def _live(self) -> Live:
        return Live(self.owner, self.owner.live_slots(*self._extent))

    def capture(self, frame: Frame) -> tuple[Value, ...]:
        return (frame[1], *self._live.capture(frame[2]))

    def restore(self, held: tuple[Value, ...]) -> Frame:
        return [self, held[0], self._live.restore(held[1:])]

    def depends_on_outcomes(self, frame: Frame) -> bool:
        return type(frame[1]) in (Expr, Choice)


class IfSite(BranchSite):
    def stage(self, frame: Frame, chain: Region | None) -> Progress:
        machine, (one, zero), outer = self.owner.machine, self.arms, frame[2]
        condition = need_bit(machine, self.span, "if", frame[1])
        cases = ((condition, lambda: one(outer)), (negation(condition), lambda: zero(outer)))
        return fork(machine, cases, self.span, self, chain)


class MatchSite(BranchSite):
    """The second arm finds the head and the tail in the first two slots of its extent."""

    def stage(self, frame: Frame, chain: Region | None) -> Progress:
        machine, (empty, nonempty), outer, slot = self.owner.machine, self.arms, frame[2], self._extent[2]

        def select_arm(subject: Value) -> Any:
            if subject is NIL:
                return empty(outer)
            if type(subject) is not Cons:
                hint = (
                    "take a tuple apart with `let (a, b) = ...`"
                    if isinstance(subject, tuple)
                    else "write a list as `[a, b]`"
                )
                raise machine.fault(self.span, f"`match` needs a list, but found {describe(subject)}", hint)
            outer[slot], outer[slot + 1] = subject.head, subject.tail
            return nonempty(outer)

        return open_choice(machine, frame[1], select_arm, self.span, self, chain)


class ForceSite(Site):
    """A use of a `!` variable that holds a choice, some of which may be boxes."""

    def stage(self, frame: Frame, chain: Region | None) -> Progress:
        value = frame[1]
        if type(value) is Choice and all(type(option) is not Box for _, option in value.alternatives):
            return value
        return open_choice(self.owner.machine, value, force, self.span, self, chain)


class ApplySite(Site):
    """Any application but the plainest. Its frame holds the function and the arguments."""

    def stage(self, frame: Frame, chain: Region | None) -> Progress:
        machine, function = self.owner.machine, frame[1]
        arguments: list[Value] = frame[2:]
        kind = type(function)
        if kind is Closure or kind is Builtin:
            code = function.code
            if len(arguments) < code.arity:
                return Partial(None, (function, *arguments))
            taken, rest = arguments[: code.arity], arguments[code.arity :]
            if kind is Builtin:
                return self._call(code.run(machine, self.span, *taken), rest)
            call = [code, *taken, *code.blank, *function.held]
            return self._then(call, _APPLY_RESULT, rest) if rest else call
        if kind is GateValue:
            return self._gate(function, arguments, chain)
        if kind is Partial:
            return [self, *function.held, *arguments]
        if kind is tuple:
            return self._call(arguments[0], [*function, *arguments[1:]])
        if kind is Choice:
            if machine.scope.deferring_at == machine.scope.enclosed:
                raise ChosenCall(suspended(frame))
            if sum([Choice in map(type, parts(option)) for _, option in function.alternatives]) > 1:
                return self._apply_layer(function, arguments, chain)
            return open_choice(machine, function, lambda one: [self, one, *arguments], self.span, self, chain)
        if kind is Waiting:
            if function is _NOTHING_WAITS:
                return arguments[0]
            outer, *held = function.held
            return self._and_then(function.code.restore((arguments[0], *held)), outer)
        raise machine.fault(self.span, f"{describe(function)} is not a function", _misapplied(function))

    def _call(self, function: Value, arguments: list[Value]) -> Progress:
        if arguments:
            return [self, function, *arguments]
        return function

    def _apply_layer(self, function: Choice, arguments: list[Value], chain: Region | None) -> Progress:
        """Alternatives that wrap other choices run up to applying one, and join, so that it is staged only once."""
        machine = self.owner.machine

        def begin(option: Value) -> Value:
            try:
                with machine.scope.deferring():
                    return machine.finish([self, option, *arguments], chain)
            except ChosenCall as chosen:
                waiting = _NOTHING_WAITS
                for rest in reversed(chosen.waiting):
                    waiting = Waiting(rest.code, (waiting, *rest.held))
                return Deferred(None, (waiting, *chosen.call.held))

        def go_on(state: Value) -> Progress:
            return self._and_then([self, *state.held[1:]], state.held[0]) if type(state) is Deferred else state

        state = machine.complete(open_choice(machine, function, begin, self.span, self, chain))
        if Deferred not in [type(option) for _, option in alternatives(state)]:
            return state
        return open_choice(machine, state, go_on, self.span, self, chain)

    def _and_then(self, call: Frame, waiting: Value) -> Progress:
        return call if waiting is _NOTHING_WAITS else self._then(call, _PASS_RESULT, [waiting])

    def _then(self, call: Frame, after: _After, values: list[Value]) -> Progress:
        held = (Tagged(self), *values)
        try:
            result = self.owner.machine.finish(call)
        except Frontier as frontier:
            frontier.waiting.append(Pending(after, held))
            raise
        return [after, result, *held]

    def _gate(self, gate: GateValue, arguments: list[Value], chain: Region | None) -> Progress:
        machine, kind = self.owner.machine, gate.code
        missing = kind.angles - len(gate.held)
        if missing:
            for angle in arguments[:missing]:
                if not isinstance(angle, Number) and type(angle) is not Choice:
                    hint = f"write `{gate_name(kind)}{' 0.5' * kind.angles} {'q' if kind.arity == 1 else '(a, b)'}`"
                    title = f"`{gate_name(kind)}` takes an angle first, but found {describe(angle)}"
                    raise machine.fault(self.span, title, hint)
            angles = [need_number(machine, self.span, gate_name(kind), angle) for angle in arguments[:missing]]
            return self._call(GateValue(kind, (*gate.held, *angles)), arguments[missing:])
        operand, rest = arguments[0], arguments[1:]
        if kind.arity > 1 and type(operand) is Choice:
            return open_choice(machine, operand, lambda one: [self, gate, one, *rest], self.span, self, chain)
        if kind.arity > 1 and isinstance(operand, Callee):
            return self._then([self, operand, _tuple_maker(kind.arity)], _PASS_RESULT, [gate, *rest])
        apply_gate(machine, self.span, kind, gate.held, operand)
        return self._call(operand, rest)


class _After(Code):
    """What an application still has to do with the result of a call. Its frame has the result, the site, and values."""

    def __init__(self, result_is_function: bool) -> None:
        self._result_is_function = result_is_function

    def enter(self, frame: Frame, chain: Region | None) -> Progress:
        result, site, rest = frame[1], frame[2].code, frame[3:]
        if self._result_is_function:
            return [site, result, *rest]
        if isinstance(result, Callee) and type(rest[0]) is GateValue:
            name = gate_name(rest[0].code)
            raise site.owner.machine.fault(
                site.span, f"`{name}` needs qubits, but found a function", f"write `{name} (a, b)`"
            )
        return [site, rest[0], result, *rest[1:]]


_APPLY_RESULT, _PASS_RESULT = _After(True), _After(False)
_NOTHING_WAITS = Waiting(None)
_TUPLE_MAKERS: dict[int, Primitive] = {}


def _tuple_maker(arity: int) -> Builtin:
    return Builtin(_TUPLE_MAKERS.setdefault(arity, Primitive("tuple", arity, lambda machine, span, *items: items)))


def force(value: Value) -> Progress:
    """The call that opens a box. Plain data is its own value."""
    if type(value) is Box:
        return [value.code, *value.code.blank, *value.held]
    return value


def call(machine: Machine, span: Span, function: Value, *arguments: Value) -> Value:
    """For primitives: opens the function if it is a box, and applies it."""
    owner = Function(machine, TupleOf((), span), 0, span)
    function = machine.finish([ForceSite(owner, span), function])
    return machine.finish([ApplySite(owner, span), function, *arguments])


def _misapplied(value: Value) -> str:
    if type(value) is Box:
        return "a box opens only through a `!` variable: bind it as `!f`, and apply `f`"
    if type(value) is Qubit:
        return "look for a missing `in`, comma or operator, or for one argument too many"
    return "look for a missing `in`, comma or operator such as `*`, or for one argument too many"
