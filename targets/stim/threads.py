"""What a circuit does to one wire at a time, and where that wire holds no more than a bit.

A wire holds a *bit* at some point if measuring it there would change nothing. Looking back, that is so after a
measurement or a reset. Looking ahead, it is so before one, and at the end unless the wire is an output. Either view
carries through gates that only flip the wire, change its phases or take it as a control.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import count
from typing import NamedTuple, TypeAlias

from qlambda.compiler.ir.circuit import Block, Gate, If, Loop, Measure, Op, Reset
from qlambda.compiler.ir.gates import GATES

# What is known of a wire. EMPTY is |0> looking back, and looking ahead it is a state that nothing depends on.
QUANTUM, BIT, EMPTY = _LEVELS = range(3)

# For each level on one side of an operation, the level on the other.
Change: TypeAlias = tuple[int, ...]

SAME: Change = tuple(_LEVELS)
_AT_MOST_BIT, _AT_LEAST_BIT, _LOST = (QUANTUM, BIT, BIT), (BIT, BIT, EMPTY), (QUANTUM,) * len(_LEVELS)
_READ, _EMPTIED = (BIT,) * len(_LEVELS), (EMPTY,) * len(_LEVELS)


class Use(NamedTuple):
    """An operation on the wire. `place` is its index in `every_op`, and `bodies` are the threads within it.

    It is `lone` if it is made of gates on this wire alone. `forward` gives what looking back shows after it, and
    `backward` what looking ahead shows before it.
    """

    op: Op
    place: int
    lone: bool
    forward: Change
    backward: Change
    bodies: tuple[Thread, ...] = ()


Thread: TypeAlias = list[Use]


def threads(block: Block, wires: set[int], places: Iterator[int] | None = None) -> dict[int, Thread]:
    """The uses of each of these wires that has any."""
    places = places or count()
    found: dict[int, Thread] = {}
    for op, place in zip(block, places, strict=False):
        if type(op) is Gate:
            for at, wire in enumerate(op.wires):
                if wire in wires:
                    found.setdefault(wire, []).append(Use(op, place, *_role(op.name, op.controls, at)))
        elif type(op) is Measure:
            if op.wire in wires:
                found.setdefault(op.wire, []).append(Use(op, place, False, _AT_LEAST_BIT, _READ))
        elif type(op) is Reset:
            if op.wire in wires:
                found.setdefault(op.wire, []).append(Use(op, place, False, _EMPTIED, _EMPTIED))
        elif type(op) is If:
            ones, others = threads(op.then, wires, places), threads(op.otherwise, wires, places)
            for wire in ones | others:
                found.setdefault(wire, []).append(_conditional(op, place, ones.get(wire, []), others.get(wire, [])))
        elif type(op) is Loop:
            for wire, body in threads(op.body, wires, places).items():
                found.setdefault(wire, []).append(_loop(op, place, body))
    return found


def in_any_round(level: int, change: Change) -> int:
    """What holds of a wire at one end of a loop's body in every round, given what holds in the first."""
    return min(level, change[level], change[change[level]])


@cache
def _role(name: str, controls: int, at: int) -> tuple[bool, Change, Change]:
    kind = GATES[name]
    keeps_its_bit = at < controls or kind.axes[at - controls] == "z"
    if kind.arity + controls > 1:
        return (False, SAME, _AT_MOST_BIT) if keeps_its_bit else (False, _LOST, _LOST)
    if kind.keeps_basis_states:
        return True, SAME if kind.is_diagonal else _AT_MOST_BIT, SAME
    return True, _LOST, (QUANTUM, QUANTUM, EMPTY)


def _conditional(op: If, place: int, one: Thread, other: Thread) -> Use:
    forward = tuple(map(min, _forward(one), _forward(other)))
    backward = tuple(map(min, _backward(one), _backward(other)))
    return Use(op, place, all(use.lone for use in one + other), forward, backward, (one, other))


def _loop(op: Loop, place: int, body: Thread) -> Use:
    forward, backward = (
        tuple([change[in_any_round(level, change)] for level in _LEVELS])
        for change in (_forward(body), _backward(body))
    )
    return Use(op, place, False, forward, backward, (body,))


def _forward(thread: Thread) -> Change:
    return _composed([use.forward for use in thread])


def _backward(thread: Thread) -> Change:
    return _composed([use.backward for use in reversed(thread)])


def _composed(changes: Iterable[Change]) -> Change:
    quantum, bit, empty = SAME
    for change in changes:
        quantum, bit, empty = change[quantum], change[bit], change[empty]
    return quantum, bit, empty
