"""Q's pairs are functions, `λf. f a b`. A function is found to be one by passing it a marker, which keeps a and b."""

from __future__ import annotations

from collections.abc import Callable

from ...diagnostics import Error
from ...source import Span
from ..branching.forks import each_case
from ..evaluation.application import call
from ..readback import Unprintable, read_back
from ..state.code import Primitive
from ..state.machine import Machine
from ..state.traversal import unknowns, wire_mask
from ..state.values import Builtin, Choice, Closure, Partial, Tagged, Value

# The tag of what a term gave the marker.
MARKED = "marked"
MARKER = Primitive("#marker", 2, lambda machine, span, first, second: Tagged(MARKED, (first, second)))


def with_pairs(machine: Machine, span: Span, result: Value, respell: Callable[[Value], Value]) -> Value:
    """The result, with a tuple for each function that cannot be printed as it stands, but reduces to a pair."""

    def is_unprintable(value: Value) -> bool:
        if type(value) is Choice:
            return any(is_unprintable(option) for _, option in value.alternatives)
        if isinstance(value, tuple):
            return True in [is_unprintable(item) for item in value]
        if type(value) not in (Closure, Partial):
            return False
        if wire_mask(value) or unknowns(value):
            return bool(wire_mask(value))
        try:
            read_back(respell(value))
        except Unprintable:
            return True
        return False

    def settled(value: Value) -> Value:
        if not is_unprintable(value):
            return value
        if type(value) is Choice:
            return each_case(machine, value, settled, span)
        if isinstance(value, tuple):
            return tuple([settled(item) for item in value])
        mark = machine.tape.mark()
        try:
            passed = call(machine, span, value, Builtin(MARKER))
        except Error:
            machine.tape.drop_ops(mark)
            passed = ()
        return each_case(machine, passed, unmarked, span)

    def unmarked(passed: Value) -> Value:
        if type(passed) is not Tagged:
            title = "the result is a function that holds a qubit or would still reduce, and is no pair"
            raise machine.fault(machine.main, title, "to see the function itself, use `qlambda dist --engine rewrite`")
        return settled(passed.held)

    with machine.scope.primitive():
        return settled(result)
