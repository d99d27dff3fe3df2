"""The value of `main`, as the template of a readout."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..diagnostics import Error, UsageError
from ..ir.arithmetic import format_number
from ..ir.circuit import Gate
from ..ir.expr import Expr, Truth, conjunction
from ..ir.readout import Cases, Template, Wire
from ..logic.diagrams import TooWide
from ..source import Span
from .evaluation.sites import Site
from .operations.inputs import steering
from .operations.primitives import map_qubits
from .state.code import Region
from .state.machine import Machine
from .state.signals import NeedsOutcomes
from .state.traversal import substitute, unknowns
from .state.values import NIL, Choice, Cons, Dependent, Frame, Progress, Qubit, Value, list_items, list_of
from .state.work import ITEMS_PER_STEP

# A function or box in a result is printed once for each case of the outcomes that it holds.
_MOST_PRINTED = 4096
_TO_Z_BASIS = {"X": Gate("h", (0,)), "Y": Gate("rx", (0,), (math.pi / 2,))}


class ResultSite(Site):
    """Writes the value of `main` into `template`. As a site, it can ask for outcomes first."""

    template: Template = ()

    def stage(self, machine: Machine, frame: Frame, chain: Region | None) -> Progress:
        value: Value = frame[1]
        self.template = _result_template(machine, value)
        return value


def _result_template(machine: Machine, value: Value) -> Template:
    """Measures the result's qubits, unless they are to be kept."""
    if machine.options.basis is not None:
        from .reversible.operands import with_one_shape

        value = with_one_shape(machine, machine.main, value, lambda shaped: _in_basis(machine, shaped))
    elif not machine.options.keep_qubits:
        value = map_qubits(machine, value, lambda wire: machine.measure(wire, machine.main, release=False))
    return _Writer(machine).template(value)


def _in_basis(machine: Machine, value: Value) -> Value:
    wires, basis = list[int](), machine.options.basis or ""
    map_qubits(machine, value, lambda wire: wires.append(wire) or ())  # type: ignore[func-returns-value]
    if len(wires) < len(basis):
        raise missing_qubit(len(basis) - 1, len(wires), machine.main)
    # With every gate before the first measurement, a simulator need not follow branches.
    for wire, pauli in zip(wires, basis, strict=False):
        if pauli in _TO_Z_BASIS:
            machine.tape.ops.append(_TO_Z_BASIS[pauli]._replace(wires=(wire,)))
    outcomes = [machine.measure(wire, machine.main) for wire in wires]
    bits = [outcome for outcome, pauli in zip(outcomes, basis, strict=False) if pauli != "I"]
    return list_of(bits)


def missing_qubit(index: int, count: int, main: Span) -> UsageError:
    held = f"only {count:,} qubit{'s' * (count != 1)}" if count else "no qubit"
    hint = "qubits are counted from 0, from the left of the result, and must be left unmeasured there"
    return UsageError(f"the observable names qubit {index:,}, but the result has {held}", main, help=hint)


class _Writer:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._printed = 0
        self._guard: Truth = 1

    def template(self, value: Value, in_list: bool = False, guard: Truth = 1) -> Template:
        pieces: list[str | Expr | Wire | Cases] = []
        outer, self._guard = self._guard, conjunction(self._guard, guard)
        self._write(value, in_list, pieces)
        self._guard = outer
        return tuple(pieces)

    def _write(self, value: Value, in_list: bool, pieces: list[str | Expr | Wire | Cases]) -> None:
        """With `in_list`, the value is the tail of a list whose first items are written."""
        if isinstance(value, Expr):
            pieces.append(value)
        elif isinstance(value, int | float):
            pieces.append(format_number(value))
        elif type(value) is Qubit:
            pieces.append(Wire(value.wire))
        elif type(value) is Dependent:
            raise steering(self._machine, self._machine.main, "the result", value)
        elif type(value) is Choice:
            possible = [case for case in value.alternatives if self._machine.known.decide(case[0]) is not False]
            pieces += _cases(
                [(when, self.template(one, in_list, when)) for when, one in possible or value.alternatives[-1:]]
            )
        elif isinstance(value, tuple):
            self._write_items("(", value, pieces)
            pieces.append(")" if value else "()")
        elif type(value) is Cons:
            items, rest = list_items(value)
            self._write_items(", " if in_list else "[", items, pieces)
            self._write(rest, True, pieces)
        elif value is NIL:
            pieces.append("]" if in_list else "[]")
        else:
            pieces += _cases([(when, (text,)) for when, text in self._texts(value, self._guard)])

    def _write_items(self, opener: str, items: Sequence[Value], pieces: list[str | Expr | Wire | Cases]) -> None:
        self._machine.work.charge(1 + len(items) // ITEMS_PER_STEP)
        for index, item in enumerate(items):
            pieces.append(", " if index else opener)
            self._write(item, False, pieces)

    def _texts(self, function: Value, reached: Truth) -> list[tuple[Truth, str]]:
        from ..frontend.syntax.printer import show
        from .readback import Unprintable, read_back

        machine = self._machine
        try:
            self._printed += 1
            for unknown in unknowns(function)[:1]:
                if self._printed > _MOST_PRINTED:
                    raise TooWide
                texts = []
                for when, value in machine.known.lowering.cases(unknown, _MOST_PRINTED):
                    if machine.known.decide(both := conjunction(reached, when)) is not False:
                        texts += self._texts(substitute(function, {unknown: value}), both)
                return texts
            return [(reached, show(read_back(function)))]
        except (Unprintable, TooWide) as refusal:
            if isinstance(refusal, TooWide) and machine.options.feedback:
                raise NeedsOutcomes(machine.main, "the result holds too many outcomes") from None
            title = f"the result is a function or box that {str(refusal) or 'holds too many outcomes'}"
            hint = "look for a missing argument; to see the function itself, use `qlambda dist --engine rewrite`"
            machine.refuse_when(reached, Error(title, machine.main, help=hint))
            return [(reached, "")]


def _cases(options: list[tuple[Truth, Template]]) -> Template:
    if len(options) <= 1:
        return options[0][1] if options else ()
    return (Cases((*options[:-1], (1, options[-1][1]))),)
