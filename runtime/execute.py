"""Running a program, and computing its distribution."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from qlambda.compiler.diagnostics import QUOTED_VALUE, Error, UsageError, closest
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.stager import Stager
from qlambda.compiler.tolerances import ACCURACY, NO_FAULT, NOTHING_LEFT
from qlambda.targets.seeds import derive_seed, fresh_seed

from .engines.chain import Row
from .engines.exact.simulator import ExactSimulator
from .engines.memory import TooLarge
from .engines.protocol import Simulator
from .engines.weights import PROBABILITIES, Shots, add_into
from .feedback.loop import Feedback, Shown
from .outcomes import in_order
from .result import Result
from .settings import Settings, checked

if TYPE_CHECKING:
    from .devices.hardware import Submission

_SIMULATORS = ("auto", "exact", "aer")
# The stops that the program itself asks for, which need no note.
_NO_LIMIT = ("never", "rejected")
_PROGRESS_STEPS = 1_000

_INSTEAD = {
    "dist": "`run` samples the result instead, and has methods for wide Clifford and weakly entangled circuits",
    "exact": "`--backend auto` also has methods for wide Clifford and weakly entangled circuits",
    "aer": "`--backend auto` also has a method for wide states with few terms; or use fewer qubits or shots",
    "auto": "use fewer qubits or shots, or `compile` the circuit for a device",
}


def run(unit: Unit, args: Mapping[str, object] | None, settings: Settings) -> Result | Submission:
    """Samples the result. Only a device gives a `Submission`."""
    settings = checked(settings)
    backend = settings.backend
    if not isinstance(backend, str) or backend.partition(":")[0] in ("fake", "ibm"):
        from .devices.hardware import run_on_device

        return run_on_device(unit, args, settings)
    _check_for_simulator(settings)
    seed = fresh_seed() if settings.seed is None else settings.seed
    exact = ExactSimulator(Shots(derive_seed(seed, "shots")), settings.limits.rounds)
    with _suggesting(_INSTEAD[backend]):
        return _simulate(unit, args, settings._replace(seed=seed), exact, _simulator(backend, exact), False)


def distribution(unit: Unit, args: Mapping[str, object] | None, settings: Settings, state: bool = False) -> Result:
    """The probability of each result. With `state`, qubits in the result stay unmeasured."""
    settings = checked(settings)
    exact = ExactSimulator(PROBABILITIES, settings.limits.rounds)
    with _suggesting(_INSTEAD["dist"]):
        return _simulate(unit, args, settings, exact, exact, state)


def _check_for_simulator(settings: Settings) -> None:
    if settings.backend not in _SIMULATORS:
        meant = closest(settings.backend, [*_SIMULATORS, "ibm"])
        raise UsageError(
            f"there is no backend `{settings.backend[:QUOTED_VALUE]}`",
            help=(f"did you mean `{meant}`? " if meant else "")
            + "the backends are auto, exact, aer, fake:NAME, ibm and ibm:NAME; `qlambda backends` lists the names",
        )
    for given, flag, backend in (
        (settings.scheduler is not None, "--scheduler", "fake:NAME"),
        (settings.dry_run, "--dry-run", "ibm` or `--backend fake:NAME"),
        (not settings.wait, "--no-wait", "ibm"),
    ):
        if given:
            raise UsageError(
                f"{flag} means nothing to the backend `{settings.backend}`", help=f"use it with `--backend {backend}`"
            )


def _simulator(backend: str, exact: ExactSimulator) -> Simulator:
    if backend == "exact":
        return exact
    if backend == "auto":
        from .engines.chooser import AutoSimulator

        return AutoSimulator(exact)
    from .engines.aer.simulator import AerSimulator

    return AerSimulator(exact)


@contextmanager
def _suggesting(alternative: str) -> Iterator[None]:
    try:
        yield
    except TooLarge as refusal:
        raise TooLarge(refusal.title, help=refusal.help or alternative) from None


def _simulate(
    unit: Unit,
    args: Mapping[str, object] | None,
    settings: Settings,
    exact: ExactSimulator,
    simulator: Simulator,
    state: bool,
) -> Result:
    sampling = isinstance(exact.weights, Shots)
    options = Options(
        feedback=True,
        keep_qubits=state,
        limits=settings.limits,
        shots=settings.shots if sampling else None,
        barriers=False,
    )
    if settings.unroll is not None:
        options = options._replace(loops=False, feedback=False, unroll=settings.unroll)
    total = settings.shots if sampling else _PROGRESS_STEPS
    loop = Feedback(simulator, exact.weights, exact.pool, partial(_optimised, settings), settings.limits.rounds)
    exits = loop.run(
        Stager(unit, args, options).start(),
        settings.shots if sampling else 1.0,
        lambda done: settings.progress(min(max(round(done * total), 0), total), total),
    )
    settings.progress(total, total)
    return _result(exits, settings if sampling else None, list(simulator.used), list(loop.notes), state)


def _optimised(settings: Settings, circuit: Circuit) -> Circuit:
    if not (settings.optimize or settings.narrow):
        return circuit
    from qlambda.compiler.passes.optimise.pipeline import optimise

    return optimise(circuit, settings.optimize, settings.narrow)


def _result(exits: Row, run: Settings | None, used: list[tuple[str, str]], notes: list[str], state: bool) -> Result:
    """`run` is None for a distribution."""
    outcomes: dict[str, float] = {}
    stops: dict[Stop, float] = {}
    for target, weight in exits.items():
        if isinstance(target, Stop):
            stops[target] = weight
        elif weight:
            text = target.text if isinstance(target, Shown) else str(target)
            outcomes[text] = outcomes.get(text, 0) + weight
    for stop, weight in stops.items():
        if stop.kind == "fault" and weight > NO_FAULT:
            raise stop.error or Error(stop.message)
    stops = {stop: w for stop, w in stops.items() if w > (NO_FAULT if stop.kind in _NO_LIMIT else NOTHING_LEFT)}
    notes = notes + _limit_notes(stops, run is not None)
    add = sum if run else math.fsum
    states = {}
    if state:
        from .feedback.ensembles import ensembles

        states = in_order(ensembles(exits))
    return Result(
        in_order(outcomes if run else {text: min(weight, 1.0) for text, weight in outcomes.items()}),
        unfinished=add(stops.values()),
        never_ends=add([weight for stop, weight in stops.items() if stop.kind == "never"]),
        rejected=add([weight for stop, weight in stops.items() if stop.kind == "rejected"]),
        shots=run.shots if run else None,
        backend="+".join(dict.fromkeys(backend for backend, _ in used)) if run else "exact",
        seed=run.seed if run else None,
        notes=tuple(notes),
        states=states,
        method="+".join(method for _, method in used if method),
    )


def _limit_notes(stops: dict[Stop, float], sampled: bool) -> list[str]:
    weights: dict[str, float] = {}
    for stop, weight in stops.items():
        if stop.kind not in _NO_LIMIT:
            add_into(weights, {stop.message: weight})
    return [
        (f"{weight:,} shot{'s' * (weight != 1)}" if sampled else f"probability {weight:.3g}")
        + f" unfinished: {message}"
        for message, weight in weights.items()
        if weight > ACCURACY
    ]
