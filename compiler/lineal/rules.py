"""The rewrite system L, one rule at a time. `trace` shows it, and the fast normaliser is tested against it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from . import scalars
from .scalars import Scalar
from .terms import Abstraction, Application, Scaled, Sum, Term, TermTable, children, is_base

# The steps of the budget that looking for redexes takes, at a node and for each of its children.
_NODE_STEPS, _CHILD_STEPS = 8, 4


class Redex(NamedTuple):
    """A rule, named by its group and its shape, that applies at the root of a term."""

    rule: str
    contract: Callable[[], Term]


class Step(NamedTuple):
    """`path` leads from the root to the redex, by positions in `children`."""

    rule: str
    path: tuple[int, ...]
    result: Term


class Rewriter:
    """With `restricted` off, groups F and A lose their closed-normal conditions. That is safe only for typed terms.

    With `factoring` off there is no group F. With `exhaustive`, each way to group a sum is a redex of its own.
    Otherwise a sum is split after its first summand, and a summand is added only to the nearest like it.
    """

    def __init__(
        self, store: TermTable, restricted: bool = True, factoring: bool = True, exhaustive: bool = False
    ) -> None:
        self._store = store
        self._factoring = factoring
        self._exhaustive = exhaustive
        self._restricted = restricted
        self._found: dict[Term, tuple[list[Redex], int]] = {}

    def count(self, term: Term) -> int:
        """The number of redexes anywhere in the term, under λ too."""
        if term not in self._found:
            self._store.budget.spend(_NODE_STEPS + _CHILD_STEPS * len(children(term)))
            inside = sum([self.count(child) for child in children(term)])
            here = self._at_root(term)
            self._found[term] = here, len(here) + inside
        return self._found[term][1]

    def step(self, term: Term, index: int) -> Step:
        """Contracts one redex. They are numbered from 0, outermost first and then from the left."""
        self.count(term)
        above: list[tuple[Term, int]] = []
        while index >= len(here := self._found[term][0]):
            index -= len(here)
            for position, child in enumerate(children(term)):
                if index < self.count(child):
                    above.append((term, position))
                    term = child
                    break
                index -= self.count(child)
        result = here[index].contract()
        for parent, position in reversed(above):
            parts = list(children(parent))
            parts[position] = result
            result = self._store.rebuilt(parent, parts)
        return Step(here[index].rule, tuple([position for _, position in above]), result)

    def _finite(self, term: Term) -> bool:
        """The side conditions (*), (**) and (***)."""
        return not self._restricted or (term.reach == 0 and self.count(term) == 0)

    def _at_root(self, term: Term) -> list[Redex]:
        if isinstance(term, Sum):
            return self._of_sum(term.parts)
        if isinstance(term, Scaled):
            return self._of_scaled(term.scalar, term.body)
        return self._of_application(term.function, term.argument) if isinstance(term, Application) else []

    def _of_sum(self, parts: tuple[Term, ...]) -> list[Redex]:
        redexes = []
        if self._store.null in parts:
            null = parts.index(self._store.null)
            redexes.append(Redex("E: u + 0 → u", lambda: self._store.sum(parts[:null] + parts[null + 1 :])))
        seen: dict[Term, list[int]] = {}
        for position, part in enumerate(parts if self._factoring else ()):
            _, body = _weighted(part)
            alike = seen.setdefault(self._store.plain(body), [])
            for earlier in (alike if self._exhaustive else alike[-1:]) if alike and self._finite(body) else ():
                self._store.budget.spend(1)
                weights = isinstance(part, Scaled) + isinstance(parts[earlier], Scaled)
                rule = ("F: u + u → (1 + 1).u", "F: α.u + u → (α + 1).u", "F: α.u + β.u → (α + β).u")[weights]
                redexes.append(Redex(rule, partial(self._factor, parts, earlier, position)))
            alike.append(position)
        return redexes

    def _factor(self, parts: tuple[Term, ...], first: int, second: int) -> Term:
        (alpha, body), (beta, _) = _weighted(parts[first]), _weighted(parts[second])
        total = self._store.scaled(scalars.add(alpha, beta), body)
        return self._store.sum([*parts[:first], total, *parts[first + 1 : second], *parts[second + 1 :]])

    def _of_scaled(self, alpha: Scalar, body: Term) -> list[Redex]:
        store = self._store
        redexes = []
        if scalars.is_zero(alpha):
            redexes.append(Redex("E: 0.u → 0", lambda: store.null))
        if scalars.is_one(alpha):
            redexes.append(Redex("E: 1.u → u", lambda: body))
        if body is store.null:
            redexes.append(Redex("E: α.0 → 0", lambda: store.null))
        if isinstance(body, Scaled):
            beta, inner = body.scalar, body.body
            redexes.append(Redex("E: α.(β.u) → (α × β).u", lambda: store.scaled(scalars.multiply(alpha, beta), inner)))
        if isinstance(body, Sum):
            redexes += self._spreadings("E: α.(u + v) → α.u + α.v", partial(store.scaled, alpha), body)
        return redexes

    def _of_application(self, function: Term, argument: Term) -> list[Redex]:
        store = self._store
        redexes = self._linear(
            function,
            lambda part: store.application(part, argument),
            ("A: (u + v) w → u w + v w", "A: (α.u) v → α.(u v)", "A: 0 u → 0"),
        ) + self._linear(
            argument,
            lambda part: store.application(function, part),
            ("A: w (u + v) → w u + w v", "A: v (α.u) → α.(v u)", "A: u 0 → 0"),
        )
        if isinstance(function, Abstraction) and is_base(argument):
            redexes.append(Redex("B: (λx t) b → t[b/x]", partial(store.instantiate, function, argument)))
        return redexes

    def _linear(self, side: Term, around: Callable[[Term], Term], rules: tuple[str, str, str]) -> list[Redex]:
        """Group A, for one side of an application."""
        store = self._store
        if isinstance(side, Sum) and self._finite(side):
            return self._spreadings(rules[0], around, side)
        if isinstance(side, Scaled) and self._finite(side.body):
            alpha, body = side.scalar, side.body
            return [Redex(rules[1], lambda: store.scaled(alpha, around(body)))]
        return [Redex(rules[2], lambda: store.null)] if side is store.null else []

    def _spreadings(self, rule: str, around: Callable[[Term], Term], total: Sum) -> list[Redex]:
        ways = 2 ** (len(total.parts) - 1) - 1 if self._exhaustive else 1
        self._store.budget.spend(_NODE_STEPS * (ways - 1))
        return [Redex(rule, partial(self._spread, around, total, 2 * way + 1)) for way in range(ways)]

    def _spread(self, around: Callable[[Term], Term], total: Sum, in_first: int) -> Term:
        """Bit i of `in_first` is set if summand i belongs to u, and not to v."""
        u, v = ([part for i, part in enumerate(total.parts) if in_first >> i & 1 == side] for side in (1, 0))
        return self._store.sum([around(self._store.sum(u)), around(self._store.sum(v))])


def _weighted(term: Term) -> tuple[Scalar, Term]:
    return (term.scalar, term.body) if isinstance(term, Scaled) else (scalars.ONE, term)
