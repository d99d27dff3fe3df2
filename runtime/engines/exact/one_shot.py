"""One shot of a short circuit, straight from its operations. Feedback makes many such, and a plan would cost more."""

from __future__ import annotations

from qlambda.compiler.ir.arithmetic import Numeric
from qlambda.compiler.ir.circuit import Assign, Block, Circuit, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr, Truth, evaluate, walk
from qlambda.compiler.ir.wires import mask_of, wires_of

from ..weights import Probabilities
from . import effort
from .allowance import Budget
from .amplitudes.actions import run_of
from .amplitudes.state import FactorPool, State
from .unitary import apply_run


def one_shot(
    circuit: Circuit, state: State, weights: Probabilities, pool: FactorPool, budget: Budget
) -> tuple[tuple[Numeric, ...], State]:
    """The values of the readout's roots, and the state of the outputs. The circuit must have no loop."""
    shot, kept = _Shot(state, weights, budget), mask_of(circuit.outputs)
    shot.block(circuit.ops)
    for wire in wires_of(sum([factor.mask for factor in shot.caught_up().factors]) & ~kept):
        shot.measure(wire)
    roots = circuit.readout.roots()
    values = shot.values(roots)
    ones, factors = shot.state
    return tuple([values[root] for root in roots]), State().with_pieces(pool.shared((ones & kept, list(factors))))


class _Shot:
    def __init__(self, state: State, weights: Probabilities, budget: Budget) -> None:
        self.state, self._weights, self._budget = state, weights, budget
        self._ones: dict[int, int] = {}
        self._gates: list[Gate] = []

    def block(self, ops: Block) -> None:
        for op in ops:
            if type(op) is Gate:
                self._gates.append(op)
            elif type(op) is Measure:
                self._ones[op.bit] = self.measure(op.wire)
            elif type(op) is Reset:
                flip = self.measure(op.wire) << op.wire
                self.state = State(self.state.ones ^ flip, self.state.factors)
            elif type(op) is If:
                self.block(op.then if self._holds(op.condition) else op.otherwise)
            elif type(op) is Assign:
                self._ones[op.bit] = self._holds(op.value)

    def values(self, roots: list[Expr]) -> dict[Expr, Numeric]:
        return evaluate(walk(roots), lambda index: self._ones.get(index, 0))

    def caught_up(self) -> State:
        """The state after the gates so far."""
        if self._gates:
            run, self._gates = run_of(self._gates), []
            given, rest = self.state.split(run.mask)
            self.state = rest.with_pieces(apply_run(run, given.ones, list(given.factors), self._budget))
        return self.state

    def measure(self, wire: int) -> int:
        state = self.caught_up()
        if (factor := state.factor_of(wire)) is None:
            return state.ones >> wire & 1
        self._budget.require(factor.size, "the state after a measurement")
        self._budget.spend(effort.of_collapsing(factor))
        zero, one = chances = factor.chances(wire)
        bit = int(self._weights.split(1, zero / (zero + one), one / (zero + one))[1])
        ones, factors = factor.collapse(wire, bit, chances[bit])
        self.state = state.without(factor).with_pieces((ones | bit << wire, factors))
        return bit

    def _holds(self, truth: Truth) -> int:
        return int(self.values([truth])[truth]) if isinstance(truth, Expr) else truth
