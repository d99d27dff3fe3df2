"""A paper's program as default-language terms that stage to the same results.

The default language does more than any of the papers: `!x` binds data, tuples can be applied, gates take encoded pairs.
So each such place gets a guard, a primitive that refuses what the paper leaves stuck. `restore` takes the guards off
again, for functions in a result. Every name brought in here starts with `#`.
"""

from __future__ import annotations

from ..diagnostics import Error
from ..frontend.arguments import find_main
from ..frontend.syntax import terms as t
from ..frontend.syntax.parser import abstract
from ..frontend.syntax.printer import show
from ..frontend.unit import Unit
from ..source import Span
from .core import grammar_of, is_gate

_MOST_NODES = 1_000_000
_OPERAND, _OUTCOME, _WHOLE = "#operand", "#outcome", "#whole"
_GUARDS = frozenset(("#base", "#condition", "#function", "#promote", "#qubits"))


def elaborate(unit: Unit) -> Unit:
    """The unit has passed `check_calculus`. Its `def`s are copied into `main`, as the abbreviations that they are."""
    main = find_main(unit)
    elaborator = _Elaborator(unit, main.span)
    try:
        body = elaborator.term(t.Global("main", "main", main.span))
    except RecursionError:
        raise Error("this program is nested too deeply", main.span, help="raise --max-depth") from None
    parameters = bit_parameters(unit)
    for binder in parameters:
        bit = _call("#bit", t.Var(binder.name, binder.span))
        boxed = t.Let(t.Bind(_OUTCOME, True, bit.span), bit, t.Bang(t.Var(_OUTCOME, bit.span), bit.span), bit.span)
        body = t.Apply(body, boxed if binder.duplicable else bit, main.span)
    body = abstract(list(parameters), _call(f"#result {unit.calculus}", body), main.span)
    return unit._replace(calculus="default", definitions={"main": main._replace(body=body)})


def bit_parameters(unit: Unit) -> list[t.Bind]:
    """The parameters of `main`. Each takes a bit, which `!x` gets in a box."""
    main = find_main(unit)
    body, parameters = main.body, list[t.Bind]()
    while len(parameters) < main.parameters and isinstance(body, t.Lambda):
        if unit.calculus == "q" or not isinstance(body.pattern, t.Bind) or body.pattern.name == "_":
            raise Error(
                f"`calculus {unit.calculus}` has no value that could be given for this parameter of `main`",
                body.pattern.span,
                help="to have a function as the result, write `def main = λx. ...`",
            )
        parameters.append(body.pattern)
        body = body.body
    return parameters


def _call(primitive: str, *arguments: t.Term) -> t.Term:
    span = arguments[-1].span
    term: t.Term = t.Builtin(primitive, span)
    for argument in arguments:
        term = t.Apply(term, argument, span)
    return term


