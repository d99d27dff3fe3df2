"""Short names for the long expressions that are common: a sum, a parity or a binary number over a run of bits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from qlambda.compiler.ir.expr import Expr, walk

_SHORTEST = 5
_MOST_TRIED = 16


def series(roots: Sequence[Expr], names: Mapping[int, str]) -> dict[Expr, str]:
    """The text of each largest part of the roots that is such a series."""
    order, found = walk(roots), {}
    for parts_of, spell in ((_summands, _sum), (_parity_terms, _parity)):
        parts: dict[Expr, list[tuple[Expr, int]]] = {}
        for node in order:
            own = [] if node.op == "bit" else parts_of(node)
            if own is not None and all(part in parts for part, _ in own):
                parts[node] = own
        outer = [*roots, *[operand for node in order if node not in parts for operand in node.operands]]
        largest = [node for node in dict.fromkeys(outer) if isinstance(node, Expr) and parts.get(node)]
        for top in largest[:_MOST_TRIED]:
            weights = _weights(top, parts)
            places = [names[index] for index in weights]
            if len(places) >= _SHORTEST and _is_run(places) and (text := spell(places, list(weights.values()))):
                found[top] = text
    return found


def _summands(node: Expr) -> list[tuple[Expr, int]] | None:
    """The node as a sum of whole multiples of others, if it is one."""
    match node.op, node.operands:
        case "+", (Expr() as left, Expr() as right):
            return [(left, 1), (right, 1)]
        case "+", (Expr() as term, int(0)) | (int(0), Expr() as term):
            return [(term, 1)]
        case "*", (Expr() as term, int(factor)) | (int(factor), Expr() as term):
            return [(term, factor)]
        case "select", (Expr() as term, int(factor), int(0)):
            return [(term, factor)]
    return None


def _parity_terms(node: Expr) -> list[tuple[Expr, int]] | None:
    match node.op, node.operands:
        case "xor", (Expr() as left, Expr() as right):
            return [(left, 1), (right, 1)]
    return None


def _weights(top: Expr, parts: Mapping[Expr, list[tuple[Expr, int]]]) -> dict[int, int]:
    """How many times each bit counts, in order of the bits."""
    weights, bits = {top: 1}, Counter[int]()
    for node in reversed(walk([top])):
        weight = weights.pop(node)
        if node.op == "bit":
            bits[node.newest] += weight
        for part, factor in parts[node]:
            weights[part] = weights.get(part, 0) + weight * factor
    return dict(sorted(bits.items()))


def _is_run(places: list[str]) -> bool:
    register, _, first = places[0].removesuffix("]").partition("[")
    return all(place == f"{register}[{index}]" for index, place in enumerate(places, int(first)))


def _sum(places: list[str], weights: list[int]) -> str:
    if set(weights) == {1}:
        return f"sum([{places[0]}, {places[1]}, ..., {places[-1]}])"
    for bits, powers in ((places, weights), (places[::-1], weights[::-1])):
        if powers[-1] == 1 and all(high == 2 * low for high, low in pairwise(powers)):
            return f"to_int([{bits[0]}, {bits[1]}, ..., {bits[-1]}])"
    return ""


def _parity(places: list[str], weights: list[int]) -> str:
    return f"({places[0]} xor {places[1]} xor ... xor {places[-1]})" if set(weights) == {1} else ""
