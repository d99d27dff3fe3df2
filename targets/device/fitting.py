"""From a program to a circuit for hardware. Compiling and running call only this, and read only what it gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

from qlambda.compiler.ir.circuit import Circuit, Measure, every_op
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.optimise.pipeline import optimise

from ..generic import Abstract
from ..request import Request, Stage, Staged
from .legality import Illegal, Rules
from .preparation import DeviceCircuit, legalise, prepare
from .unrolling import most_rounds_that_fit


class Fitted(NamedTuple):
    """A program's first circuit on the backend that took it. A run that needs no job has no `device`.

    `warnings` are those of the `notes` that a user should see before paying for the run.
    """

    staged: Staged
    backend: Any
    device: DeviceCircuit | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def fit_rules(stage: Stage, unroll: int | None, request: Request) -> Abstract:
    """The `ibm` target: the hardware's rules, on abstract qubits."""

    def fit(staged: Staged) -> Abstract:
        lowered = legalise(_optimised(staged, request), Rules())
        return Abstract(lowered.circuit, lowered, staged.segment.notes)

    return most_rounds_that_fit(unroll, stage, fit)


def fit_program(stage: Stage, unroll: int | None, backends: Callable[[], Sequence[Any]], request: Request) -> Fitted:
    """On the first backend that takes it. With no `unroll`, this chooses the rounds. Raises `legality.Illegal`.

    `backends` is called only once the program is staged, so that its own faults come before any wait for a service.
    """
    listed, refusals = cache(backends), list[Illegal]()

    def fit(staged: Staged) -> Fitted:
        if request.is_run and known_result(staged, request) is not None:
            notes = *staged.segment.notes, "the program measures nothing, so it needs no job"
            return Fitted(staged, listed()[0], None, notes)
        for backend in listed():
            try:
                return Fitted(staged, backend, fit_segment(staged, backend, request), _notes(staged, request))
            except Illegal as refusal:
                refusals.append(refusal)
        raise refusals[0]

    return most_rounds_that_fit(unroll, stage, fit)


def fit_segment(staged: Staged, backend: Any, request: Request) -> DeviceCircuit:
    """One circuit of a run whose rounds and backend are settled. Raises `legality.Illegal`."""
    return prepare(_optimised(staged, request), backend, request)


def known_result(staged: Staged, request: Request) -> Readout | None:
    """The readout, which reads no bit, if the circuit comes to measure nothing and so needs no job."""
    circuit = _optimised(staged, request)
    return None if any(type(op) is Measure for op in every_op(circuit.ops)) else circuit.readout


def advice(fitted: Fitted, stage: Stage, unroll: int | None, request: Request) -> tuple[str, ...]:
    """Further notes for a dry run, which may take as long again as the fitting did."""
    return ()


def _optimised(staged: Staged, request: Request) -> Circuit:
    circuit, shaping = staged.segment.circuit, request.shaping
    return optimise(circuit, shaping.optimize, shaping.narrow, request.is_run and circuit.readout.is_unrolled)


def _notes(staged: Staged, request: Request) -> tuple[str, ...]:
    if not (request.is_run and staged.segment.circuit.readout.is_unrolled):
        return staged.segment.notes
    return (
        f"recursion on outcomes is unrolled {staged.rounds:,} deep in each job (--unroll); shots that need more "
        "go on in further jobs if no qubit is alive, up to the run's cap (--max-jobs)",
    )
