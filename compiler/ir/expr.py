"""Numbers that depend on measured bits: a shared graph, compared by identity.

An `Operand` is a plain number or an `Expr`. The operations are `bit` (its one operand is the classical bit's index),
those of `arithmetic.OPERATIONS`, and `faults`, which is 1 where the operation of its one operand has no value.
Evaluation is total: an operation with no value gives 0, and the readout has a stop for that case.

A *condition* is built from `bit`, `not`, `and`, `or` and `xor` alone, with no constant inside. Graphs may be deep
and heavily shared, so visit them with `walk`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable
from typing import TypeAlias, TypeGuard

from .arithmetic import ArithmeticFault, Numeric, calculate

CONNECTIVES = frozenset(("not", "and", "or", "xor"))


class Expr:
    """`low` and `high` bound the value, and may be infinite. `integer` promises an `int`.

    `newest` is the highest classical bit that it reads. `is_condition` is as the module defines it.
    """

    __slots__ = ("high", "integer", "is_condition", "low", "newest", "op", "operands")

    def __init__(
        self, op: str, operands: tuple[Operand, ...], low: Numeric = 0, high: Numeric = 1, integer: bool = True
    ) -> None:
        self.op = op
        self.operands = operands
        self.low = low
        self.high = high
        self.integer = integer
        self.newest: int = -1
        self.is_condition: bool = op in CONNECTIVES
        for operand in operands:
            if isinstance(operand, Expr):
                self.newest = max(self.newest, operand.newest)
                self.is_condition = self.is_condition and operand.is_condition
            elif op == "bit":
                self.newest, self.is_condition = int(operand), True
            else:
                self.is_condition = False


Operand: TypeAlias = Expr | int | float
Truth: TypeAlias = Expr | int


def bit(index: int) -> Expr:
    """The classical bit `index`, which is also the node's `newest`. Two nodes may stand for one bit."""
    return Expr("bit", (index,))


def is_bit(operand: object) -> TypeGuard[Truth]:
    """Whether it is certain to be the integer 0 or 1."""
    if isinstance(operand, Expr):
        return operand.integer and operand.low >= 0 and operand.high <= 1
    return type(operand) is int and 0 <= operand <= 1


def literal(condition: Expr) -> tuple[int, int] | None:
    """The bit and the value that it must have, if the condition tests just one."""
    if condition.op == "bit":
        return condition.newest, 1
    inner = condition.operands[0]
    if condition.op == "not" and isinstance(inner, Expr) and inner.op == "bit":
        return inner.newest, 0
    return None


def tested(condition: Expr) -> tuple[Expr | int, bool]:
    """What the condition tests, with a bit as its index, and whether it is negated."""
    inner = condition.operands[0]
    subject = inner if condition.op == "not" and isinstance(inner, Expr) else condition
    return subject.newest if subject.op == "bit" else subject, subject is not condition


def negation(operand: Truth) -> Truth:
    if not isinstance(operand, Expr):
        return 1 - operand
    inner = operand.operands[0]
    return inner if operand.op == "not" and isinstance(inner, Expr) else Expr("not", (operand,))


def _opposite(left: Expr, right: Expr) -> bool:
    return (left.op == "not" and left.operands[0] is right) or (right.op == "not" and right.operands[0] is left)


def conjunction(left: Truth, right: Truth) -> Truth:
    if not isinstance(left, Expr):
        return right if left else 0
    if not isinstance(right, Expr):
        return left if right else 0
    return left if left is right else 0 if _opposite(left, right) else Expr("and", (left, right))


def disjunction(left: Truth, right: Truth) -> Truth:
    if not isinstance(left, Expr):
        return 1 if left else right
    if not isinstance(right, Expr):
        return 1 if right else left
    return left if left is right else 1 if _opposite(left, right) else Expr("or", (left, right))


def exclusive(left: Truth, right: Truth) -> Truth:
    if not isinstance(left, Expr):
        return negation(right) if left else right
    if not isinstance(right, Expr):
        return negation(left) if right else left
    return 0 if left is right else 1 if _opposite(left, right) else Expr("xor", (left, right))


def either(condition: Truth, one: Truth, zero: Truth) -> Truth:
    """`one` where the condition holds, and `zero` elsewhere, all three being bits."""
    if one is zero or not isinstance(condition, Expr):
        return one if condition else zero
    if not isinstance(one, Expr):
        return disjunction(condition, zero) if one else conjunction(negation(condition), zero)
    if not isinstance(zero, Expr):
        return disjunction(negation(condition), one) if zero else conjunction(condition, one)
    if _opposite(one, zero):
        return exclusive(condition, zero)
    return disjunction(conjunction(condition, one), conjunction(negation(condition), zero))


def same_number(left: object, right: object) -> bool:
    """Whether two plain numbers print alike: 1 is not 1.0, and 0.0 is not -0.0."""
    if type(left) is float and type(right) is float:
        return left == right and math.copysign(1, left) == math.copysign(1, right)
    return type(left) is int and type(right) is int and left == right


def walk(roots: Iterable[Operand], done: Container[Expr] = ()) -> list[Expr]:
    """Every node under the roots once, operands first. It does not enter the nodes in `done`."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, expanded = stack.pop()
        if not isinstance(node, Expr):
            continue
        if expanded:
            order.append(node)
        elif node not in seen and node not in done:
            seen.add(node)
            stack.append((node, True))
            if node.op != "bit":
                stack += [(operand, False) for operand in node.operands[::-1]]
    return order


def bits_read(roots: Iterable[Operand]) -> set[int]:
    return {node.newest for node in walk(roots) if node.op == "bit"}


def inputs(node: Expr) -> tuple[Operand, ...]:
    """The operands whose values `combine` needs: for `faults`, those of the operation that it watches."""
    watched = node.operands[0]
    return watched.operands if node.op == "faults" and isinstance(watched, Expr) else node.operands


def combine(node: Expr, values: tuple[Numeric, ...]) -> Numeric:
    """The value of a node other than `bit`, from the values of its `inputs`."""
    watched = node.operands[0] if node.op == "faults" else None
    try:
        value = calculate(watched.op if isinstance(watched, Expr) else node.op, values)
    except ArithmeticFault:
        return 0 if watched is None else 1
    return value if watched is None else 0


def evaluate(order: Iterable[Expr], read_bit: Callable[[int], int]) -> dict[Expr, Numeric]:
    """The value of each node of a `walk`."""
    values: dict[Expr, Numeric] = {}
    for node in order:
        if node.op == "bit":
            values[node] = read_bit(node.newest)
        else:
            values[node] = combine(node, tuple([values[x] if isinstance(x, Expr) else x for x in inputs(node)]))
    return values
