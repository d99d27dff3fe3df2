"""What a target is asked to make of a program."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from qlambda.compiler.ir.circuit import Circuit

from .shaping import Shaping

if TYPE_CHECKING:
    from qlambda.compiler.staging.segment import Segment
    from qlambda.compiler.staging.stager import Stager

# Noiseless shots of a circuit, counted by the values of its readout's `exports`. None if they would take long.
Rehearse: TypeAlias = Callable[[Circuit, int], Mapping[tuple[int, ...], int] | None]


def _never(circuit: Circuit, shots: int) -> None:
    return None


class Request(NamedTuple):
    """With no `seed` the circuit is still the same each time. In a run, further jobs may carry unrolled shots on."""

    shaping: Shaping = Shaping()
    seed: int | None = None
    rehearse: Rehearse = _never
    is_run: bool = False


class Staged(NamedTuple):
    """A segment, its stager, and the rounds that an unrolled recursion gets there."""

    segment: Segment
    stager: Stager
    rounds: int


# Stages the program afresh, for so many rounds.
Stage: TypeAlias = Callable[[int], Staged]
