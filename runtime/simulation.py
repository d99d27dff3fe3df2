"""Simulates a staged program, and makes a result of where its runs end."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import starmap
from typing import NamedTuple

from qlambda.compiler.diagnostics import QUOTED_VALUE, Error, UsageError, closest
from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.ir.readout import Stop
from qlambda.compiler.staging.segment import Options, Segment
from qlambda.compiler.tolerances import ACCURACY, NO_FAULT, NOTHING_LEFT
from qlambda.targets.seeds import derive_seed
from qlambda.targets.shaping import refuse_device_choices

from .engines.chain import Row
from .engines.exact.simulator import ExactSimulator
from .engines.memory import TooLarge
from .engines.protocol import Declined, Progress, Simulator, Spread
from .engines.weights import PROBABILITIES, Shots, add_into
from .feedback.loop import Feedback, Shown
from .outcomes import in_order
from .result import Result
from .settings import Settings

_SIMULATORS = ("auto", "exact", "stim", "clifft", "aer")
# The stops that the program itself asks for, which need no note.
_NO_LIMIT = ("never", "rejected")
_PROGRESS_STEPS = 1_000

_INSTEAD = {
    "dist": "`run` samples the result instead, and has methods for wide Clifford and weakly entangled circuits",
    "exact": "`--backend auto` also has methods for wide Clifford and weakly entangled circuits",
    "aer": "`--backend auto` also has a method for wide states with few terms; or use fewer qubits or shots",
    "stim": "`--backend auto` picks an engine that takes the circuit",
    "clifft": "`--backend auto` picks an engine that takes the circuit",
    "auto": "use fewer qubits or shots, or `compile` the circuit for a device",
}


class Ran(NamedTuple):
    """The weight of each result and each stop, the backends and methods that were used, and the notes of staging."""

    exits: Row
    used: list[tuple[str, str]]
    notes: list[str]


def staging_options(settings: Settings, shots: int | None, state: bool = False) -> Options:
    """There are no `shots` for probabilities. With `state`, qubits in the result stay unmeasured."""
    options = Options(feedback=True, keep_qubits=state, limits=settings.limits, shots=shots, barriers=False)
    return options if settings.unroll is None else options._replace(loops=False, feedback=False, unroll=settings.unroll)


def sample(first: Segment, settings: Settings, spread: Spread = starmap) -> Ran:
    exact = ExactSimulator(Shots(derive_seed(settings.seed or 0, "shots")), settings.limits.rounds)
    with _suggesting(_INSTEAD[settings.backend]):
        simulator, prepare = _simulator(settings, exact, spread)
        loop = Feedback(simulator, exact.weights, exact.pool, prepare, settings.limits.rounds)
        exits = loop.run(first, settings.shots, _progress(settings, settings.shots))
    return Ran(exits, list(simulator.used), list(loop.notes))


def follow(first: Segment, settings: Settings) -> Ran:
    """Follows every branch, with its probability."""
    exact = ExactSimulator(PROBABILITIES, settings.limits.rounds)
    loop = Feedback(exact, exact.weights, exact.pool, partial(optimised, settings), settings.limits.rounds)
    with _suggesting(_INSTEAD["dist"]):
        exits = loop.run(first, 1.0, _progress(settings, _PROGRESS_STEPS))
    settings.progress(_PROGRESS_STEPS, _PROGRESS_STEPS)
    return Ran(exits, list(exact.used), list(loop.notes))


def check_for_simulator(settings: Settings) -> None:
    if settings.backend not in _SIMULATORS:
        meant = closest(settings.backend, [*_SIMULATORS, "ibm"])
        raise UsageError(
            f"there is no backend `{settings.backend[:QUOTED_VALUE]}`",
            help=(f"did you mean `{meant}`? " if meant else "")
            + f"the backends are {', '.join(_SIMULATORS)}, fake:NAME, ibm and ibm:NAME; "
            + "`qlambda backends` lists the names",
        )
    refuse_device_choices(settings.shaping, f"the backend `{settings.backend}`", "--backend")
    for given, flag, backend in (
        (settings.dry_run, "--dry-run", "ibm` or `--backend fake:NAME"),
        (not settings.wait, "--no-wait", "ibm"),
    ):
        if given:
            raise UsageError(
                f"{flag} means nothing to the backend `{settings.backend}`", help=f"use it with `--backend {backend}`"
            )


@contextmanager
def _suggesting(alternative: str) -> Iterator[None]:
    try:
        yield
    except (TooLarge, Declined) as refusal:
        raise type(refusal)(refusal.title, help=refusal.help or alternative) from None


def _simulator(
    settings: Settings, exact: ExactSimulator, spread: Spread
) -> tuple[Simulator, Callable[[Circuit], Circuit]]:
    """And what to do to each circuit first. The chooser optimises a circuit only where that pays."""
    backend, optimise = settings.backend, partial(optimised, settings)
    if backend == "auto":
        from .engines.chooser import AutoSimulator

        return AutoSimulator(exact, optimise, spread), lambda staged: staged
    if backend == "exact" and spread is starmap:
        return exact, optimise
    from .engines.catalogue import engine
    from .engines.drawing import OneEngine

    return OneEngine(engine(backend, exact), exact, spread), optimise


def _progress(settings: Settings, total: int) -> Progress:
    """It never goes back, though a trial that was given up may have reported some."""
    furthest = 0

    def report(done: float) -> None:
        nonlocal furthest
        furthest = min(max(round(done * total), furthest), total)
        settings.progress(furthest, total)

    return report


def optimised(settings: Settings, circuit: Circuit) -> Circuit:
    if not (settings.optimize or settings.narrow):
        return circuit
    from qlambda.compiler.passes.optimise.pipeline import optimise

    return optimise(circuit, settings.optimize, settings.narrow)


def result_of(ran: Ran, run: Settings | None, state: bool) -> Result:
    """`run` is None for a distribution."""
    exits, used, notes = ran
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
