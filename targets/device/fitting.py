"""From a program to a circuit for hardware. Compiling and running call only this, and read only what it gives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from qlambda.compiler.ir.circuit import Circuit, Measure, every_op
from qlambda.compiler.ir.expr import bit
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.passes.optimise.pipeline import optimise

from ..generic import Abstract
from ..request import Request, Stage, Staged
from ..unfinished import cut_shares, note_if_mostly_cut
from . import notes
from .legalising import legal_circuit, unmeasured_readout
from .legality import Illegal
from .unrolling import Cuts, keeps_a_qubit_waiting, most_rounds_that_fit, rounds_that_pay

if TYPE_CHECKING:
    from .preparation import Device, DeviceCircuit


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
        with deep_recursion():
            lowered = legal_circuit(_optimised(staged, request), request.shaping)
        circuit = staged.segment.circuit
        cut = note_if_mostly_cut(circuit, request.rehearse) if circuit.readout.is_unrolled else ()
        return Abstract(lowered.circuit, lowered, staged.segment.notes + cut)

    return most_rounds_that_fit(unroll, stage, fit)


def fit_program(stage: Stage, unroll: int | None, backends: Callable[[], Sequence[Any]], request: Request) -> Fitted:
    """On the first backend that takes it. With no `unroll`, this chooses the rounds. Raises `legality.Illegal`.

    `backends` is called only once the program is staged, so that its own faults come before any wait for a service.
    """
    from .preparation import Device

    stage, refusals = cache(stage), list[Illegal]()
    devices = cache(lambda: [Device(backend, request) for backend in backends()])

    def fit(staged: Staged) -> Fitted:
        if request.is_run and known_result(staged, request) is not None:
            return Fitted(staged, devices()[0].backend, None, (*staged.segment.notes, notes.no_job(staged)))
        for device in devices():
            try:
                return _fit_on(device, staged, stage if unroll is None else None, request)
            except Illegal as refusal:
                refusals.append(refusal)
        raise refusals[0]

    return most_rounds_that_fit(unroll, stage, fit)


def fit_segment(staged: Staged, backend: Any, request: Request) -> DeviceCircuit:
    """One circuit of a run whose rounds and backend are settled. Raises `legality.Illegal`."""
    from .preparation import prepare

    return prepare(_optimised(staged, request), backend, request)


def known_result(staged: Staged, request: Request) -> Readout | None:
    """The readout, which reads no bit, if the circuit comes to measure nothing and so needs no job."""
    with deep_recursion():
        return unmeasured_readout(_optimised(staged, request), request.shaping)


def advice(fitted: Fitted, stage: Stage, unroll: int | None, request: Request) -> tuple[str, ...]:
    """Further notes for a dry run, which may take as long again as the fitting did."""
    estimate = fitted.device.estimate if fitted.device else None
    if estimate is None or request.shaping.optimize > 1 or not notes.has_much_to_gain(estimate):
        return ()
    bolder = request._replace(shaping=request.shaping._replace(optimize=2))
    try:
        other = fit_program(stage, unroll, lambda: [fitted.backend], bolder).device
    except Illegal:
        return ()
    return notes.if_level_2_helps(estimate, other.estimate if other else None)


def _fit_on(device: Device, staged: Staged, stage: Stage | None, request: Request) -> Fitted:
    """With a `stage`, the rounds are ours to choose."""
    is_unrolled = staged.segment.circuit.readout.is_unrolled
    rounds = None
    if stage is not None and is_unrolled and (keeps_a_qubit_waiting(staged.segment.circuit) or Cuts(staged).final):
        rounds = rounds_that_pay(stage, lambda fewer: _success(device, fewer, request))
        staged = staged if rounds is None else stage(rounds)
    circuit = device.prepare(_optimised(staged, request))
    told, warnings = list(staged.segment.notes), notes.if_hopeless(circuit.estimate, request.shaping)
    if is_unrolled:
        shares = cut_shares(staged.segment.circuit, request.rehearse)
        about, cut = notes.on_rounds(staged, Cuts(staged).final, shares, rounds is not None, request.is_run)
        told, warnings = told + about, warnings + cut
    told += notes.if_reused(circuit.lowered.circuit, request.shaping, device.rules)
    return Fitted(staged, device.backend, circuit, (*told, *warnings), tuple(warnings))


def _success(device: Device, staged: Staged, request: Request) -> float | None:
    """The chance that a shot finishes, and without an error. The rounds are the same whether or not this is a run."""
    shares = cut_shares(staged.segment.circuit, request.rehearse)
    estimate = None if shares is None else device.sketch(_optimised(staged, request._replace(is_run=False))).estimate
    return None if shares is None or estimate is None else estimate.success * (1 - sum(shares.values()))


def _optimised(staged: Staged, request: Request) -> Circuit:
    """In a run, the bits from which a further job would go on are exported, so that they keep their meaning.

    The passes of -O2 come later, with the choice among forms.
    """
    circuit = staged.segment.circuit
    if request.is_run and circuit.readout.is_unrolled:
        needed = Cuts(staged).bits
        measured = [op.bit for op in every_op(circuit.ops) if type(op) is Measure]
        exports = tuple([bit(index) for index in measured if needed is None or index in needed])
        circuit = circuit._replace(readout=circuit.readout._replace(exports=exports))
    return optimise(circuit, min(request.shaping.optimize, 1))
