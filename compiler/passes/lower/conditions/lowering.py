"""Brings conditions down to what a target can test, and removes `Assign`.

A condition that is too large is computed on the scratch wire (see `scratch`) and measured into a bit. It is computed
once on each path, as far out of the enclosing bodies as its own bits allow, so the output is linear in the input.

Needs: each loop tests one bit.
Invariant: there is no `Assign`. Each condition tests one bit or, given `formulas`, at most `FORMULA_SIZE`.
"""

from __future__ import annotations

from ....ir.circuit import Assign, Block, Circuit, Gate, If, Loop, Op
from ....ir.expr import Expr, Truth, bit, bits_read, literal, negation
from ....ir.gates import GATES
from ....source import Span
from ...rebuild import branch
from ..scratch import place_scratch, read_scratch
from .decision_trees import Test, height, leaves, nested
from .forms import TREE_PATHS, Forms
from .graph import ConditionGraph

# The most operations that nesting one condition may add by copying its arms.
_COPIES = 16
# The paths in the decision tree of `a and b` or `a or b`.
_TWO_BIT_PATHS = 3


class _Level:
    """An open block. `start` is the time at which its current operation began, and `computed` are its stored bits."""

    __slots__ = ("computed", "ops", "start")

    def __init__(self) -> None:
        self.ops: list[Op] = []
        self.start = 0
        self.computed: list[int] = []


def lower_conditions(circuit: Circuit, formulas: bool, nesting: int) -> Circuit:
    """Without `formulas`, small conditions are spelled out as nested tests, down to `nesting` levels in all."""
    lowering = _Lowering(circuit, formulas, nesting)
    ops = lowering.block(lowering.graph.ops)
    circuit = circuit._replace(ops=ops, bits=lowering.forms.bits)
    return place_scratch(circuit) if lowering.uses_scratch else circuit


class _Lowering:
    def __init__(self, circuit: Circuit, formulas: bool, nesting: int) -> None:
        self.graph = ConditionGraph(circuit.ops)
        self.forms = Forms(
            self.graph, circuit.bits, None if formulas else TREE_PATHS if nesting > 1 else _TWO_BIT_PATHS
        )
        self._formulas = formulas
        self._nesting = nesting
        self._scratch = circuit.qubits
        self._levels: list[_Level] = []
        self._computed: set[int] = set()
        self._depth = 0
        self.uses_scratch = False

    def block(self, block: Block, deeper: int = 0) -> Block:
        level = _Level()
        self._levels.append(level)
        self._depth += deeper
        for op in block:
            if isinstance(op, If | Loop | Assign):
                level.start = self.graph.start(op)
                lowered = self._lowered(op)
                level.ops += lowered
            else:
                level.ops.append(op)
        self._depth -= deeper
        self._computed.difference_update(self._levels.pop().computed)
        return tuple(level.ops)

    def _lowered(self, op: If | Loop | Assign) -> Block:
        if isinstance(op, Loop):
            return (Loop(self.block(op.body, 1), op.again, op.span),)
        if isinstance(op, Assign):
            return self._assigned(op.bit, self.forms.of(op.value), op.span)
        form = self.forms.of(op.condition)
        if not isinstance(form, Expr):
            return self.block(op.then if form else op.otherwise)
        if literal(form) is None and not (op.then and op.otherwise) and _undoes_itself(op.then or op.otherwise):
            terms = self.forms.terms(form if op.then else negation(form))
            if all(self._testable(term, op.then or op.otherwise, ()) for term in terms):
                self._compute_inputs(form, op.span)
                return tuple([new for term in terms for new in self._test(term, op.then or op.otherwise, (), op.span)])
        if not self._testable(form, op.then, op.otherwise):
            form = self.forms.store(op.condition)
        self._compute_inputs(form, op.span)
        deeper = 1 if self._formulas else height(self.forms.tree(form) or 0)
        return self._test(form, self.block(op.then, deeper), self.block(op.otherwise, deeper), op.span)

    def _testable(self, form: Truth, then: Block, otherwise: Block) -> bool:
        if not isinstance(form, Expr) or literal(form) is not None:
            return True
        if self._formulas:
            return self.forms.fits(form)
        tree = self.forms.tree(form)
        if tree is None or self._depth + height(tree) > self._nesting:
            return False
        copied = then * (leaves(tree).count(1) - 1) + otherwise * (leaves(tree).count(0) - 1)
        return len(copied) <= _COPIES and not any(isinstance(op, If | Loop | Assign) for op in copied)

    def _test(self, form: Truth, then: Block, otherwise: Block, span: Span) -> Block:
        if self._formulas or not isinstance(form, Expr) or literal(form) is not None:
            return branch(form, then, otherwise, span)
        tree = self.forms.tree(form)
        assert tree is not None
        return nested(tree, then, otherwise, span)

    def _compute_inputs(self, form: Truth, span: Span) -> None:
        """Makes sure of the stored bits that the form reads."""
        for stored in sorted(bits_read([form])):
            if stored in self.forms.stored and stored not in self._computed:
                value, born = self.forms.stored[stored]
                ops = self._assigned(stored, value, span)
                level = next((level for level in self._levels if level.start >= born), self._levels[-1])
                level.ops += ops
                level.computed.append(stored)
                self._computed.add(stored)

    def _assigned(self, target: int, form: Truth, span: Span) -> Block:
        self._compute_inputs(form, span)
        self.uses_scratch = True
        flips = [op for term in self.forms.terms(form) for op in self._flip(term, span)]
        return (*flips, *read_scratch(self._scratch, target, span))

    def _flip(self, term: Truth, span: Span) -> Block:
        """Flips the scratch wire where the term holds."""
        x, h, z = [(Gate(name, (self._scratch,)),) for name in ("x", "h", "z")]
        tree = None if self._formulas else self.forms.tree(term)
        if not isinstance(tree, Test) or height(tree) < 2:
            return self._test(term, x, (), span)
        if self._nesting > 1:
            return nested(tree, x, (), span)
        # With no nesting at all: H Z H is a flip, and is none if the Z or both of the H are left out.
        first: Truth = bit(tree.bit)
        second, rest = tree.one, tree.zero
        if isinstance(rest, Test):
            first, second, rest = negation(first), rest, second
        turn = branch(first, h, (), span)
        middle = nested(second, (), z, span) if rest else nested(second, z, (), span)
        return (*(x if rest else ()), *turn, *middle, *turn)


def _undoes_itself(block: Block) -> bool:
    """Whether it is one or two self-inverse gates on separate wires, which can run once for each term of a parity."""
    gates = [op for op in block[:2] if type(op) is Gate and not op.angles and op.name in GATES]
    wires = [wire for gate in gates for wire in gate.wires]
    return len(gates) == len(block) and len(set(wires)) == len(wires) and all(g == g.inverse() for g in gates)
