"""Q's pairs are functions, `λf. f a b`. A function is found to be one by passing it a marker, which keeps a and b."""

from __future__ import annotations

from collections.abc import Callable

from ...diagnostics import Error
from ...source import Span
from ..branching.forks import each_case
from ..evaluation.sites import Primitive, call
from ..readback import Unprintable, read_back
from ..state.machine import Machine
from ..state.traversal import unknowns, wire_mask
from ..state.values import Builtin, Choice, Closure, Partial, Record, Value


class Marked(Record):
    """What a term gave the marker. No term of Q can take it apart."""

    __slots__ = ()


MARKER = Primitive("#marker", 2, lambda machine, span, first, second: Marked(None, (first, second)))


def with_pairs(machine: Machine, span: Span, result: Value, respell: Callable[[Value], Value]) -> Value:
    """The result, with a tuple for each function that cannot be printed as it stands, but reduces to a pair."""

    def is_unprintable(value: Value) -> bool:
        if type(value) is Choice:
            return any(is_unprintable(option) for _, option in value.alternatives)
        if type(value) is tuple:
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
        if type(value) is tuple:
            return tuple([settled(item) for item in value])
        try:
            passed = call(machine, span, value, Builtin(MARKER))
        except Error:
            passed = None
        return each_case(machine, passed, unmarked, span)

    def unmarked(passed: Value) -> Value:
        if type(passed) is not Marked:
            title = "the result is a function that holds a qubit or would still reduce, and is no pair"
            raise machine.fault(machine.main, title, "to see the function itself, use `qlambda dist --engine rewrite`")
        return settled(passed.held)

    # A segment cannot end inside a primitive, which would lose the rest of its work.
    machine.enclosed += 1
    try:
        return settled(result)
    finally:
        machine.enclosed -= 1
