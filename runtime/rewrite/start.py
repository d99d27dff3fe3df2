"""A loaded file to its rule set and its first program. Call these under `deep_recursion`."""

from __future__ import annotations

from collections.abc import Mapping

from qlambda.compiler.calculi.core import grammar_of
from qlambda.compiler.calculi.elaborate import bit_parameters
from qlambda.compiler.diagnostics import Error
from qlambda.compiler.frontend.arguments import entry_term, find_main
from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.frontend.unit import PAPER_CALCULI, Unit
from qlambda.compiler.limits import Limits

from .calculus import Calculus
from .faults import LimitReached, too_large
from .memory import EMPTY
from .program import Program
from .reading import Reader
from .rules.default import Default
from .rules.lambdaq import LambdaQ
from .rules.q import Q
from .rules.qstar import QStar
from .terms import Term, apply, is_bit, register, substitute

_PAPER_RULES: dict[str, type[Calculus]] = {"q": Q, "qstar": QStar, "lambdaq": LambdaQ}


def calculus_of(unit: Unit, limits: Limits) -> Calculus:
    find_main(unit)
    if unit.calculus not in PAPER_CALCULI:
        return Default(Reader({key: each.body for key, each in unit.definitions.items()}, abbreviations=False), limits)
    grammar = grammar_of(unit)
    grammar.definition("main")
    return _PAPER_RULES[unit.calculus](Reader(grammar.bodies, abbreviations=True), limits)


def start(unit: Unit, args: Mapping[str, object] | None, limits: Limits) -> tuple[Calculus, Program]:
    try:
        calculus = calculus_of(unit, limits)
        binders = bit_parameters(unit) if unit.calculus in PAPER_CALCULI else None
        entry, arguments = entry_term(unit, args), list[Term]()
        while isinstance(entry, t.Apply):
            arguments.insert(0, calculus.reader.term(entry.argument))
            entry = entry.function
        if binders:
            arguments = [_bit(argument, binder) for argument, binder in zip(arguments, binders, strict=True)]
        main = apply(calculus.reader.definition("main"), arguments, entry.span)
        return calculus, _in_its_memory(main, limits) if has_memory(main, calculus) else Program(EMPTY, main)
    except RecursionError:
        raise Error("this program is nested too deeply", find_main(unit).span, help="raise --max-depth") from None


def has_memory(term: Term, calculus: Calculus) -> bool:
    """The papers' grammars leave no other `let` than the one that stands for `[Q; M]`."""
    return term.kind == "let" and calculus.name in PAPER_CALCULI


def _in_its_memory(program: Term, limits: Limits) -> Program:
    function, state = program.parts
    if state.data.map.width > limits.qubits:
        raise too_large(LimitReached("qubits"), limits).at(program.span)
    memory, registers = EMPTY.allocate(state.data.map.width, state.data.map.columns()[0])
    return Program(memory, substitute(function.parts[0], [register(each) for each in registers]))


def _bit(argument: Term, binder: t.Bind) -> Term:
    if not is_bit(argument):
        raise Error(f"`main` needs a bit for `{binder.name}`", binder.span, help=f"pass `--arg {binder.name}=1`")
    return Term("box", None, (argument,), argument.span) if binder.duplicable else argument
