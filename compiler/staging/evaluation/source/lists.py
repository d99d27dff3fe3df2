"""The library's commonest functions on plain lists, in one go. Each counts the steps that its definition would take."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ...state.code import Function, Tail
from ...state.machine import Machine
from ...state.values import NIL, Cons, Frame, Progress, Value, list_items, list_of
from .text import CHECKED_BITS

_LARGEST = 2**CHECKED_BITS
# The value and the length of the list, or None where the definition must decide.
_Done = tuple[Value, int] | None


def _reverse(items: Value) -> _Done:
    done: Value = NIL
    length = 0
    while type(items) is Cons:
        done, items = Cons(items.head, done), items.tail
        length += 1
    return (done, length) if items is NIL else None


def _sum(items: Value) -> _Done:
    total: float = 0
    length = 0
    while type(items) is Cons:
        item, items = items.head, items.tail
        if not (type(item) is float or (type(item) is int and -_LARGEST < item < _LARGEST)):
            return None
        total += item
        length += 1
    return (total, length) if items is NIL else None


def _zip(first: Value, second: Value) -> _Done:
    (lefts, left_end), (rights, right_end) = list_items(first), list_items(second)
    if left_end is not NIL or right_end is not NIL or len(lefts) != len(rights):
        return None
    return list_of(zip(lefts, rights, strict=True)), len(lefts)


class Whole(NamedTuple):
    """`steps` are those after the function's own, for an empty list. Each item takes `steps_an_item` more."""

    compute: Callable[..., _Done]
    steps: int
    steps_an_item: int

    def entries(self, machine: Machine, function: Function) -> tuple[Tail, Callable[..., Progress]]:
        """The function's `run` and `direct`."""
        (compute, steps, steps_an_item), work, end = self, machine.work, function.arity + 1

        def run(frame: Frame) -> Progress:
            if (done := compute(*frame[1:end])) is None:
                return function.closures(frame)
            work.steps += steps + steps_an_item * done[1]
            return done[0]

        def direct(*given: Any) -> Progress:
            if (done := compute(*given[:-1])) is None:
                return function.frame_for(*given)
            work.steps += function.cost + steps + steps_an_item * done[1]
            return done[0]

        return run, direct


# By the key of the definition.
WHOLE = {
    "<prelude>:reverse": Whole(_reverse, 1, 1),
    "<prelude>:sum": Whole(_sum, 2, 4),
    "<lists>:zip": Whole(_zip, 4, 3),
}
