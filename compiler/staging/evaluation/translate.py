"""Turns each term into closures once, with variables resolved to slots."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

from ...frontend.syntax import terms as t
from ...frontend.unit import Definition
from ...ir.gates import BY_SPELLING, GateKind
from ...source import Span
from ..operations.primitives import PRIMITIVES
from ..state.code import Form, Function, Primitive, Tail, UserGate
from ..state.machine import Machine
from ..state.values import (
    NIL,
    Box,
    Builtin,
    Closure,
    GateValue,
    Value,
)
from . import steps
from .application import ApplySite
from .blocks import Block
from .frames import FrameBuilder, Variable
from .sites import ForceSite, IfSite, MatchSite
from .source.heat import Heat

# A call is charged one step more for each so many steps in its function.
_STEPS_PER_CHARGE = 6

# A gate with its angles and its qubits all written out.
_WrittenGate: TypeAlias = tuple[GateKind, Sequence[t.Term], Sequence[t.Term]]


class Translator:
    """Translates a term and the definitions that it can reach."""

    def __init__(
        self, machine: Machine, definitions: Mapping[str, Definition], primitive: Callable[[str], Primitive | Form]
    ) -> None:
        self.primitive = primitive
        self.machine = machine
        self.definitions = definitions
        self._globals: dict[str, Value] = {}
        self._waiting: list[Function] = []

    def entry(self, term: t.Term) -> Function:
        entry = Function(term, _arity(term), term.span)
        self._waiting.append(entry)
        while self._waiting:
            _Body(self, self._waiting.pop(), None).translate()
        return entry

    def definition(self, key: str, user: Function) -> Value:
        """Its value if that is a constant, and otherwise the box that each use opens."""
        if key not in self._globals:
            _, _, body, span = self.definitions[key]
            if isinstance(body, t.CustomGate):
                self._globals[key] = GateValue(UserGate(body.name, body.unitary))
            else:
                function = Function(body, _arity(body), span)
                function.library_key = key if span.source.library else ""
                self._waiting.append(function)
                self._globals[key] = Closure(function) if function.arity else Box(function)
        found = self._globals[key]
        if isinstance(found, Box | Closure):
            user.mentions.append(found.code)
        return found


class _Body:
    """One function's translation. A `let rec` function knows itself by `own_name`."""

    def __init__(self, translator: Translator, function: Function, outer: _Body | None, own_name: str = "") -> None:
        self._translator = translator
        self._machine = translator.machine
        self._function = function
        self._frame: FrameBuilder = FrameBuilder(self._machine, function, outer._frame if outer else None)
        self._own_name = own_name
        if outer:
            outer._function.mentions.append(function)

    def translate(self) -> list[str]:
        """Fills in the function, and gives the names that it captures, in the order in which it holds them."""
        function, block, term = self._function, self._frame.block, self._function.term
        own = self._frame.slot() if self._own_name else None
        if own is not None:
            self._frame.declare(self._own_name, Variable(own, True, not function.arity))
        for index in range(function.arity):
            assert isinstance(term, t.Lambda)
            self._bind(term.pattern, index + 1)
            term = term.body
        block.end(self._tail(term))
        names, run = list(self._frame.captures)[::-1], block.runner()
        Heat(
            self._machine,
            function,
            block,
            own,
            run if own is None else steps.knowing_itself(function, len(names), own, run),
        )
        function.captured = [(name, self._frame.captures[name].duplicable) for name in names]
        function.cost = 1 + self._frame.size // _STEPS_PER_CHARGE
        return names

    def _bind(self, pattern: t.Pattern, slot: int, is_alias: bool = False) -> None:
        """An alias is the slot of another variable, which another arm may read, and so the check may not write."""
        if isinstance(pattern, t.Bind):
            checked = pattern.duplicable and slot not in self._frame.numbers
            if checked and is_alias:
                slot = self._frame.compute([slot], steps.copy, slot)
            if checked:
                self._frame.emit(partial(steps.check_duplicable, self._machine, pattern, slot), [slot])
            self._frame.declare(pattern.name, Variable(slot, pattern.duplicable, checked))
            return
        first, slots = self._frame.next_slot, [self._frame.slot() for _ in pattern.items]
        places = slice(first, first + len(slots))
        self._frame.emit(partial(steps.take_apart, self._machine, pattern, slot, places), [slot], places)
        for item, part in zip(pattern.items, slots, strict=True):
            self._bind(item, part)

    def _unbind(self, patterns: Sequence[t.Pattern]) -> None:
        for pattern in patterns:
            for binder in t.binders(pattern):
                self._frame.forget(binder.name)

    def _lets(self, term: t.Term) -> tuple[t.Term, list[t.Pattern]]:
        """Binds a run of `let`s, and gives the term under them and the patterns to unbind after it."""
        bound: list[t.Pattern] = []
        while isinstance(term, t.Let | t.LetRec):
            if isinstance(term, t.LetRec):
                arity, name = _arity(term.value), term.binder.name
                slot = self._record(Closure if arity else Box, term.value, arity, term.binder.span, name)
                self._frame.declare(name, Variable(slot, True, not arity))
                bound.append(term.binder)
            elif _gives_back(term.pattern, term.body):
                term = term.value
                continue
            else:
                self._let(term.pattern, term.value)
                bound.append(term.pattern)
            term = term.body
        return term, bound

    def _let(self, pattern: t.Pattern, value: t.Term) -> None:
        first_new = self._frame.next_slot
        if isinstance(pattern, t.TuplePattern):
            gate = _written_gate(value)
            written = value.argument if gate and gate[0].arity > 1 and isinstance(value, t.Apply) else value
            if isinstance(written, t.TupleOf) and len(written.items) == len(pattern.items):
                # The tuple is never built.
                slots = self._gate(gate, value.span) if gate else [self._value(item) for item in written.items]
                for item, slot in zip(pattern.items, slots, strict=True):
                    self._bind(item, slot, slot < first_new)
                return
        slot = self._value(value)
        self._bind(pattern, slot, slot < first_new)

    def _tail(self, term: t.Term) -> partial[Tail]:
        term, bound = self._lets(term)
        tail = self._call(term)
        if tail is None:
            slot = self._value(term)
            self._function.reads.append(slot)
            tail = partial(steps.result, slot)
        self._unbind(bound)
        return tail

    def _arm(self, term: t.Term, patterns: Sequence[t.Pattern] = (), first_slot: int = 0) -> Block:
        outer, block = self._frame.block, Block(self._machine, self._function)
        self._frame.block = block
        for index, pattern in enumerate(patterns):
            self._bind(pattern, first_slot + index)
        block.end(self._tail(term))
        self._unbind(patterns)
        self._frame.block = outer
        return block

    def _call(self, term: t.Term) -> partial[Tail] | None:
        """The code of a term that may end in a call."""
        function, log = self._function, self._function.reads
        if isinstance(term, t.Apply):
            head, arguments = t.spine(term)
            if _written_gate(term) or (isinstance(head, t.Builtin) and head.name == "meas" and len(arguments) == 1):
                return None
            return self._apply(self._value(head), arguments, term.span)
        if isinstance(term, t.New) and term.bit is not None:
            return self._apply(self._frame.constant(Builtin(PRIMITIVES["new"])), [term.bit], term.span)
        if isinstance(term, t.Assert):
            from ..operations.effects import assertion

            return self._apply(self._frame.constant(Builtin(assertion(term.message))), [term.condition], term.span)
        if isinstance(term, t.Var) and (variable := self._frame.lookup(term.name)).may_be_box:
            log.append(variable.slot)
            return partial(steps.use_as_tail, ForceSite(function, term.span), variable.slot)
        if isinstance(term, t.Global) and type(box := self._translator.definition(term.key, function)) is Box:
            return partial(steps.run_definition, self._machine, box.code, term.span)
        if isinstance(term, t.If):
            return self._conditional(self._value(term.condition), term.then, term.otherwise, term.condition.span)
        if isinstance(term, t.MeasureBranch):
            return self._conditional(self._measure(term.qubit, term.span), term.one, term.zero, term.span)
        if isinstance(term, t.Match):
            subject = self._value(term.subject)
            log.append(subject)
            first_read, head_slot, _ = len(log), self._frame.slot(), self._frame.slot()
            arms = self._arm(term.empty), self._arm(term.nonempty, [term.head, term.tail], head_slot)
            site = MatchSite(function, term.subject.span, arms, (first_read, len(log), head_slot))
            return partial(steps.match, site, subject, head_slot)
        return None

    def _apply(self, callee: int, arguments: Sequence[t.Term], span: Span) -> partial[Tail]:
        slots = [self._value(argument) for argument in arguments]
        self._function.reads += [callee, *slots]
        self._frame.size += 1
        return partial(steps.apply, self._machine, ApplySite(self._function, span), callee, slots)

    def _conditional(self, slot: int, one: t.Term, zero: t.Term, span: Span) -> partial[Tail]:
        function, log = self._function, self._function.reads
        log.append(slot)
        first_read, first_slot = len(log), self._frame.next_slot
        arms = self._arm(one), self._arm(zero)
        return partial(steps.conditional, IfSite(function, span, arms, (first_read, len(log), first_slot)), slot)

    def _value(self, term: t.Term) -> int:
        """Emits the steps that evaluate the term, and gives the slot of its value."""
        machine, span = self._machine, term.span
        if type(term) is t.Var:
            slot, _, may_be_box = self._frame.lookup(term.name)
            if not may_be_box:
                return slot
            return self._frame.compute([slot], steps.use, machine, ForceSite(self._function, span), slot)
        if type(term) is t.Global:
            defined = self._translator.definition(term.key, self._function)
            if type(defined) is Box:
                return self._frame.compute([], steps.use_definition, machine, defined, span)
            return self._frame.constant(defined)
        if gate := _written_gate(term):
            slots = self._gate(gate, span)
            return slots[0] if len(slots) == 1 else self._tuple(slots)
        if (tail := self._call(term)) is not None:
            return self._frame.compute([], steps.store, machine, tail)
        if isinstance(term, t.Let | t.LetRec):
            body, bound = self._lets(term)
            slot = self._value(body)
            self._unbind(bound)
            return slot
        return self._data(term)

    def _data(self, term: t.Term) -> int:
        machine, span = self._machine, term.span
        match term:
            case t.Number():
                return self._frame.number(self._frame.constant(term.value))
            case t.Binary(operator=op):
                left, right = self._value(term.left), self._value(term.right)
                slot = self._frame.compute([left, right], steps.binary, machine, span, op, left, right)
                return slot if op in ("::", "++") else self._frame.number(slot)
            case t.Unary(operator=op):
                operand = self._value(term.operand)
                return self._frame.number(self._frame.compute([operand], steps.unary, machine, span, op, operand))
            case t.Apply():
                return self._measure(term.argument, span)
            case t.Builtin(name=name):
                return self._frame.constant(
                    GateValue(BY_SPELLING[name]) if name in BY_SPELLING else Builtin(self._translator.primitive(name))
                )
            case t.CustomGate():
                return self._frame.constant(GateValue(UserGate(term.name, term.unitary)))
            case t.New():
                return self._ket("0", span)
            case t.Ket():
                slots = [self._ket(symbol, span) for symbol in term.symbols]
                return slots[0] if len(slots) == 1 else self._tuple(slots)
            case t.Prepare(state=state):
                return self._frame.compute([], steps.prepare, machine, span, state)
            case t.TupleOf():
                return self._tuple([self._value(item) for item in term.items])
            case t.ListOf():
                items = [self._value(item) for item in term.items]
                return self._frame.compute(items, steps.make_list, items) if items else self._frame.constant(NIL)
            case t.Lambda():
                return self._record(Closure, term, _arity(term), span)
            case t.Bang():
                return self._box(term)
        raise machine.fault(span, "this form belongs to another calculus", "check the file's `calculus` line")

    def _tuple(self, slots: Sequence[int]) -> int:
        return self._frame.compute(slots, steps.make_tuple, slots) if slots else self._frame.constant(())

    def _ket(self, symbol: str, span: Span) -> int:
        return self._frame.compute([], steps.ket, self._machine, span, symbol)

    def _measure(self, qubit: t.Term, span: Span) -> int:
        slot = self._value(qubit)
        return self._frame.number(self._frame.compute([slot], steps.measure, self._machine, span, slot))

    def _gate(self, gate: _WrittenGate, span: Span) -> list[int]:
        kind, angles, qubits = gate
        angle_slots, slots = [self._value(angle) for angle in angles], [self._value(qubit) for qubit in qubits]
        step = partial(steps.gate, self._machine, ApplySite(self._function, span), kind, angle_slots, slots)
        self._frame.emit(step, angle_slots + slots)
        return slots

    def _box(self, term: t.Bang) -> int:
        if isinstance(term.body, t.Var) and self._frame.lookup(term.body.name).may_be_box:
            code = Function(term.body, 0, term.span)
            _Body(self._translator, code, self).translate()
            slot = self._frame.lookup(term.body.name).slot
            return self._frame.compute([slot], steps.rebox, code, slot)
        return self._record(Box, term.body, 0, term.span)

    def _record(self, kind: type[Closure | Box], term: t.Term, arity: int, span: Span, own_name: str = "") -> int:
        code = Function(term, arity, span)
        code.is_local_recursion = bool(own_name)
        captured = [self._frame.lookup(name).slot for name in _Body(self._translator, code, self, own_name).translate()]
        if not captured:
            return self._frame.constant(kind(code))
        return self._frame.compute(captured, steps.record, kind, code, captured)


def _arity(term: t.Term) -> int:
    arity = 0
    while isinstance(term, t.Lambda):
        arity, term = arity + 1, term.body
    return arity


def _gives_back(pattern: t.Pattern, body: t.Term) -> bool:
    """`let x = call in x` is a tail call, and so can close a loop."""
    return type(body) is t.Var and type(pattern) is t.Bind and not pattern.duplicable and pattern.name == body.name


def _written_gate(term: t.Term) -> _WrittenGate | None:
    if type(term) is not t.Apply:
        return None
    head, arguments = t.spine(term)
    kind = BY_SPELLING.get(head.name) if type(head) is t.Builtin else None
    if kind is None or len(arguments) != kind.angles + 1:
        return None
    operand = arguments.pop()
    if kind.arity == 1:
        return kind, arguments, [operand]
    return (kind, arguments, operand.items) if type(operand) is t.TupleOf and len(operand.items) == kind.arity else None
