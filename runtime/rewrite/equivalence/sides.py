"""One program of a comparison: run as it stands, or as a function of qubits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.frontend.arguments import find_main
from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.frontend.syntax.parser import abstract
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.limits import Limits
from qlambda.compiler.source import NOWHERE

from ..distribution import limit_notes
from ..faults import Fault
from ..limit import limit_of
from ..program import Program
from ..results import is_builtin, is_stuck, result_template
from ..start import start
from ..terms import Binder, Term, apply, encoded_items, list_of, register, registers_of
from .forms import Reducer, as_one_state, constants_of
from .states import Mixture, Outputs

# An argument made of qubits: None is one qubit.
Shape: TypeAlias = "None | tuple[Shape, ...] | list[Shape]"

WIDEST_CHANNEL = 16


class Run(NamedTuple):
    """`unknown` is the probability that a limit kept from being followed, summed over the basis states of the inputs.

    The first line of each key of `outputs` is the result's text. Those in `unreduced` have no normal form under β, or
    none that was found.
    """

    results: list[Term]
    outputs: Outputs
    unknown: float
    notes: tuple[str, ...]
    stuck: bool
    gives_functions: bool
    unreduced: frozenset[str]
    rejected: float
    never_ends: float


def width(shape: Shape) -> int:
    return 1 if shape is None else sum([width(item) for item in shape])


def shape_of(pattern: t.Pattern) -> Shape:
    if isinstance(pattern, t.Bind):
        return None
    items = [shape_of(item) for item in pattern.items]
    return items if isinstance(pattern, t.ListPattern) else tuple(items)


def shape_text(shape: Shape, qubits: list[str]) -> str:
    """Takes the text of each qubit from the front of the list."""
    if shape is None:
        return qubits.pop(0)
    items = ", ".join([shape_text(item, qubits) for item in shape])
    return f"[{items}]" if isinstance(shape, list) else f"({items})"


class Side:
    """`main` takes `args` for as many of its first parameters as need them. Any others are left for qubits.

    With `one_state`, results are seen as λq sees them.
    """

    def __init__(self, unit: Unit, args: Mapping[str, object], limits: Limits, one_state: bool = False) -> None:
        self._one_state = one_state
        main = find_main(unit)
        body, given = main.body, 0
        self.args: dict[str, object] = {}
        while given < main.parameters and isinstance(body, t.Lambda):
            binders = t.binders(body.pattern)
            if binders and not any(binder.duplicable or binder.name in args for binder in binders):
                break
            self.args |= {binder.name: args[binder.name] for binder in binders if binder.name in args}
            body, given = body.body, given + 1
        self.unit = unit._replace(definitions=unit.definitions | {"main": main._replace(parameters=given)})
        self._limits = limits

    def run(self, inputs: Sequence[Shape] = ()) -> Run:
        """Each input qubit is half of a Bell pair, whose other half is kept at the end of every output vector."""
        calculus, program = start(self.unit, self.args, self._limits)
        span, count = find_main(self.unit).span, width(list(inputs))
        try:
            memory, registers = program.memory.allocate(2 * count, _bell_pairs(count))
            qubits = [register(each) for each in registers]
            result = apply(program.term, [self._argument(shape, qubits) for shape in inputs], span)
            limit = limit_of(calculus, Program(memory, Term("tuple", None, (result, *qubits), span)))
            outputs: Outputs = {}
            reducer, unreduced = Reducer(calculus), set()
            for probability, final in limit.normal_forms:
                reduced, ended = reducer.reduced(final.term, final.memory)
                final = Program(final.memory, reduced)
                final = as_one_state(final, calculus) if self._one_state else final
                kept = len(registers_of(final.term))
                text = result_template(final.term.parts[0], calculus).format(*[f"q{each}" for each in range(kept)])
                text += "\n" + constants_of(final.term, calculus)
                unreduced |= set() if ended else {text}
                scale = math.sqrt(probability * 2**count)
                vector = {index: amplitude * scale for index, amplitude in final.amplitudes.items()}
                outputs.setdefault(text, Mixture(kept, [])).vectors.append(vector)
        except Fault as fault:
            raise fault.at(span) from None
        results = [final.term.parts[0] for _, final in limit.normal_forms]
        return Run(
            results,
            outputs,
            sum(limit.cut_short.values()) * 2**count,
            limit_notes(limit, self._limits),
            any(map(is_stuck, results)),
            all(map(self._is_function, results)),
            frozenset(unreduced),
            limit.rejected,
            limit.never_ends,
        )

    def as_operator(self, inputs: Sequence[Shape]) -> Side:
        """A Lineal `main` as a function of these arguments. It gives several arguments back as one tuple."""
        from qlambda.compiler.lineal.operators import as_gate

        main = find_main(self.unit)
        span, count = main.span, width(list(inputs))
        names = (f"x{place % count}" for place in itertools.count())

        def pattern(shape: Shape) -> t.Pattern:
            if shape is None:
                return t.Bind(next(names), False, span)
            return (t.ListPattern if isinstance(shape, list) else t.TuplePattern)(tuple(map(pattern, shape)), span)

        def term(shape: Shape) -> t.Term:
            if shape is None:
                return t.Var(next(names), span)
            return (t.ListOf if isinstance(shape, list) else t.TupleOf)(tuple(map(term, shape)), span)

        flat = (None,) * count if count > 1 else None
        call = t.Apply(t.CustomGate("main", as_gate(self.unit, count), span), term(flat), span)
        body = t.Let(pattern(flat), call, term(tuple(inputs) if len(inputs) > 1 else inputs[0]), span)
        function = main._replace(body=abstract([pattern(shape) for shape in inputs], body, span))
        return Side(self.unit._replace(definitions={"main": function}), {}, self._limits, self._one_state)

    def _argument(self, shape: Shape, qubits: list[Term]) -> Term:
        if shape is None:
            return qubits.pop(0)
        items = [self._argument(item, qubits) for item in shape]
        if isinstance(shape, list):
            if self.unit.calculus not in ("default", "lineal"):
                raise Error(f"`calculus {self.unit.calculus}` has no lists", find_main(self.unit).span)
            return list_of(items, NOWHERE)
        if self.unit.calculus != "q" or not items:
            return Term("tuple", None, tuple(items))
        pair = items.pop()
        for item in reversed(items):
            passed = apply(Term("variable", 0), [item, pair], NOWHERE)
            pair = Term("lambda", Binder(t.Bind("f", False, NOWHERE)), (passed,))
        return pair

    def _is_function(self, term: Term) -> bool:
        if self.unit.calculus == "q" and len(encoded_items(term) or ()) == 2:
            return False
        return term.kind in ("lambda", "gate", "places") or is_builtin(term)


def too_wide(qubits: int) -> Fault:
    title = f"a channel on {qubits} qubits is too large to compare: the limit is {WIDEST_CHANNEL}"
    return Fault(title, help="compare a smaller instance")


def _bell_pairs(count: int) -> dict[int, complex]:
    if count > WIDEST_CHANNEL:
        raise too_wide(count)
    return {index << count | index: 2 ** (-count / 2) for index in range(2**count)}
