"""Matrices and amplitudes to gates, with the global phase kept. Structure is used first, and Qiskit after that."""

from __future__ import annotations

from ...diagnostics import Error
from ...ir.circuit import Gate
from ...source import NOWHERE, Span
from .gate_lists import Unsynthesisable, with_one_phase
from .indices import Columns
from .states import state_gates
from .structures import unitary_gates


def synthesise_unitary(columns: Columns, span: Span = NOWHERE) -> list[Gate]:
    try:
        return with_one_phase(unitary_gates(columns))
    except Unsynthesisable as fault:
        raise Error(f"cannot compile this gate: {fault}", span, help="build it from smaller gates") from None


def synthesise_state(width: int, amplitudes: dict[int, complex], span: Span = NOWHERE) -> list[Gate]:
    try:
        return with_one_phase(state_gates(width, amplitudes))
    except Unsynthesisable as fault:
        raise Error(f"cannot prepare this state: {fault}", span, help="build it with gates instead") from None
