"""The ways to share out weighted summands among the summands of a type, so that the weights come out right."""

from __future__ import annotations

from collections.abc import Iterator

from .. import scalars
from ..budget import Budget
from ..scalars import Scalar

_WEIGHTS_A_STEP = 100


def assignments(
    weights: list[Scalar], candidates: list[list[int]], wanted: list[Scalar], budget: Budget
) -> Iterator[list[int]]:
    """Gives each summand one of its candidates, which index `wanted`, or a later index: a group that cancels out."""
    last_chance = {target: position for position, targets in enumerate(candidates) for target in targets}
    if len(last_chance) < len(wanted):
        return
    may_cancel = not all(map(scalars.is_positive, weights))
    stack: list[tuple[list[int], list[Scalar]]] = [([], [scalars.negate(weight) for weight in wanted])]
    while stack:
        chosen, balances = stack.pop()
        position = len(chosen)
        if position == len(weights):
            if all(map(scalars.is_zero, balances)):
                yield chosen
            continue
        closing = [target for target in candidates[position] if last_chance[target] == position]
        groups = range(len(wanted), len(balances) + 1) if may_cancel else ()
        for target in reversed([*candidates[position], *groups]):
            budget.spend(1 + len(weights) // _WEIGHTS_A_STEP)
            after = balances + [scalars.ZERO] * (target == len(balances))
            after[target] = scalars.add(after[target], weights[position])
            still_open = sum([not scalars.is_zero(balance) for balance in after[len(wanted) :]])
            if still_open < len(weights) - position and all(scalars.is_zero(after[other]) for other in closing):
                stack.append(([*chosen, target], after))
