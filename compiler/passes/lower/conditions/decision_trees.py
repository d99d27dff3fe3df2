"""Small conditions as trees of tests on one bit each."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from ....ir.arithmetic import OPERATIONS
from ....ir.circuit import Block
from ....ir.expr import bit
from ....source import Span
from ...rebuild import branch


class Test(NamedTuple):
    bit: int
    one: Tree
    zero: Tree


Tree: TypeAlias = Test | int


def combined(op: str, left: Tree, right: Tree, known: dict[int, int]) -> Tree:
    """The tree of `and`, `or` or `xor`. It tests no bit twice on a path, and none of the `known`."""
    if not isinstance(left, Test):
        return combined(op, right, left, known) if isinstance(right, Test) else int(OPERATIONS[op](left, right))
    arms = [
        combined(op, arm, right, known | {left.bit: value})
        for value, arm in ((1, left.one), (0, left.zero))
        if known.get(left.bit, value) == value
    ]
    return arms[0] if arms[0] == arms[-1] else Test(left.bit, *arms)


def negated(tree: Tree) -> Tree:
    return Test(tree.bit, negated(tree.one), negated(tree.zero)) if isinstance(tree, Test) else 1 - tree


def leaves(tree: Tree) -> list[int]:
    return leaves(tree.one) + leaves(tree.zero) if isinstance(tree, Test) else [tree]


def height(tree: Tree) -> int:
    return 1 + max(height(tree.one), height(tree.zero)) if isinstance(tree, Test) else 0


def nested(tree: Tree, then: Block, otherwise: Block, span: Span) -> Block:
    """Conditionals on single bits, with a copy of `then` at each 1 and of `otherwise` at each 0."""
    if not isinstance(tree, Test):
        return then if tree else otherwise
    one, zero = nested(tree.one, then, otherwise, span), nested(tree.zero, then, otherwise, span)
    return branch(bit(tree.bit), one, zero, span)
