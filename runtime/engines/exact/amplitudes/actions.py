"""Gates in the form that the kernels use: controls apart, and only the nonzero entries of the matrix."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.ir.gates import GATES, Angles
from qlambda.compiler.ir.wires import mask_of
from qlambda.compiler.tolerances import ONE_ROUNDING

CACHED_OPERATORS = 4096


class Operator:
    """`columns[i]` pairs each state that the basis state i turns into with its amplitude, a float where it is real.

    A `monomial` operator only permutes the basis states and changes their phases.
    """

    __slots__ = ("columns", "monomial", "real")

    def __init__(self, matrix: list[list[complex]]) -> None:
        self.columns = [
            [(row, entry) for row, entry in enumerate(map(_rounded, column)) if entry]
            for column in zip(*matrix, strict=True)
        ]
        self.monomial = all(len(column) == 1 for column in self.columns)
        self.real = all(type(entry) is float for column in self.columns for _, entry in column)


class Action(NamedTuple):
    """The first of the `targets` is the operator's most significant bit."""

    operator: Operator
    controls: tuple[int, ...]
    targets: tuple[int, ...]

    @property
    def wires(self) -> tuple[int, ...]:
        return self.controls + self.targets

    def on_basis_state(self, ones: int) -> int:
        """The basis state that a monomial operator makes of another, its controls and phase aside."""
        column = 0
        for wire in self.targets:
            column = column << 1 | ones >> wire & 1
        flips = column ^ self.operator.columns[column][0][0]
        for wire in reversed(self.targets):
            ones ^= (flips & 1) << wire
            flips >>= 1
        return ones


class Run(NamedTuple):
    """Gates in a row. `mask` has the wires that they touch."""

    actions: list[Action]
    wires: frozenset[int]
    mask: int


def run_of(gates: Iterable[Gate]) -> Run:
    actions = []
    for name, wires, angles, _ in gates:
        operator, arity = _operator(name, angles)
        actions.append(Action(operator, wires[: len(wires) - arity], wires[len(wires) - arity :]))
    touched = frozenset([wire for action in actions for wire in action.controls + action.targets])
    return Run(actions, touched, mask_of(touched))


@lru_cache(maxsize=CACHED_OPERATORS)
def _operator(name: str, angles: Angles) -> tuple[Operator, int]:
    kind = GATES[name].root
    return Operator(kind.matrix(*angles)), kind.arity


def _rounded(entry: complex) -> complex:
    real, imaginary = (0.0 if abs(part) < ONE_ROUNDING else float(part) for part in (entry.real, entry.imag))
    return complex(real, imaginary) if imaginary else real
