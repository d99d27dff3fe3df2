"""The classical side of a circuit in single-assignment form.

Each measurement, and each bit at the head of a loop, is a new version: a `bit` node numbered in program order. So a
node's `newest` is the moment from which its value is known. An `Assign` only changes what its bit stands for.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence

from qlambda.compiler.ir.expr import Expr, Operand, bit, combine, inputs, walk

_SIGNS = {"+": (1, 1), "-": (1, -1)}
_ASSOCIATIVE = ("and", "or", "xor")


class Versions:
    """`current` maps a bit of the circuit to what it stands for. One that is missing is 0."""

    def __init__(self) -> None:
        self.current: dict[int, Operand] = {}
        self._count = 0
        self._renamed: dict[Expr, Operand] = {}
        self._bits_read: set[int] = set()
        self._built: dict[Hashable, Expr] = {}

    def fresh(self) -> Expr:
        self._count += 1
        return bit(self._count - 1)

    def write(self, index: int, value: Operand) -> None:
        self.current[index] = value
        if index in self._bits_read:
            self._renamed.clear()
            self._bits_read.clear()

    def read(self, operand: Operand) -> Operand:
        """An expression of the circuit, over the versions that its bits have now."""
        if not isinstance(operand, Expr):
            return operand
        renamed = self._renamed
        for node in walk((operand,), renamed):
            if node.op == "bit":
                self._bits_read.add(node.newest)
                renamed[node] = self.current.get(node.newest, 0)
            else:
                renamed[node] = self._copy(
                    node, tuple([renamed[x] if isinstance(x, Expr) else x for x in inputs(node)])
                )
        return renamed[operand]

    def _copy(self, node: Expr, operands: tuple[Operand, ...]) -> Operand:
        if not any(isinstance(operand, Expr) for operand in operands):
            return combine(node, operands)  # type: ignore[arg-type]
        watched = node.operands[0]
        if node.op == "faults" and isinstance(watched, Expr):
            return Expr("faults", (Expr(watched.op, operands, watched.low, watched.high, watched.integer),))
        # Staging may build one expression twice. Floats stay out of the key, where 1.0 would pass for 1.
        key = node if float in map(type, operands) else (node.op, operands)
        if key is node or key not in self._built:
            self._built[key] = Expr(node.op, operands, node.low, node.high, node.integer)
        return self._built[key]


def in_order_of_arrival(roots: Sequence[Expr]) -> None:
    """Regroups, in place, each sum of integers and each chain of one connective so that the oldest terms meet first.

    `a + (b + (c + ...))` can then be added up as the bits arrive, instead of keeping them all until the last.
    """
    nodes = walk(roots)
    uses = Counter(roots)
    for node in nodes:
        uses.update([operand for operand in node.operands if isinstance(operand, Expr)])
        if node.op == "faults":
            uses.update([operand for operand in (*node.operands, *inputs(node)) if isinstance(operand, Expr)])
    absorbed: set[Expr] = set()
    for node in reversed(nodes):
        family = _family(node)
        if family and node not in absorbed:
            terms: list[tuple[int, Operand]] = []
            pending: list[tuple[int, Operand]] = [(1, node)]
            while pending:
                sign, term = pending.pop()
                if isinstance(term, Expr) and (term is node or (uses[term] == 1 and _family(term) == family)):
                    absorbed.add(term)
                    pending += [(sign * s, x) for s, x in zip(_SIGNS.get(term.op, (1, 1)), term.operands, strict=True)]
                else:
                    terms.append((sign, term))
            if len(terms) > 2:
                _regroup(node, family, terms)


def _family(node: Expr) -> str:
    if node.op in _SIGNS:
        whole = all(x.integer if isinstance(x, Expr) else type(x) is int for x in node.operands)
        return "+" if whole else ""
    return node.op if node.op in _ASSOCIATIVE else ""


def _regroup(top: Expr, family: str, terms: list[tuple[int, Operand]]) -> None:
    # Constants go last, so that every node reads a bit.
    terms.sort(key=lambda term: term[1].newest if isinstance(term[1], Expr) else top.newest + 1)
    sign, total = terms[0]
    if sign < 0:
        total = Expr("neg", (total,), top.low, top.high)
    for sign, term in terms[1:]:
        total = Expr("-" if sign < 0 else family, (total, term), top.low, top.high)
    assert isinstance(total, Expr)
    top.op, top.operands = total.op, total.operands
