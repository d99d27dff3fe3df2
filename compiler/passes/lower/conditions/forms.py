"""Cuts a graph of conditions into pieces that a target can test, by storing some nodes in bits of their own."""

from __future__ import annotations

from ....ir.expr import Expr, Truth, bit, conjunction, disjunction, exclusive, negation, walk
from .decision_trees import Test, Tree, combined, leaves, negated
from .graph import ConditionGraph, children, positive

# The most bits that one formula names, counting repeats.
FORMULA_SIZE = 32
# The most paths in a decision tree: enough for any function of three bits, or a conjunction of eight.
TREE_PATHS = 9

_CONNECT = {"and": conjunction, "or": disjunction, "xor": exclusive}


class Forms:
    """A node's *form* is its value in terms of measured and stored bits: it `fits`, or is a parity of terms that do.

    A parity that does not fit has one reader, so all the forms together are linear in the graph. `paths` bounds a
    decision tree, and is None if the target takes formulas. `stored` gives each stored bit's form and time of birth.
    """

    def __init__(self, graph: ConditionGraph, bits: int, paths: int | None) -> None:
        self.bits = bits
        self.stored: dict[int, tuple[Truth, int]] = {}
        self._graph = graph
        self._paths = paths
        self._forms: dict[Expr, Truth] = {}
        self._sizes: dict[Expr, int] = {}
        self._trees: dict[Expr, Tree | None] = {}

    def of(self, node: Truth) -> Truth:
        if not isinstance(node, Expr):
            return node
        for each in walk([positive(node)], self._forms):
            if each.op == "bit":
                self._forms[each] = each
            elif each.op != "not":
                self._settle(each)
        return self._current(node)

    def store(self, node: Expr) -> Truth:
        """Gives the node a bit, and returns its new form."""
        inner = positive(node)
        self.stored[self.bits] = self._forms[inner], self._graph.born[inner]
        self._forms[inner] = bit(self.bits)
        self.bits += 1
        return self._current(node)

    def fits(self, form: Truth) -> bool:
        if self._size(form) > FORMULA_SIZE:
            return False
        tree = self.tree(form)
        return self._paths is None or (tree is not None and len(leaves(tree)) <= self._paths)

    def tree(self, form: Truth) -> Tree | None:
        """The form's decision tree, if that is small."""
        if not isinstance(form, Expr):
            return form
        if form.op == "bit":
            return Test(form.newest, 1, 0)
        if form.op == "not":
            inner = self.tree(positive(form))
            return None if inner is None else negated(inner)
        return self._trees[form]

    def terms(self, form: Truth) -> list[Truth]:
        """Forms that fit, whose parity is this one. For a target without formulas they are as small as can be."""
        found: list[Truth] = []
        pending, odd = [form], False
        while pending:
            term = pending.pop()
            if isinstance(term, Expr) and positive(term).op == "xor" and (self._paths or not self.fits(term)):
                odd ^= term.op == "not"
                pending += children(positive(term))[::-1]
            else:
                found.append(term)
        return [negation(found[0]), *found[1:]] if odd else found

    def _current(self, node: Expr) -> Truth:
        form = self._forms[positive(node)]
        return negation(form) if node.op == "not" else form

    def _size(self, form: Truth) -> int:
        return self._sizes.get(positive(form), 1) if isinstance(form, Expr) else 0

    def _settle(self, node: Expr) -> None:
        form = self._joined(node)
        while node.op != "xor" and not self.fits(form):
            self.store(max(children(node), key=lambda child: self._size(self._current(child))))
            form = self._joined(node)
        self._forms[node] = form
        if self._graph.uses[node] > 1 and not self.fits(form):
            self.store(node)

    def _joined(self, node: Expr) -> Truth:
        left, right = [self._current(child) for child in children(node)]
        form = _CONNECT[node.op](left, right)
        if not isinstance(form, Expr) or form.operands != (left, right):
            return form
        one, other = self.tree(left), self.tree(right)
        tree = None if one is None or other is None else combined(node.op, one, other, {})
        if isinstance(tree, int):
            return tree
        paths = 0 if tree is None else len(leaves(tree))
        if tree is not None and paths == 2:
            return bit(tree.bit) if tree.one else negation(bit(tree.bit))
        self._sizes[form] = self._size(left) + self._size(right)
        self._trees[form] = tree if paths <= TREE_PATHS else None
        return form
