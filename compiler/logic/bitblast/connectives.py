"""Connectives that give one node for each structure, so that equal subformulas are shared."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...ir.expr import Expr, Truth


class Connectives:
    """Operands must be 0, 1 or nodes that this object gave.

    Each node has a number, and its negation has that number with the lowest bit flipped.
    """

    def __init__(self) -> None:
        self._numbers: dict[Expr, int] = {}
        self._nodes: dict[int, Expr] = {}
        self._structures: dict[tuple[str, int, int], int] = {}

    def bit(self, node: Expr) -> Expr:
        """The one node for the classical bit that `node` reads."""
        number = self._structure("bit", node.newest, 0)
        self._numbers[self._nodes.setdefault(number, node)] = number
        return self._nodes[number]

    def is_negative(self, node: Expr) -> bool:
        """True of exactly one of a node and its negation."""
        return bool(self._numbers[node] & 1)

    def negation(self, operand: Truth) -> Truth:
        if not isinstance(operand, Expr):
            return 1 - operand
        return self._node(self._numbers[operand] ^ 1, "not", operand)

    def conjunction(self, left: Truth, right: Truth) -> Truth:
        return self._absorbing("and", 0, left, right)

    def disjunction(self, left: Truth, right: Truth) -> Truth:
        return self._absorbing("or", 1, left, right)

    def exclusive(self, left: Truth, right: Truth) -> Truth:
        if not isinstance(left, Expr):
            return self.negation(right) if left else right
        if not isinstance(right, Expr):
            return self.negation(left) if right else left
        first, second = self._numbers[left], self._numbers[right]
        if first >> 1 == second >> 1:
            return first ^ second
        number = self._structure("xor", first >> 1, second >> 1) | (first ^ second) & 1
        return self._node(number, "xor", left, right)

    def either(self, condition: Truth, one: Truth, zero: Truth) -> Truth:
        if one is zero or not isinstance(condition, Expr):
            return one if condition else zero
        if not isinstance(one, Expr):
            return self.disjunction(condition, zero) if one else self.conjunction(self.negation(condition), zero)
        if not isinstance(zero, Expr):
            return self.disjunction(self.negation(condition), one) if zero else self.conjunction(condition, one)
        return self.exclusive(zero, self.conjunction(condition, self.exclusive(one, zero)))

    def majority(self, first: Truth, second: Truth, carry: Truth) -> Truth:
        """Has one `and`, since each costs an oracle a scratch qubit, and `xor` costs none."""
        for known, left, right in ((first, second, carry), (second, first, carry), (carry, first, second)):
            if not isinstance(known, Expr):
                return self.disjunction(left, right) if known else self.conjunction(left, right)
        return self.exclusive(carry, self.conjunction(self.exclusive(first, carry), self.exclusive(second, carry)))

    def all_of(self, operands: Sequence[Truth]) -> Truth:
        return _balanced(self.conjunction, operands, 1)

    def any_of(self, operands: Sequence[Truth]) -> Truth:
        return _balanced(self.disjunction, operands, 0)

    def _absorbing(self, op: str, absorbs: int, left: Truth, right: Truth) -> Truth:
        if not isinstance(left, Expr):
            return absorbs if left == absorbs else right
        if not isinstance(right, Expr):
            return absorbs if right == absorbs else left
        first, second = self._numbers[left], self._numbers[right]
        if first >> 1 == second >> 1:
            return left if first == second else absorbs
        # By De Morgan's law, an `or` is numbered as the negation of an `and`.
        return self._node(self._structure("and", first ^ absorbs, second ^ absorbs) | absorbs, op, left, right)

    def _structure(self, op: str, first: int, second: int) -> int:
        key = (op, first, second) if first < second or op == "bit" else (op, second, first)
        return self._structures.setdefault(key, 2 * len(self._structures))

    def _node(self, number: int, op: str, *operands: Expr) -> Expr:
        node = self._nodes.get(number)
        if node is None:
            node = self._nodes[number] = Expr(op, operands)
            self._numbers[node] = number
        return node


def _balanced(join: Callable[[Truth, Truth], Truth], operands: Sequence[Truth], empty: int) -> Truth:
    level = list(operands) or [empty]
    while len(level) > 1:
        level = [join(*level[at : at + 2]) if at + 1 < len(level) else level[at] for at in range(0, len(level), 2)]
    return level[0]
