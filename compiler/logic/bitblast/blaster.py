"""Arithmetic on bits to conditions, whose size is polynomial in the width of the integers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from typing import TypeAlias, TypeVar

from ...ir.arithmetic import Numeric, calculate
from ...ir.expr import CONNECTIVES, Expr, Operand, Truth
from .connectives import Connectives
from .words import Word, Words, constant, narrowed, terms, trimmed

# The most pairs of places that one product or quotient may take: enough for 256 bits by 256.
_MOST_PAIRS = 70_000
_COMPARISONS = frozenset(("==", "!=", "<", "<=", ">", ">="))

_T = TypeVar("_T")
# Steps yield each operand whose word they need, so that a deep graph takes no deep recursion.
_Steps: TypeAlias = Generator[Operand, Word, _T]


class BitBlaster:
    """`cases` is the truth table for any node that has no circuit here: disjoint conditions, each with its value."""

    def __init__(self, cases: Callable[[Expr], Sequence[tuple[Truth, Numeric]]]) -> None:
        self._cases = cases
        self._logic = Connectives()
        self._arithmetic = Words(self._logic)
        self._words: dict[Expr, Word] = {}

    def condition(self, expr: Expr) -> Truth:
        """A condition that holds where `expr` is not 0."""
        return self._drive(expr, self._truth(expr))

    def digits(self, number: Expr) -> list[tuple[Truth, int]]:
        """The binary places of an integer that may be 1, with their weights."""

        def whole_word() -> _Steps[Word]:
            return (yield number)

        return terms(self._drive(number, whole_word()))

    def _drive(self, expr: Expr, root: _Steps[_T]) -> _T:
        stack: list[tuple[Expr, _Steps[Word] | _Steps[_T]]] = [(expr, root)]
        word: Word | None = None
        while True:
            node, steps = stack[-1]
            try:
                needed = next(steps) if word is None else steps.send(word)
            except StopIteration as finished:
                if steps is root:
                    result: _T = finished.value
                    return result
                word = self._words[node] = narrowed(finished.value, node.low, node.high)
                stack.pop()
                continue
            if not isinstance(needed, Expr):
                word = constant(int(needed))
            elif (word := self._words.get(needed)) is None:
                stack.append((needed, self._word(needed)))

    def _truth(self, operand: Operand) -> _Steps[Truth]:
        if not isinstance(operand, Expr):
            return 1 if operand else 0
        if operand.integer:
            return self._arithmetic.nonzero((yield operand))
        holds = []
        for when, value in self._cases(operand):
            if value:
                holds.append((yield when)[0])
        return self._logic.any_of(holds)

    def _word(self, node: Expr) -> _Steps[Word]:
        op, operands = node.op, node.operands
        word: Word | None = None
        if op == "bit":
            word = (self._logic.bit(node), 0)
        elif op in CONNECTIVES:
            word = trimmed(((yield from self._connective(node)), 0))
        elif op in _COMPARISONS or op in ("isbit", "faults"):
            truth = yield from (self._comparison(node) if op in _COMPARISONS else self._test(node))
            word = None if truth is None else trimmed((truth, 0))
        elif op == "select" and all(map(_is_integer, operands[1:])):
            word = self._arithmetic.select(
                (yield from self._truth(operands[0])), (yield operands[1]), (yield operands[2])
            )
        elif _linear_parts(node):
            word = yield from self._linear(node)
        elif all(map(_is_integer, operands)):
            word = yield from self._nonlinear(node)
        return word or (yield from self._tabulated(node))

    def _connective(self, node: Expr) -> _Steps[Truth]:
        logic = self._logic
        left = yield from self._truth(node.operands[0])
        if node.op == "not":
            return logic.negation(left)
        join = logic.conjunction if node.op == "and" else logic.disjunction if node.op == "or" else logic.exclusive
        return join(left, (yield from self._truth(node.operands[1])))

    def _comparison(self, node: Expr) -> _Steps[Truth | None]:
        op, (left, right) = node.op, node.operands
        if any(isinstance(side, Expr) and not side.integer for side in node.operands):
            return None
        if op in (">", ">="):
            op, left, right = op.replace(">", "<"), right, left
        for side in (left, right):
            if isinstance(side, float) and not (math.isfinite(side) and (op[0] == "<" or side.is_integer())):
                # Every integer compares alike with this number.
                return int(calculate(op, tuple([0 if isinstance(x, Expr) else x for x in (left, right)])))
        if isinstance(left, float):
            left = math.floor(left) if op == "<" else math.ceil(left)
        if isinstance(right, float):
            right = math.ceil(right) if op == "<" else math.floor(right)
        first, second = (yield left), (yield right)
        if op == "<":
            return self._arithmetic.less(first, second)
        truth = self._arithmetic.less(second, first) if op == "<=" else self._arithmetic.equal(first, second)
        return truth if op == "==" else self._logic.negation(truth)

    def _test(self, node: Expr) -> _Steps[Truth | None]:
        subject = node.operands[0]
        if node.op == "isbit" and _is_integer(subject):
            word = yield subject
            return self._logic.negation(self._arithmetic.nonzero(word[1:] or word))
        divides = node.op == "faults" and isinstance(subject, Expr) and subject.op in ("//", "%")
        if divides and isinstance(subject, Expr) and all(map(_is_integer, subject.operands)):
            return self._logic.negation((yield from self._truth(subject.operands[1])))
        return None

    def _linear(self, root: Expr) -> _Steps[Word]:
        """A whole sum at once, so that `to_int` takes no adder and `sum` takes one a bit."""
        uses: dict[Expr, int] = defaultdict(int)
        inner = [root]
        for node in inner:
            for part, _ in _linear_parts(node):
                if isinstance(part, Expr) and part not in self._words and _linear_parts(part):
                    uses[part] += 1
                    if uses[part] == 1:
                        inner.append(part)
        scales: dict[Operand, int] = defaultdict(int, {root: 1})
        ready = [root]
        for node in ready:
            scale = scales.pop(node)
            for part, factor in _linear_parts(node):
                scales[part] += scale * factor
                if isinstance(part, Expr) and part in uses:
                    uses[part] -= 1
                    if not uses[part]:
                        ready.append(part)
        weighted: list[tuple[Truth, int]] = []
        for part, scale in scales.items():
            weighted += terms((yield part), scale)
        return self._arithmetic.total(weighted, root.low, root.high)

    def _nonlinear(self, node: Expr) -> _Steps[Word | None]:
        op, arithmetic, last = node.op, self._arithmetic, node.operands[-1]
        if op in ("abs", "floor"):
            word = yield last
            return arithmetic.magnitude(word) if op == "abs" else word
        if op == "^" and isinstance(last, int) and last >= 0:
            return self._power((yield node.operands[0]), last)
        if op not in ("*", "//", "%"):
            return None
        left, right = (yield node.operands[0]), (yield last)
        is_shift = op != "*" and isinstance(last, int) and last > 0 and last.bit_count() == 1
        if len(left) * len(right) > _MOST_PAIRS and not is_shift:
            return None
        if op == "*":
            return arithmetic.product(left, right, node.low, node.high)
        return arithmetic.divided(left, right)[op == "%"]

    def _power(self, base: Word, exponent: int) -> Word | None:
        if (len(base) * exponent) ** 2 > 4 * _MOST_PAIRS:
            return None
        power = constant(1)
        for digit in f"{exponent:b}":
            power = self._arithmetic.product(power, power, 0)
            if digit == "1":
                power = self._arithmetic.product(power, base)
        return power

    def _tabulated(self, node: Expr) -> _Steps[Word]:
        rows = []
        for when, value in self._cases(node):
            if value:
                rows.append(((yield when)[0], int(value)))
        width = max((value.bit_length() for _, value in rows), default=0) + 1
        return trimmed([self._logic.any_of([when for when, value in rows if value >> at & 1]) for at in range(width)])


def _is_integer(operand: Operand) -> bool:
    return operand.integer if isinstance(operand, Expr) else isinstance(operand, int)


def _linear_parts(node: Expr) -> list[tuple[Operand, int]]:
    """The operands with their factors, if the node is a sum of integers or a constant multiple of one."""
    op, first, last = node.op, node.operands[0], node.operands[-1]
    if op not in ("+", "-", "neg", "*") or not (_is_integer(first) and _is_integer(last)):
        return []
    if op == "neg":
        return [(first, -1)]
    if op != "*":
        return [(first, 1), (last, 1 if op == "+" else -1)]
    return [(first, last)] if isinstance(last, int) else [(last, first)] if isinstance(first, int) else []
