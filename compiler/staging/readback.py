"""Functions and boxes in a result, back as terms."""

from __future__ import annotations

from collections.abc import Mapping

from ..frontend.builtins import ARITIES
from ..frontend.syntax import terms as t
from ..ir.gates import BY_SPELLING
from ..source import NOWHERE
from .operations.gates import gate_name
from .state.values import Box, Builtin, Closure, Dependent, GateValue, Partial, Value, is_list, list_items, parts

# What a variable stands for: its value, and whether using it opens a box.
_Environment = Mapping[str, tuple[Value, bool]]
# The arguments that a builtin takes before its last.
_LEADING = {name: arity - 1 for name, arity in ARITIES.items()} | {
    name: kind.angles for name, kind in BY_SPELLING.items()
}


class Unprintable(Exception):
    """The message completes "a function or box that ..."."""


def read_back(value: Value) -> t.Term:
    """The value, which has no unknowns, as a term in surface normal form."""
    term = _term(value)
    if not _is_normal(term):
        raise Unprintable("would still reduce")
    return term


def _term(value: Value) -> t.Term:
    if isinstance(value, int | float):
        return t.Number(value, NOWHERE)
    if isinstance(value, tuple):
        return t.TupleOf(tuple([_term(item) for item in value]), NOWHERE)
    if is_list(value):
        return t.ListOf(tuple([_term(item) for item in list_items(value)[0]]), NOWHERE)
    if type(value) is Builtin:
        return t.Builtin(value.code.name, NOWHERE)
    if type(value) is GateValue:
        return _applied(t.Builtin(gate_name(value.code), NOWHERE), value.held)
    if type(value) is Partial:
        function, arguments = value.held[0], value.held[1:]
        return _body(function, arguments) if type(function) is Closure else _applied(_term(function), arguments)
    if type(value) is Box:
        return t.Bang(_body(value, ()), NOWHERE)
    if type(value) is Closure:
        return _body(value, ())
    raise Unprintable("holds an input" if type(value) is Dependent else "holds a qubit")


def _applied(term: t.Term, arguments: tuple[Value, ...]) -> t.Term:
    for argument in arguments:
        term = t.Apply(term, _term(argument), NOWHERE)
    return term


def _body(record: Closure | Box, arguments: tuple[Value, ...]) -> t.Term:
    code = record.code
    if code.is_local_recursion:
        raise Unprintable("holds a `let rec`")
    bound = {name: (value, duplicable) for (name, duplicable), value in zip(code.captured, record.held, strict=True)}
    term: t.Term = code.term
    for argument in arguments:
        assert isinstance(term, t.Lambda)
        _match(term.pattern, argument, bound)
        term = term.body
    return _substitute(term, bound)


def _match(pattern: t.Pattern, value: Value, bound: dict[str, tuple[Value, bool]]) -> None:
    if isinstance(pattern, t.Bind):
        if pattern.duplicable and type(value) not in (int, float, Box, GateValue):
            raise Unprintable("would still reduce")
        bound[pattern.name] = (value, pattern.duplicable)
        return
    items = list_items(value)[0] if is_list(value) else parts(value)
    fits = is_list(value) if isinstance(pattern, t.ListPattern) else isinstance(value, tuple)
    if not fits or len(items) != len(pattern.items):
        raise Unprintable("would still reduce")
    for item, part in zip(pattern.items, items, strict=True):
        _match(item, part, bound)


def _substitute(term: t.Term, bound: _Environment) -> t.Term:
    if isinstance(term, t.Var) and term.name in bound:
        value, opens = bound[term.name]
        # A linear argument is in normal form before it is substituted, even into an arm.
        return _body(value, ()) if opens and type(value) is Box else read_back(value)
    return t.map_subterms(term, lambda subterm, hidden: _substitute(subterm, _without(bound, hidden)))


def _without(bound: _Environment, patterns: tuple[t.Pattern, ...]) -> _Environment:
    hidden = {binder.name for pattern in patterns for binder in t.binders(pattern)}
    return {name: meaning for name, meaning in bound.items() if name not in hidden} if hidden else bound


def _is_normal(term: t.Term) -> bool:
    """Errs on the side of no: every step outside boxes and arms must be waiting for a variable."""
    match term:
        case t.Number() | t.Builtin() | t.Bang():
            return True
        case t.Lambda():
            return _is_normal(term.body)
        case t.TupleOf() | t.ListOf():
            return False not in [_is_normal(item) for item in term.items]
        case t.Apply():
            head, arguments = t.spine(term)
            if isinstance(head, t.Builtin) and len(arguments) <= _LEADING.get(head.name, 0):
                return False not in [
                    _is_normal(argument) and not isinstance(argument, t.Lambda) for argument in arguments
                ]
    return _is_stuck(term)


def _is_stuck(term: t.Term) -> bool:
    match term:
        case t.Var():
            return True
        case t.Apply():
            if _is_stuck(term.function):
                return _is_normal(term.argument)
            head = t.spine(term)[0]
            return isinstance(head, t.Builtin) and _is_normal(term.function) and _waits(head.name, term.argument)
        case t.Binary(operator="::" | "++"):
            return _is_stuck(term.right) and (_is_normal if term.operator == "::" else _is_stuck)(term.left)
        case t.Binary():
            unknown = [_is_stuck(side) for side in (term.left, term.right) if not isinstance(side, t.Number)]
            return bool(unknown) and False not in unknown
        case t.Unary():
            return _is_stuck(term.operand)
        case t.Assert():
            return _is_stuck(term.condition)
        case t.New():
            return term.bit is not None and _is_stuck(term.bit)
        case t.If() | t.Match() | t.MeasureBranch():
            return _is_stuck(term[0])
        case t.Let():
            linear = isinstance(term.pattern, t.Bind) and not term.pattern.duplicable
            return not linear and _is_stuck(term.value) and _is_normal(term.body)
    return False


def _waits(builtin: str, argument: t.Term) -> bool:
    if isinstance(argument, t.TupleOf) and builtin not in ("measure", "discard"):
        return bool(argument.items) and False not in [_is_stuck(item) for item in argument.items]
    return _is_stuck(argument)
