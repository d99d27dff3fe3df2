"""Walks over values: their wires, their unknowns, and copies with those replaced."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ...ir.arithmetic import Numeric
from ...ir.expr import Expr, Truth, same_number
from .values import NUMBER_TYPES, Alternative, Box, Choice, Cons, Qubit, Value, parts, rebuild, shape

# A mask takes memory in proportion to its highest wire, so only one cell in so many keeps that of its list.
_CELLS_A_MASK = 32


def choice(alternatives: Sequence[Alternative]) -> Value:
    """No choice keeps a constant bit, so that renaming its wires cannot change its shape."""
    alternatives = _possible(alternatives)
    if len(alternatives) == 1:
        return alternatives[0][1]
    mask = 0
    for _, value in alternatives:
        mask |= wire_mask(value)
    return Choice(tuple(alternatives), mask)


def _possible(options: Sequence[Alternative]) -> Sequence[Alternative]:
    certain = [option for option in options if option[0] == 1]
    # None is possible only on a shot that has stopped, where any will do.
    return certain[:1] or [option for option in options if option[0] != 0] or options[-1:]


def wire_mask(value: Value) -> int:
    mask, pending, seen = 0, [value], set[int]()
    while pending:
        value = pending.pop()
        if type(value) is Qubit:
            mask |= 1 << value.wire
        elif type(value) is Choice:
            mask |= value.wires
        elif type(value) not in NUMBER_TYPES and type(value) is not Box and _worth_entering(value, seen):
            if type(value) is Cons:
                mask |= _list_mask(value)
            else:
                pending += parts(value)
    return mask


def _list_mask(first: Cons) -> int:
    cells, rest = list[Cons](), first
    while True:
        if rest.wires is not None:
            mask = rest.wires
            break
        cells.append(rest)
        if type(rest.tail) is not Cons:
            mask = rest.tail.wires if type(rest.tail) is Choice else 0
            break
        rest = rest.tail
    for distance, cell in enumerate(reversed(cells), 1):
        head = cell.head
        mask |= 1 << head.wire if type(head) is Qubit else 0 if type(head) in NUMBER_TYPES else wire_mask(head)
        if not (mask and distance % _CELLS_A_MASK):
            cell.wires = mask
    return mask


def unknowns(value: Value) -> list[Expr]:
    """Its symbolic numbers and the bits of its choices, outermost first."""
    found: dict[Expr, None] = {}
    pending, seen = [value], set[int]()
    while pending:
        value = pending.pop()
        if type(value) is Expr:
            found[value] = None
        elif type(value) not in NUMBER_TYPES and _worth_entering(value, seen):
            pending += (value.alternatives if type(value) is Choice else parts(value))[::-1]
    return list(found)


def same_values(first: Value, second: Value) -> bool:
    """Whether they are equal, on the same wires and with the very same unknowns."""
    pending, seen = [(first, second)], set[tuple[int, int]]()
    while pending:
        left, right = pending.pop()
        if left is right or (id(left), id(right)) in seen or same_number(left, right):
            continue
        if type(left) in NUMBER_TYPES or type(left) is Choice or shape(left) != shape(right):
            return False
        if type(left) is Qubit and type(right) is Qubit and left.wire != right.wire:
            return False
        seen.add((id(left), id(right)))
        pending += zip(parts(left), parts(right), strict=True)
    return True


def _worth_entering(value: Value, seen: set[int]) -> bool:
    if id(value) in seen or getattr(value, "ground", None):
        return False
    seen.add(id(value))
    return True


def rewrite(value: Value, qubit: Callable[[Qubit], Value], unknown: Callable[[Expr], Value]) -> Value:
    """The value with each qubit and `Expr` replaced. A choice whose bits become constants is made."""
    done: dict[int, Value] = {}

    def guard(when: Truth) -> Truth:
        new = unknown(when) if isinstance(when, Expr) else when
        return new if isinstance(new, int | Expr) else when

    def visit(value: Value) -> Value:
        if type(value) is Qubit:
            return qubit(value)
        if type(value) in NUMBER_TYPES:
            return unknown(value) if type(value) is Expr else value
        if getattr(value, "ground", None):
            return value
        if id(value) not in done:
            if type(value) is Choice:
                options = _possible([(guard(when), option) for when, option in value.alternatives])
                done[id(value)] = choice([(when, visit(option)) for when, option in options])
            else:
                done[id(value)] = rebuild(value, [visit(part) for part in parts(value)])
        return done[id(value)]

    return visit(value)


def rename(value: Value, moves: Mapping[int, int]) -> Value:
    return rewrite(value, lambda old: Qubit(moves[old.wire]) if old.wire in moves else old, lambda same: same)


def substitute(value: Value, known: Mapping[Expr, Numeric] | Mapping[Expr, Value]) -> Value:
    return rewrite(value, lambda same: same, lambda unknown: known.get(unknown, unknown))