class _Elaborator:
    def __init__(self, unit: Unit, main: Span) -> None:
        self._grammar = grammar_of(unit)
        self._calculus = unit.calculus
        self._main = main
        self._nodes = 0

    def term(self, term: t.Term, _: tuple[t.Pattern, ...] = ()) -> t.Term:
        self._nodes += 1
        if self._nodes > _MOST_NODES:
            hint = "share what repeats through a box, as in `(λ!f. ...) !M`"
            raise Error(f"with its `def`s copied in, `main` has over {_MOST_NODES:,} parts", self._main, help=hint)
        span = term.span
        if is_gate(term) or isinstance(term, t.MeasurePlaces):
            return t.Lambda(t.Bind(_OPERAND, False, span), self._operation(term, t.Var(_OPERAND, span)), span)
        match term:
            case t.Global():
                return self.term(self._grammar.definition(term.key))
            case t.Lambda():
                return self._pair(term) or self._abstraction(term)
            case t.Apply(function=t.Builtin(name="meas")):
                outcome = t.Apply(term.function, self.term(term.argument), span)
                return t.Let(t.Bind(_OUTCOME, True, span), outcome, t.Bang(t.Var(_OUTCOME, span), span), span)
            case t.Apply():
                return self._application(term)
            case t.If():
                condition = _call("#base" if self._calculus == "lambdaq" else "#condition", self.term(term.condition))
                return t.If(condition, self.term(term.then), self.term(term.otherwise), span)
            case t.Bang() if self._calculus == "lambdaq":
                return _call("#promote", t.Bang(self.term(term.body), span))
        return t.map_subterms(term, self.term)

    def _operation(self, constant: t.Term, operand: t.Term) -> t.Term:
        span = constant.span
        if isinstance(constant, t.MeasurePlaces):
            places = t.ListOf(tuple([t.Number(place, span) for place in constant.places]), span)
            return _call("#measure", places, operand)
        if self._calculus == "qstar":
            operand = _call("#qubits", operand)
        elif self._calculus == "q":
            # Whatever is not a qubit yet may reduce to `λf. f a b`, which passing it a marker finds out.
            operand = _call("#marked", t.Apply(_call("#encoded", operand), t.Builtin("#marker", span), span))
        return _call("#gate", constant, operand)

    def _pair(self, term: t.Lambda) -> t.Term | None:
        """Q's `λf. f a b` as a tuple. Its parts are on the surface, so they may be evaluated at once."""
        match term:
            case t.Lambda(t.Bind(name, False), t.Apply(t.Apply(t.Var(head), first), second)):
                if self._calculus == "q" and head == name:
                    return t.TupleOf((self.term(first), self.term(second)), term.span)
        return None

    def _application(self, term: t.Apply) -> t.Term:
        function, argument = self.term(term.function), self.term(term.argument)
        if isinstance(function, t.Lambda):
            # Staged in a loop, where a long chain of applications would not be.
            return t.Let(function.pattern, argument, function.body, term.span)
        return t.Apply(function if self._calculus == "q" else _call("#function", function), argument, term.span)

    def _abstraction(self, term: t.Lambda) -> t.Term:
        pattern, body, span = term.pattern, self.term(term.body), term.span
        if isinstance(pattern, t.Bind) and not pattern.duplicable:
            return t.Lambda(pattern, body, span)
        whole = t.Var(_WHOLE, pattern.span)
        if self._calculus == "qstar" and isinstance(pattern, t.TuplePattern):
            guarded = _call("#qubits", whole)
        else:
            guarded = _call("#promoted" if self._calculus == "lambdaq" else "#boxed", _duplicable_parts(pattern), whole)
        return t.Lambda(t.Bind(_WHOLE, False, span), t.Let(pattern, guarded, body, span), span)


def _duplicable_parts(pattern: t.Pattern) -> t.Term:
    """The pattern's shape, with 1 for each `!` name and 0 for each plain one."""
    if isinstance(pattern, t.Bind):
        return t.Number(int(pattern.duplicable), pattern.span)
    return t.TupleOf(tuple([_duplicable_parts(item) for item in pattern.items]), pattern.span)


def restore(term: t.Term, base_qubits: frozenset[str]) -> t.Term:
    """An elaborated term as its paper writes it. The names in `base_qubits` stand for bits, so `!` adds nothing."""
    span = term.span
    match term:
        case t.Lambda(t.Bind("#whole"), t.Let(pattern, _, body)):
            return restore(t.Lambda(pattern, body, span), base_qubits)
        case t.Lambda(t.Bind("#operand"), t.Apply(t.Apply(_, t.ListOf(places)))):
            return t.Builtin("M{" + ",".join([show(place) for place in places]) + "}", span)
        case t.Lambda(t.Bind("#operand"), t.Apply(t.Apply(_, gate))):
            return gate
        case t.Let(t.Bind("#outcome"), measurement):
            return restore(measurement, base_qubits)
        case t.Let(pattern, argument, body):
            return restore(t.Apply(t.Lambda(pattern, body, span), argument, span), base_qubits)
        case t.Apply(t.Builtin(name), argument) if name in _GUARDS:
            return restore(argument, base_qubits)

    def inner(part: t.Term, patterns: tuple[t.Pattern, ...]) -> t.Term:
        return restore(part, base_qubits - {binder.name for pattern in patterns for binder in t.binders(pattern)})

    term = t.map_subterms(term, inner)
    return (
        term.body
        if isinstance(term, t.Bang) and isinstance(term.body, t.Var) and term.body.name in base_qubits
        else term
    )
