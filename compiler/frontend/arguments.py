"""The arguments of `main`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import TypeAlias

from ..diagnostics import QUOTED_TOKEN, QUOTED_VALUE, Error, UsageError, closest
from ..ir.arithmetic import ArithmeticFault, calculate
from ..limits import DEFAULT_LIMITS, deep_recursion
from ..source import Source, Span
from .builtins import CONSTANTS
from .decoding import normalise
from .syntax import terms as t
from .syntax.cursor import Cursor
from .syntax.parser import Parser
from .unit import Definition, Unit

Argument: TypeAlias = "int | float | tuple[Argument, ...] | list[Argument]"

_KINDS = "an argument is a number, or a tuple or list of arguments"
# Each level of an argument takes several levels of the syntax that it becomes.
_DEEPEST_ARGUMENT = DEFAULT_LIMITS.nesting // 4


def parse_argument(text: str) -> tuple[str, Argument]:
    """Reads `n=4`, `bits=[1,0]` or `angle=pi/3`."""
    name, equals, written = normalise(text).partition("=")
    if not (equals and name.strip()):
        raise UsageError(
            f"`--arg {text[:QUOTED_VALUE]}` is not of the form NAME=VALUE", help="write it like `--arg n=4`"
        )
    try:
        with deep_recursion():
            cursor = Cursor(Source("--arg", written))
            term = Parser(cursor).term()
            cursor.expect("end", "the end of the value")
            return name.strip(), _value(term)
    except (Error, ArithmeticFault) as fault:
        reason = fault.title if isinstance(fault, Error) else str(fault)
        raise UsageError(f"cannot read the value of `--arg {name}`: {reason}", help=_KINDS) from None


def find_main(unit: Unit) -> Definition:
    if "main" not in unit.definitions:
        own = [name for name, definition in unit.definitions.items() if definition.span.source is unit.source]
        nearest = closest("main", own)
        end = len(unit.source.text.rstrip())
        raise Error(
            "this program has no `main`",
            unit.definitions[nearest].span if nearest else Span(unit.source, end, end),
            help=f"rename `{nearest}` to `main`" if nearest else "add `def main = ...`: its value is the result",
        )
    return unit.definitions["main"]


def entry_term(unit: Unit, args: Mapping[str, object] | None = None) -> t.Term:
    """`main`, applied to an argument for each of its parameters."""
    main = find_main(unit)
    given = {normalise(str(name)): value for name, value in (args or {}).items()}
    names = [binder.name for pattern in _parameters(main) for binder in t.binders(pattern) if binder.name != "_"]
    for name in given.keys() - set(names):
        listed = f"its parameters are {', '.join(names)}" if names else f"write `def main !{name} = ...` to take one"
        raise UsageError(f"`main` has no parameter `{name}`", main.span, help=listed)
    term: t.Term = t.Global("main", "main", main.span)
    for pattern in _parameters(main):
        term = t.Apply(term, _argument(pattern, given), main.span)
    return term


def _parameters(main: Definition) -> list[t.Pattern]:
    patterns: list[t.Pattern] = []
    body = main.body
    while len(patterns) < main.parameters and isinstance(body, t.Lambda):
        patterns.append(body.pattern)
        body = body.body
    return patterns


def _argument(pattern: t.Pattern, args: Mapping[str, object]) -> t.Term:
    if not isinstance(pattern, t.Bind):
        items = tuple([_argument(item, args) for item in pattern.items])
        return (t.TupleOf if isinstance(pattern, t.TuplePattern) else t.ListOf)(items, pattern.span)
    if pattern.name == "_":
        return t.TupleOf((), pattern.span)
    if pattern.name not in args:
        raise UsageError(
            f"`main` needs a value for `{pattern.name}`", pattern.span, help=f"pass `--arg {pattern.name}=4`"
        )
    return _literal(args[pattern.name], pattern, 0)


def _literal(value: object, binder: t.Bind, depth: int) -> t.Term:
    if isinstance(value, numbers.Integral):
        return t.Number(int(value), binder.span)
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return t.Number(float(value), binder.span)
    if hasattr(value, "tolist") and not isinstance(value, numbers.Real):
        value = value.tolist()
        return _literal(value, binder, depth + 1)
    if isinstance(value, list | tuple | range) and depth < _DEEPEST_ARGUMENT:
        items = tuple([_literal(item, binder, depth + 1) for item in value])
        if isinstance(value, tuple):
            return items[0] if len(items) == 1 else t.TupleOf(items, binder.span)
        return t.ListOf(items, binder.span)
    shown = repr(value) if isinstance(value, float) else f"a {type(value).__name__}"
    raise UsageError(f"the argument `{binder.name}` cannot hold {shown}", binder.span, help=_KINDS)


def _value(term: t.Term) -> Argument:
    if isinstance(term, t.TupleOf | t.ListOf):
        items = [_value(item) for item in term.items]
        return items if isinstance(term, t.ListOf) else tuple(items)
    return _number(term)


def _number(term: t.Term) -> int | float:
    match term:
        case t.Number():
            return term.value
        case t.Var() if term.name in CONSTANTS:
            return CONSTANTS[term.name]
        case t.Unary(operator="-"):
            return -_number(term.operand)
        case t.Binary(operator="+" | "-" | "*" | "/" | "//" | "%" | "^"):
            return calculate(term.operator, (_number(term.left), _number(term.right)))
    raise Error(f"`{term.span.text[:QUOTED_TOKEN]}` is not a number")
