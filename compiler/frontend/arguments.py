"""The arguments of `main`."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Mapping
from typing import TypeAlias

from ..diagnostics import QUOTED_TOKEN, QUOTED_VALUE, Error, UsageError, closest
from ..ir.arithmetic import ArithmeticFault, calculate
from ..ir.inputs import Varying, from_qiskit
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


def parse_input(text: str) -> tuple[str, Varying | list[Varying]]:
    """Reads `angle`, or `angles[8]` for a list."""
    written = re.fullmatch(r"\s*([\w']+)\s*(?:\[([0-9]{1,9})\])?\s*", normalise(text))
    if written is None or int(written[2] or 0) > DEFAULT_LIMITS.operations:
        hint = "write `--input angle`, or `--input angles[8]` for a list"
        raise UsageError(f"`--input {text[:QUOTED_VALUE]}` does not name an argument", help=hint)
    name, count = written.groups()
    if count is None:
        return name, Varying("input", name=name)
    return name, [Varying("input", name=f"{name}[{index}]") for index in range(int(count))]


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
    span = find_main(unit).span
    term: t.Term = t.Global("main", "main", span)
    for value in argument_values(unit, args):
        term = t.Apply(term, _literal(value, span), span)
    return term


def argument_values(unit: Unit, args: Mapping[str, object] | None = None) -> list[object]:
    """For each parameter of `main`, Python's own numbers, tuples and lists, and perhaps inputs."""
    main = find_main(unit)
    given = {normalise(str(name)): value for name, value in (args or {}).items()}
    names = [binder.name for pattern in _parameters(main) for binder in t.binders(pattern) if binder.name != "_"]
    for name in given.keys() - set(names):
        listed = f"its parameters are {', '.join(names)}" if names else f"write `def main !{name} = ...` to take one"
        raise UsageError(f"`main` has no parameter `{name}`", main.span, help=listed)
    return [_argument(pattern, given) for pattern in _parameters(main)]


def _parameters(main: Definition) -> list[t.Pattern]:
    patterns: list[t.Pattern] = []
    body = main.body
    while len(patterns) < main.parameters and isinstance(body, t.Lambda):
        patterns.append(body.pattern)
        body = body.body
    return patterns


def _argument(pattern: t.Pattern, args: Mapping[str, object]) -> object:
    if not isinstance(pattern, t.Bind):
        items = [_argument(item, args) for item in pattern.items]
        return tuple(items) if isinstance(pattern, t.TuplePattern) else items
    if pattern.name == "_":
        return ()
    if pattern.name not in args:
        raise UsageError(
            f"`main` needs a value for `{pattern.name}`", pattern.span, help=f"pass `--arg {pattern.name}=4`"
        )
    return plain_argument(args[pattern.name], pattern.name, pattern.span)


def plain_argument(value: object, name: str, span: Span | None = None, depth: int = 0) -> object:
    if type(value) is int or (type(value) is float and math.isfinite(value)) or type(value) is Varying:
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return float(value)
    if hasattr(value, "tolist") and not isinstance(value, numbers.Real):
        return plain_argument(value.tolist(), name, span, depth + 1)
    if hasattr(value, "is_symbol"):
        try:
            return from_qiskit(value)
        except ArithmeticFault as fault:
            raise UsageError(f"the argument `{name}` cannot be used: {fault}", span, help=_KINDS) from None
    if type(value).__name__ == "ParameterVector":
        value = list(value)  # type: ignore[call-overload]
    if isinstance(value, list | tuple | range) and depth < _DEEPEST_ARGUMENT:
        items = [plain_argument(item, name, span, depth + 1) for item in value]
        return items if not isinstance(value, tuple) else items[0] if len(items) == 1 else tuple(items)
    shown = repr(value) if isinstance(value, float) else f"a {type(value).__name__}"
    raise UsageError(f"the argument `{name}` cannot hold {shown}", span, help=_KINDS)


def without_value(given: Varying) -> UsageError:
    hint = "only `compile` keeps a parameter as a symbol; for several values, give a list of `args`"
    return UsageError(f"the parameter `{given!r:.{QUOTED_TOKEN}}` has no value", help=hint)


def _literal(value: object, span: Span) -> t.Term:
    if isinstance(value, int | float):
        return t.Number(value, span)
    if isinstance(value, Varying):
        raise without_value(value)
    assert isinstance(value, tuple | list)
    return (t.TupleOf if isinstance(value, tuple) else t.ListOf)(tuple([_literal(item, span) for item in value]), span)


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
