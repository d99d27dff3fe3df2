"""Gates and states as the rest of the compiler sees them. Each is synthesised when its circuit is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ...source import NOWHERE, Span

if TYPE_CHECKING:
    from ...frontend.syntax.terms import LinearMap
    from ...ir.circuit import Gate


class Unitary:
    def __init__(self, columns: list[dict[int, complex]], span: Span = NOWHERE) -> None:
        self.width = len(columns).bit_length() - 1
        self._columns = columns
        self._span = span

    def columns(self) -> Sequence[dict[int, complex]]:
        return self._columns

    def gates(self) -> Sequence[Gate]:
        return self._gates

    @cached_property
    def _gates(self) -> list[Gate]:
        from ...synthesis.unitaries import synthesise_unitary

        return synthesise_unitary(self._columns, self._span)


class State:
    """`compute` gives the width and the amplitudes. It runs once, when either is first needed."""

    def __init__(self, compute: Callable[[], tuple[int, dict[int, complex]]], span: Span = NOWHERE) -> None:
        self._compute = compute
        self._span = span

    @property
    def width(self) -> int:
        return self._computed[0]

    def columns(self) -> Sequence[dict[int, complex]]:
        return [self._computed[1]]

    def gates(self) -> Sequence[Gate]:
        return self._gates

    @cached_property
    def _computed(self) -> tuple[int, dict[int, complex]]:
        return self._compute()

    @cached_property
    def _gates(self) -> list[Gate]:
        from ...synthesis.unitaries import synthesise_state

        return synthesise_state(*self._computed, self._span)


def state_from_amplitudes(width: int, amplitudes: Mapping[int, complex], span: Span = NOWHERE) -> LinearMap:
    """The amplitudes have norm 1. `span` is where a state too large to prepare is refused."""
    return State(lambda: (width, {index: complex(value) for index, value in amplitudes.items() if value}), span)
