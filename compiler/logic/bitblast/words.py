"""Integer arithmetic on vectors of conditions."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from ...ir.arithmetic import Numeric
from ...ir.expr import Expr, Truth
from .connectives import Connectives

# Two's complement, least significant first. The last place is the sign, and repeats for ever.
Word: TypeAlias = tuple[Truth, ...]
Terms: TypeAlias = Iterable[tuple[Truth, int]]


def constant(number: int) -> Word:
    return trimmed([number >> place & 1 for place in range(number.bit_length() + 1)])


def trimmed(places: Iterable[Truth]) -> Word:
    word = list(places)
    while len(word) > 1 and word[-1] is word[-2]:
        word.pop()
    return tuple(word)


def narrowed(word: Word, low: Numeric, high: Numeric) -> Word:
    """The same value in as few places as its bounds allow."""
    if low >= 0:
        return trimmed((*word[:-1][: None if high == math.inf else int(high).bit_length()], 0))
    return word if low == -math.inf or high == math.inf else word[: _signed_width(int(low), int(high))]


def terms(word: Word, scale: int = 1) -> list[tuple[Truth, int]]:
    """The places that may be 1, with their weights."""
    last = len(word) - 1
    return [(place, (-scale if at == last else scale) << at) for at, place in enumerate(word) if place]


class Words:
    """No operation overflows: each result is as wide as it needs to be."""

    def __init__(self, logic: Connectives) -> None:
        self._logic = logic

    def total(self, weighted: Terms, low: Numeric = -math.inf, high: Numeric = math.inf) -> Word:
        """A weighted sum of conditions that is known to lie within the bounds."""
        weights, offset = self._collected(weighted)
        least = int(max(low, offset + sum(weight for weight in weights.values() if weight < 0)))
        most = int(min(high, offset + sum(weight for weight in weights.values() if weight > 0)))
        width = most.bit_length() if least >= 0 else _signed_width(least, most)
        columns: list[list[Truth]] = [[] for _ in range(width + 1)]
        for condition, weight in weights.items():
            for at, digit in _signed_digits(weight):
                if at < width:
                    # -b is (not b) - 1.
                    columns[at].append(condition if digit > 0 else self._logic.negation(condition))
                    offset -= (digit < 0) << at
        places = [self._column(columns[at] + [1] * (offset >> at & 1), columns[at + 1]) for at in range(width)]
        return trimmed([*places, 0] if least >= 0 else places)

    def product(self, left: Word, right: Word, low: Numeric = -math.inf, high: Numeric = math.inf) -> Word:
        both, others = self._logic.conjunction, terms(right)
        return self.total([(both(a, b), x * y) for a, x in terms(left) for b, y in others], low, high)

    def negated_if(self, condition: Truth, word: Word) -> Word:
        if not condition:
            return word
        flipped = tuple([self._logic.exclusive(condition, place) for place in word])
        return self.total([*terms(flipped), (condition, 1)])

    def magnitude(self, word: Word) -> Word:
        return narrowed(self.negated_if(word[-1], word), 0, 1 << len(word) - 1)

    def select(self, condition: Truth, one: Word, zero: Word) -> Word:
        return trimmed([self._logic.either(condition, a, b) for a, b in _aligned(one, zero)])

    def nonzero(self, word: Word) -> Truth:
        return self._logic.any_of(word)

    def equal(self, left: Word, right: Word) -> Truth:
        logic = self._logic
        return logic.all_of([logic.negation(logic.exclusive(a, b)) for a, b in _aligned(left, right)])

    def less(self, left: Word, right: Word) -> Truth:
        logic = self._logic
        *places, (left_sign, right_sign) = _aligned(left, right)
        borrow: Truth = 0
        for a, b in places:
            borrow = logic.majority(logic.negation(a), b, borrow)
        return logic.majority(left_sign, logic.negation(right_sign), borrow)

    def divided(self, dividend: Word, divisor: Word) -> tuple[Word, Word]:
        """Python's `divmod`, with zeros where the divisor is 0."""
        logic, shift = self._logic, len(divisor) - 2
        if divisor == (0,) * shift + (1, 0):
            low_places = (dividend + dividend[-1:] * shift)[:shift]
            return dividend[shift:] or dividend[-1:], trimmed((*low_places, 0))
        dividend, size = self.negated_if(divisor[-1], dividend), self.magnitude(divisor)
        # For a < 0 and d > 0, a // d is ~(~a // d), and a % d is d + ~(~a % d).
        sign = dividend[-1]
        quotient, remainder = self._long_division([logic.exclusive(sign, place) for place in dividend[:-1]], size)
        quotient = tuple([logic.exclusive(sign, place) for place in quotient])
        if sign:
            flipped = tuple([logic.exclusive(sign, place) for place in remainder])
            remainder = self.total(terms(flipped) + terms(self.select(sign, size, (0,))), 0, (1 << len(size) - 1) - 1)
        defined = self.nonzero(divisor)
        return self.select(defined, quotient, (0,)), self.select(defined, self.negated_if(divisor[-1], remainder), (0,))

    def _long_division(self, dividend: list[Truth], divisor: Word) -> tuple[Word, Word]:
        most = max(0, sum(weight for _, weight in terms(divisor)) - 1)
        quotient: list[Truth] = [0]
        remainder: Word = (0,)
        for place in reversed(dividend):
            remainder = trimmed((place, *remainder))
            fits = self._logic.negation(self.less(remainder, divisor))
            remainder = self.total(terms(remainder) + terms(self.select(fits, divisor, (0,)), -1), 0, most)
            quotient.append(fits)
        return trimmed(reversed(quotient)), remainder

    def _collected(self, weighted: Terms) -> tuple[dict[Truth, int], int]:
        """One weight for each condition and its negation together, and the constant part."""
        weights: dict[Truth, int] = defaultdict(int)
        offset = 0
        for condition, weight in weighted:
            if not isinstance(condition, Expr):
                offset += condition * weight
            elif self._logic.is_negative(condition):
                offset += weight
                weights[self._logic.negation(condition)] -= weight
            else:
                weights[condition] += weight
        return weights, offset

    def _column(self, column: list[Truth], carries: list[Truth]) -> Truth:
        """The parity of a column, by a chain of full adders whose carries join the next."""
        logic = self._logic
        parity = column.pop() if column else 0
        while column:
            first, second = column.pop(), column.pop() if column else 0
            if carry := logic.majority(first, second, parity):
                carries.append(carry)
            parity = logic.exclusive(logic.exclusive(first, parity), second)
        return parity


def _signed_width(low: int, high: int) -> int:
    return max(~low, high, 0).bit_length() + 1


def _aligned(left: Word, right: Word) -> list[tuple[Truth, Truth]]:
    width = max(len(left), len(right))
    return list(zip(left + left[-1:] * (width - len(left)), right + right[-1:] * (width - len(right)), strict=True))


def _signed_digits(number: int) -> Iterator[tuple[int, int]]:
    """Places and digits of 1 or -1 that add up to the number. A run of three or more ones takes two."""
    sign, rest, at = (1 if number > 0 else -1), abs(number), 0
    while rest:
        zeros = (rest & -rest).bit_length() - 1
        rest, at = rest >> zeros, at + zeros
        digit = -1 if rest & 7 == 7 else 1
        yield at, sign * digit
        rest -= digit
