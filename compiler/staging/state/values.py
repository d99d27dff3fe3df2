"""What terms evaluate to.

Numbers are `int`, `float` or `Expr`, and tuples are Python's. Every other compound value is a `Record` or a `Cons`,
so that values can be compared, merged and renamed part by part. A Python list is never a value: it is a frame.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar, final

from ...ir.arithmetic import format_number
from ...ir.expr import Expr, Truth

if TYPE_CHECKING:
    from ...ir.gates import GateKind  # noqa: F401
    from ...ir.inputs import Varying  # noqa: F401
    from .code import Code, Form, Function, Primitive, UserGate  # noqa: F401

_Code = TypeVar("_Code", covariant=True)


@final
class Qubit:
    __slots__ = ("wire",)

    def __init__(self, wire: int) -> None:
        self.wire = wire


@final
class Cons:
    """`duplicable`, `ground` and `wires` remember what walks have found, so that long lists are not walked again."""

    __slots__ = ("duplicable", "ground", "head", "tail", "wires")

    def __init__(self, head: Value, tail: Value) -> None:
        self.head = head
        self.tail = tail
        self.duplicable = False
        self.wires: int | None = None
        self.ground: object = None


class Record(Generic[_Code]):
    """`code` says what it does, and `held` is all the data that it has. A join merges data, and never codes."""

    __slots__ = ("code", "ground", "held")

    def __init__(self, code: _Code, held: tuple[Value, ...] = ()) -> None:
        self.code = code
        self.held = held
        self.ground: object = None


@final
class Nil(Record[None]):
    __slots__ = ()


@final
class Closure(Record["Function"]):
    """It holds its captured values."""

    __slots__ = ()


@final
class Box(Record["Function"]):
    """A function of no parameters, and its captured values.

    If all that it does is to compute a value, `opened` comes to hold that, and `steps` what it took.
    """

    __slots__ = ("opened", "steps")
    steps: int

    def __init__(self, code: Function, held: tuple[Value, ...] = ()) -> None:
        self.code = code
        self.held = held
        self.ground = None
        self.opened: Value | None = None


@final
class Builtin(Record["Primitive | Form"]):
    __slots__ = ()


@final
class Partial(Record[None]):
    """A closure or builtin, and too few arguments for it."""

    __slots__ = ()


@final
class GateValue(Record["GateKind | UserGate"]):
    """It holds the angles given so far."""

    __slots__ = ()


@final
class Dependent(Record["str | Varying"]):
    """A number that depends on the program's inputs: a formula over them, or an operation and its operands."""

    __slots__ = ()


@final
class Pending(Record["Code"]):
    """A frame as data: a call not yet made."""

    __slots__ = ()


@final
class Waiting(Record["Code | None"]):
    """A frame that waits for a value. It holds first what waits for its own value. With no code, nothing waits."""

    __slots__ = ()


@final
class Paused(Record[None]):
    """Calls that are put off, and what waits for their value."""

    __slots__ = ()


@final
class Goto(Record[object]):
    """The end of a round that goes on in the loop state `code`, with its qubits already in place."""

    __slots__ = ()


@final
class Tagged(Record[object]):
    """Data that no program can take apart. Its code tells whoever made it what it is."""

    __slots__ = ()


@final
class Choice:
    """Values that could not be merged, under bits that exclude each other. `wires` is the mask of all their wires."""

    __slots__ = ("alternatives", "wires")

    def __init__(self, alternatives: tuple[Alternative, ...], wires: int) -> None:
        self.alternatives = alternatives
        self.wires = wires


Number: TypeAlias = int | float | Expr
Callee: TypeAlias = Closure | Builtin | Partial
# These stand where an arm's value would, and say how it goes on. No program ever holds one.
Unfinished: TypeAlias = Pending | Paused | Goto
_Record: TypeAlias = Nil | Box | Callee | GateValue | Dependent | Tagged | Unfinished | Waiting
Value: TypeAlias = "Number | Qubit | Cons | _Record | Choice | tuple[Value, ...]"
Alternative: TypeAlias = "tuple[Truth, Value]"
# The evaluator's closures test a slot's type by identity, which a checker cannot follow, so slots have no type.
Frame: TypeAlias = list[Any]
# What running a frame gives: a value, or the frame of a tail call.
Progress: TypeAlias = "Value | Frame"

NUMBER_TYPES = frozenset((int, float, Expr))
NIL = Nil(None)
NOTHING_WAITS = Waiting(None)


def shape(value: Value) -> object:
    """Equal for values that can be merged part by part."""
    kind = type(value)
    if kind in NUMBER_TYPES:
        return Expr
    if isinstance(value, tuple):
        return len(value)
    return (kind, id(value.code), len(value.held)) if isinstance(value, Record) else kind


def parts(value: Value) -> tuple[Value, ...]:
    """A choice has none, since its alternatives do not exist together."""
    if type(value) is Cons:
        return value.head, value.tail
    if type(value) is tuple:
        return value
    return value.held if isinstance(value, Record) else ()


def rebuild(value: Value, new_parts: Sequence[Value]) -> Value:
    """A value of the same shape. It is the same object if no part has changed."""
    for old, new in zip(parts(value), new_parts, strict=True):
        if old is not new:
            if isinstance(value, Record):
                kind: Any = type(value)
                rebuilt: Value = kind(value.code, tuple(new_parts))
                return rebuilt
            return Cons(*new_parts) if type(value) is Cons else tuple(new_parts)
    return value


def alternatives(value: Value) -> tuple[Alternative, ...]:
    return value.alternatives if type(value) is Choice else ((1, value),)


def list_of(items: Iterable[Value], tail: Value = NIL) -> Value:
    for item in [*items][::-1]:
        tail = Cons(item, tail)
    return tail


def list_items(value: Value) -> tuple[list[Value], Value]:
    """The leading items, and what follows them: `NIL`, or a choice."""
    items = []
    while type(value) is Cons:
        items.append(value.head)
        value = value.tail
    return items, value


def is_list(value: Value) -> bool:
    return type(value) is Cons or value is NIL


_NAMES: dict[type, str] = {
    Expr: "a measured number",
    Qubit: "a qubit",
    Nil: "an empty list",
    Box: "a box",
    GateValue: "a gate",
}
_LONGEST_NUMBER_SHOWN = 30
_MOST_ALTERNATIVES_SHOWN = 3


def describe(value: Value) -> str:
    """For messages, as in "found a tuple of 3"."""
    if isinstance(value, int | float):
        text = format_number(value)
        return f"the number {text}" if len(text) < _LONGEST_NUMBER_SHOWN else "a number"
    if isinstance(value, tuple):
        return f"a tuple of {len(value)}" if value else "`()`"
    if type(value) is Cons:
        items, rest = list_items(value)
        return f"a list of {len(items)}" if rest is NIL else "a list"
    if type(value) is Dependent:
        inner = [option for part in value.held for _, option in alternatives(part) if type(option) is Dependent]
        return describe(inner[0]) if inner else f"a number that depends on the input `{value.code!r}`"
    if type(value) is Choice:
        return " or ".join([describe(option) for _, option in value.alternatives[:_MOST_ALTERNATIVES_SHOWN]])
    return _NAMES.get(type(value), "a function")
