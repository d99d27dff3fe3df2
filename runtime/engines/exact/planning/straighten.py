"""A circuit as a straight list of stages, in which an `If` has become a guard on each stage of its arms.

Branches of both arms then travel together, and an expression that spans arms is evaluated as its bits arrive.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple, TypeAlias

from qlambda.compiler.ir.circuit import Assign, Block, Circuit, Gate, If, Loop, Measure, Reset, every_op
from qlambda.compiler.ir.expr import Expr, Operand, Truth, conjunction, either, negation

from .lifetimes import reset_early
from .records import ONE_BIT
from .versions import Versions


class Stretch(NamedTuple):
    """Gates, and after them measurements and resets, each on a wire of its own, for the shots whose guard is 1."""

    guard: Truth
    gates: list[Gate]
    measured: dict[int, Expr]
    cleared: set[int]


class Head(NamedTuple):
    """The start of a loop's body, with each version that is made there and its value in the first round."""

    first: dict[Expr, Operand]
    loop: Loop


class Tail(NamedTuple):
    """The end of a loop's body, with the value of each version of its head in the next round."""

    again: Truth
    following: dict[Expr, Operand]


Stage: TypeAlias = Stretch | Head | Tail


def straighten(circuit: Circuit) -> tuple[list[Stage], list[Operand]]:
    """The stages, and what each of the readout's `roots` stands for."""
    straightener = _Straightener(circuit.ops)
    straightener.block(reset_early(circuit), 1)
    return straightener.stages, [straightener.versions.read(root) for root in circuit.readout.roots()]


def _bits_written(block: Block) -> list[int]:
    return [op.bit for op in every_op(block) if type(op) is Measure or type(op) is Assign]


class _Straightener:
    def __init__(self, ops: Block) -> None:
        self.stages: list[Stage] = []
        self.versions = Versions()
        # Any other bit is measured in one place, and nothing depends on it where that does not run.
        self._variables = {index for index, writers in Counter(_bits_written(ops)).items() if writers > 1}
        self._variables.update(op.bit for op in every_op(ops) if type(op) is Assign)
        # The guard of the innermost loop, and the values with which it was entered.
        self._entry: tuple[Truth, dict[int, Operand]] = 0, {}

    def block(self, block: Block, guard: Truth) -> None:
        if guard == 0:
            return
        for op in block:
            if type(op) is Gate:
                stretch = self._stretch(guard)
                # Resets wait for the next measurement, so that they do not split branches among the gates.
                if stretch.measured or not stretch.cleared.isdisjoint(op.wires):
                    stretch = self._new_stretch(guard)
                stretch.gates.append(op)
            elif type(op) is Measure:
                stretch = self._stretch(guard)
                if op.wire in stretch.measured or op.wire in stretch.cleared:
                    stretch = self._new_stretch(guard)
                stretch.measured[op.wire] = self.versions.fresh()
                self._write(op.bit, stretch.measured[op.wire], guard)
            elif type(op) is Reset:
                self._stretch(guard).cleared.add(op.wire)
            elif type(op) is Assign:
                self._write(op.bit, self.versions.read(op.value), guard)
            elif type(op) is If:
                condition = self._truth(op.condition)
                self.block(op.then, conjunction(guard, condition))
                if op.otherwise:
                    self.block(op.otherwise, conjunction(guard, negation(condition)))
            elif type(op) is Loop:
                self._loop(op, guard)

    def _loop(self, loop: Loop, guard: Truth) -> None:
        """Shots whose guard is 0 pass through the body once, untouched."""
        current = self.versions.current
        heads = {index: self.versions.fresh() for index in dict.fromkeys(_bits_written(loop.body))}
        entered = {index: current.get(index, 0) for index in heads}
        self.stages.append(Head({version: entered[index] for index, version in heads.items()}, loop))
        for index, version in heads.items():
            self.versions.write(index, version)
        outer, self._entry = self._entry, (guard, entered)
        self.block(loop.body, guard)
        self._entry = outer
        again = conjunction(guard, self._truth(loop.again))
        self.stages.append(Tail(again, {version: current[index] for index, version in heads.items()}))

    def _write(self, index: int, value: Operand, guard: Truth) -> None:
        if index in self._variables:
            # Shots that skip a loop keep what they came with. The last round's value would have to be carried round.
            before = self._entry[1] if guard is self._entry[0] else self.versions.current
            value = either(guard, _as_truth(value), _as_truth(before.get(index, 0)))
        self.versions.write(index, value)

    def _truth(self, condition: Expr) -> Truth:
        return _as_truth(self.versions.read(condition))

    def _stretch(self, guard: Truth) -> Stretch:
        last = self.stages[-1] if self.stages else None
        return last if type(last) is Stretch and last.guard == guard else self._new_stretch(guard)

    def _new_stretch(self, guard: Truth) -> Stretch:
        stretch = Stretch(guard, [], {}, set())
        self.stages.append(stretch)
        return stretch


def _as_truth(value: Operand) -> Truth:
    if not isinstance(value, Expr):
        return int(value)
    return value if value.op in ONE_BIT else Expr("!=", (value, 0))
