"""The default language: Q's rules, with data, recursion and the reversible forms.

A form whose operands are closed normal forms of the wrong kind is a redex too, whose firing is an error.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NoReturn

from qlambda.compiler.calculi.amplitudes import KETS
from qlambda.compiler.diagnostics import Label
from qlambda.compiler.frontend.builtins import ARITIES, REVERSIBLE_FORMS
from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.ir.gates import BY_SPELLING
from qlambda.compiler.limits import Limits

from ..calculus import Branch, Calculus, Redex, arity, classical, gate_on_registers, measurement
from ..faults import Fault, Rejected, describe
from ..memory import Store
from ..reading import Reader
from ..terms import (
    LISTS,
    Term,
    apply,
    encoded_items,
    is_bit,
    items_of,
    list_of,
    number,
    one_or_tuple,
    registers_of,
    substitute,
    with_bits,
)
from . import circuits, registers
from .operators import operate
from .reversible import Reversible

# A day, in nanoseconds.
_LONGEST_DELAY = 86_400e9


def _fault(title: str, help: str = "", also: tuple[Label, ...] = ()) -> Redex:
    def fire(memory: Store) -> NoReturn:
        raise Fault(title, help, also)

    return Redex("error", fire)


class Default(Calculus):
    name = "default"
    general_rules = ("b", "b!")

    def __init__(self, reader: Reader, limits: Limits) -> None:
        super().__init__(reader, limits)
        self._reversible = Reversible(self)
        self._rules: dict[str, Callable[[Term], Redex | None]] = {
            "apply": self._application,
            "let": self._application,
            "def": self._unfold,
            "letrec": self._recursion,
            "fix": self._recursion,
            "if": self._conditional,
            "match": self._match,
            "branch": self._branch,
            "operator": self._operator,
            "new": self._new,
            "assert": self._assert,
            "ket": self._ket,
            "state": self._state,
        }

    def contract(self, term: Term) -> Redex | None:
        rule = self._rules.get(term.kind)
        return rule(term) if rule else None

    def shared(self, argument: Term) -> Term | None:
        return argument.parts[0] if argument.kind == "box" else argument if _is_data(argument) else None

    def _unfold(self, term: Term) -> Redex:
        return classical("def", lambda: self.reader.definition(term.data[0], term.span))

    def _recursion(self, term: Term) -> Redex:
        fix = term if term.kind == "fix" else term.parts[0]
        return classical("rec", lambda: substitute(term.parts[-1].parts[0], [fix]))

    def _application(self, term: Term) -> Redex | None:
        function, argument = term.parts
        if function.kind == "lambda":
            return self._bind("b!" if function.data.form in ("!", "_") else "b", function, argument)
        if function.kind == "tuple":
            return classical("tuple", lambda: apply(argument, function.parts, term.span))
        if function.kind in ("number", "register", "box", *LISTS):
            hint = "bind it with `let !f = ... in f` to open it" if function.kind == "box" else "check the brackets"
            return _fault(f"{describe(function)} is not a function", hint)
        if not self.is_value(argument):
            return None
        if function.kind == "gate":
            return self._gate(function, argument)
        head, operands = function, [argument]
        while head.kind == "apply":
            head, operand = head.parts
            operands.insert(0, operand)
        if head.kind != "builtin" or len(operands) != ARITIES[head.data] or not self.is_value(function):
            return None
        return self._builtin(head.data, operands, term)

    def _bind(self, rule: str, function: Term, argument: Term) -> Redex | None:
        redex = self.beta(rule, function, argument)
        if redex or not self.is_value(argument):
            return redex
        found = self.mismatch(function.data.pattern, argument, [])
        assert found is not None
        pattern, value = found
        if isinstance(pattern, t.Bind):
            culprit = next(leaf for leaf in self.leaves(value) if not _is_data(leaf))
            return _fault(
                f"`!{pattern.name}` cannot hold {describe(culprit)}, which may not be copied",
                "measure it first, or bind it without `!`" if culprit.kind == "register" else "box it: `!(...)`",
                (Label(pattern.span, "bound with `!` here"),),
            )
        wanted = f"a {'tuple' if isinstance(pattern, t.TuplePattern) else 'list'} of {len(pattern.items)}"
        return _fault(f"this pattern needs {wanted}, not {describe(value)}", also=(Label(pattern.span, "the pattern"),))

    def _gate(self, gate: Term, argument: Term) -> Redex:
        name = gate.data if isinstance(gate.data, str) else gate.data.syntax.name
        if isinstance(gate.data, str) and len(gate.parts) < BY_SPELLING[name].angles:
            if argument.kind != "number":
                return _fault(f"`{name}` takes an angle first, not {describe(argument)}")
            return classical("angle", lambda: gate.with_parts((*gate.parts, argument)))
        width = arity(gate)
        qubits = (
            [argument] if width == 1 else argument.parts if argument.kind == "tuple" else encoded_items(argument) or []
        )
        wanted = "one qubit" if width == 1 else f"a tuple of {width} qubits"
        redex = gate_on_registers(f"u{width}", gate, qubits, one_or_tuple(qubits, argument.span))
        return redex or _fault(f"`{name}` acts on {wanted}, not on {describe(argument)}")

    def _builtin(self, name: str, operands: list[Term], term: Term) -> Redex:
        first, last, span = operands[0], operands[-1], term.span
        match name:
            case "meas" | "measure" | "discard":
                return self._measuring(name, first, term)
            case "when":
                return classical(name, lambda: registers.when(first, operands[1], last, span))
            case "on" | "using":
                self.spend(len(items_of(last)))
                return classical(name, lambda: registers.on(name, first, operands[1], last, span))
            case "on_each":
                return classical(name, lambda: registers.on_each(first, operands[1], last, span))
            case "item":
                return classical("nth", lambda: registers.item(first, last))
            case "permutation":
                return Redex(
                    "permute", lambda memory: [Branch(1.0, self._reversible.permute(first, last, memory), last)]
                )
            case "peek" | "reset":
                return classical(name, lambda: circuits.remade(name, first, span))
            case "global_phase":
                return Redex(
                    "u0", lambda memory: [Branch(1.0, circuits.with_phase(first, memory), one_or_tuple((), span))]
                )
            case "chance":
                return self._chance(first, term)
            case "postselect":
                return self._postselect(first, term)
            case "barrier" | "delay":
                return self._waiting(name, first if name == "delay" else number(0), last)
        if name in REVERSIBLE_FORMS:
            return Redex(
                name, lambda memory: [Branch(1.0, self._reversible.apply(name, first, last, memory, span), last)]
            )
        return self._arithmetic(name, tuple(operands), term)

    def _chance(self, chance: Term, term: Term) -> Redex:
        if chance.kind != "number" or not 0 <= chance.data <= 1:
            return _fault(f"a probability must be from 0 to 1, not {describe(chance)}", "write 1% as 0.01")
        span = term.span
        turn = Term("gate", "RY", (number(2 * math.asin(math.sqrt(chance.data)), span),), span)
        coin = apply(turn, [Term("new", None, (), span)], span)
        return classical("chance", lambda: apply(Term("builtin", "meas", (), span), [coin], span))

    def _postselect(self, bit: Term, term: Term) -> Redex:
        def contractum() -> Term:
            if not bit.data:
                raise Rejected
            return one_or_tuple((), term.span)

        return (
            classical("postselect", contractum)
            if is_bit(bit)
            else _fault(f"`postselect` takes a bit, not {describe(bit)}")
        )

    def _assert(self, term: Term) -> Redex | None:
        (bit,) = term.parts
        if not is_bit(bit):
            return self._refuse("`assert` takes a bit", bit)
        return classical("assert", lambda: one_or_tuple((), term.span)) if bit.data else _fault(term.data)

    def _waiting(self, name: str, time: Term, qubits: Term) -> Redex:
        if time.kind != "number" or not 0 <= time.data <= _LONGEST_DELAY:
            return _fault(f"a delay must not be negative or longer than a day, but found {describe(time)}")
        for leaf in self.leaves(qubits):
            if leaf.kind != "register":
                return _fault(f"`{name}` needs qubits, but found {describe(leaf)}")
        return classical(name, lambda: qubits)

    def _measuring(self, name: str, argument: Term, term: Term) -> Redex:
        if name == "meas" and argument.kind != "register":
            return _fault(f"`meas` takes one qubit, not {describe(argument)}", "`measure` takes tuples and lists")
        for leaf in self.leaves(argument):
            if leaf.kind not in ("register", "number", "box"):
                return _fault(f"`{name}` cannot take {describe(leaf)}")
        measured = registers_of(argument)

        def contractum(bits: list[int]) -> Term:
            if name == "discard":
                return one_or_tuple((), term.span)
            return with_bits(argument, measured, bits)

        return measurement("m", measured, contractum) if measured else classical("m", lambda: contractum([]))

    def _arithmetic(self, name: str, operands: tuple[Term, ...], term: Term) -> Redex:
        return classical("op", lambda: number(operate(name, operands, self), term.span))

    def _operator(self, term: Term) -> Redex | None:
        left, right = term.parts[0], term.parts[-1]
        if term.data == "::" and right.kind in LISTS:
            return classical("op", lambda: list_of([left], term.span, right))
        if term.data == "++" and left.kind in LISTS and right.kind in LISTS:
            items = items_of(left)
            self.spend(len(items))
            return classical("op", lambda: list_of(items, term.span, right))
        if not (self.is_value(left) and self.is_value(right)):
            return None
        if term.data in ("::", "++"):
            return _fault(f"`{term.data}` needs a list, not {describe(left if right.kind in LISTS else right)}")
        return self._arithmetic(term.data, term.parts, term)

    def _conditional(self, term: Term) -> Redex | None:
        condition, then, otherwise = term.parts
        if is_bit(condition):
            return classical("if", lambda: then if condition.data else otherwise)
        hint = "measure it: `if meas q then ...`" if condition.kind == "register" else "a bit is 0 or 1"
        return self._refuse("`if` tests a bit", condition, hint)

    def _match(self, term: Term) -> Redex | None:
        subject, empty, nonempty = term.parts
        if subject.kind == "nil":
            return classical("match", lambda: empty)
        if subject.kind == "cons":
            return self._bind("match", nonempty, one_or_tuple(subject.parts))
        return self._refuse("`match` takes a list", subject)

    def _branch(self, term: Term) -> Redex | None:
        qubit = term.parts[0]
        if qubit.kind == "register":
            return measurement("m", [qubit.data], lambda bits: term.parts[1 + bits[0]])
        return self._refuse("`meas` takes one qubit", qubit)

    def _new(self, term: Term) -> Redex | None:
        if not term.parts or is_bit(term.parts[0]):
            return self.allocation("n", 1, {term.parts[0].data if term.parts else 0: 1})
        return self._refuse("`new` takes a bit", term.parts[0])

    def _ket(self, term: Term) -> Redex:
        if len(term.data) == 1:
            return self.allocation("n", 1, KETS[term.data])
        return classical("ket", lambda: one_or_tuple([Term("ket", each, (), term.span) for each in term.data]))

    def _state(self, term: Term) -> Redex:
        return self.allocation("n", term.data.map.width, term.data.map.columns()[0])

    def _refuse(self, wanted: str, operand: Term, help: str = "") -> Redex | None:
        return _fault(f"{wanted}, not {describe(operand)}", help) if self.is_value(operand) else None


def _is_data(term: Term) -> bool:
    """Whether it is a number, a gate or a box, or tuples and lists of those."""
    if not term.duplicable:
        if term.kind not in ("number", "gate", "box", "tuple", *LISTS):
            return False
        for part in () if term.kind == "box" else term.parts:
            if not _is_data(part):
                return False
        term.duplicable = True
    return True
