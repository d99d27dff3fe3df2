"""What terms evaluate to.

Numbers are `int`, `float` or `Expr`, and tuples are Python's. Every other compound value is a `Record` or a `Cons`,
so that values can be compared, merged and renamed part by part. A Python list is never a value: it is a frame.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

from ...ir.arithmetic import format_number
from ...ir.expr import Expr, Truth

# The evaluator's hot paths test types by identity, which a checker cannot follow through a union.
Value: TypeAlias = Any
Frame: TypeAlias = list[Any]

NUMBER_TYPES = frozenset((int, float, Expr))


class Qubit:
    __slots__ = ("wire",)

    def __init__(self, wire: int) -> None:
        self.wire = wire


class Cons:
    """`duplicable` and `ground` remember what walks have found, so that long lists are not walked again."""

    __slots__ = ("duplicable", "ground", "head", "tail")

    def __init__(self, head: Value, tail: Value) -> None:
        self.head = head
        self.tail = tail
        self.duplicable = False
        self.ground: object = None


class Record:
    """`code` says what it does, and `held` is all the data that it has."""

    __slots__ = ("code", "ground", "held")

    def __init__(self, code: Any, held: tuple[Value, ...] = ()) -> None:
        self.code = code
        self.held = held
        self.ground: object = None


class Nil(Record):
    __slots__ = ()


class Closure(Record):
    """A `Function` and its captured values."""

    __slots__ = ()


class Box(Record):
    """A `Function` of no parameters and its captured values."""

    __slots__ = ()


class Builtin(Record):
    """A `Primitive`."""

    __slots__ = ()


class Partial(Record):
    """A closure or builtin, and too few arguments for it."""

    __slots__ = ()


class GateValue(Record):
    """A `GateKind` or `UserGate`, and the angles given so far."""

    __slots__ = ()


class Pending(Record):
    """A frame as data: a call not yet made."""

    __slots__ = ()


class Waiting(Record):
    """A `Pending` that waits for a value, as a function. It holds first what waits for its own value."""

    __slots__ = ()


class Deferred(Record):
    """An application that an arm has put off: what waits for it, the function, and the arguments."""

    __slots__ = ()


class Goto(Record):
    """The end of a round that goes on in the loop state `code`, with its qubits already in place."""

    __slots__ = ()


class Choice:
    """Values of unlike shape, under bits that exclude each other. `wires` is the mask of all their wires."""

    __slots__ = ("alternatives", "wires")

    def __init__(self, alternatives: tuple[tuple[Truth, Value], ...], wires: int) -> None:
        self.alternatives = alternatives
        self.wires = wires


NIL = Nil(None)
FUNCTION_TYPES = frozenset((Closure, Builtin, Partial))


def shape(value: Value) -> object:
    """Equal for values that can be merged part by part."""
    kind = type(value)
    if kind in NUMBER_TYPES:
        return Expr
    if kind is tuple:
        return len(value)
    return (kind, id(value.code), len(value.held)) if isinstance(value, Record) else kind


def parts(value: Value) -> tuple[Value, ...]:
    """A choice has none, since its alternatives do not exist together."""
    if type(value) is tuple:
        return value
    if type(value) is Cons:
        return value.head, value.tail
    return value.held if isinstance(value, Record) else ()


def rebuild(value: Value, new_parts: list[Value]) -> Value:
    """A value of the same shape. It is the same object if no part has changed."""
    for old, new in zip(parts(value), new_parts, strict=True):
        if old is not new:
            if type(value) is tuple:
                return tuple(new_parts)
            return Cons(*new_parts) if type(value) is Cons else type(value)(value.code, tuple(new_parts))
    return value


def alternatives(value: Value) -> tuple[tuple[Truth, Value], ...]:
    return value.alternatives if type(value) is Choice else ((1, value),)


def list_of(items: Iterable[Value], tail: Value = NIL) -> Value:
    for item in reversed(list(items)):
        tail = Cons(item, tail)
    return tail


def list_items(value: Value) -> tuple[list[Value], Value]:
    """The leading items, and what follows them: `NIL`, or a choice."""
    items = []
    while type(value) is Cons:
        items.append(value.head)
        value = value.tail
    return items, value


def describe(value: Value) -> str:
    """For messages, as in "found a tuple of 3"."""
    kind = type(value)
    if kind is int or kind is float:
        text = format_number(value)
        return f"the number {text}" if len(text) < 30 else "a number"
    if kind is tuple:
        return f"a tuple of {len(value)}" if value else "`()`"
    if kind is Cons:
        items, rest = list_items(value)
        return f"a list of {len(items)}" if rest is NIL else "a list"
    if kind is Choice:
        return " or ".join([describe(alternative) for _, alternative in value.alternatives[:3]])
    names = {Expr: "a measured number", Qubit: "a qubit", Nil: "an empty list", Box: "a box", GateValue: "a gate"}
    return names.get(kind, "a function")
