"""Puts a question to a backend, and makes the answer from the results of its parts."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from qlambda.compiler.diagnostics import BackendError, Error, UsageError
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.staging.stager import Stager
from qlambda.compiler.staging.sweeps import Point
from qlambda.targets.seeds import fresh_seed

from ..expectation import Expectation
from ..result import Result
from ..settings import Settings, checked, is_device
from ..simulation import check_for_simulator, staging_options
from . import simulated
from .grouping import groups_of, sampled_mean
from .observables import Observable, observable_of, text_of, width_of

if TYPE_CHECKING:
    from ..devices.jobs.parts import Collected
    from ..devices.jobs.submission import Submission

Answer: TypeAlias = Result | Expectation
# A cluster gets the points of a sweep in so many shares. Each is staged by itself.
_SHARES = 64


class Question(NamedTuple):
    """The results at each point, or the mean of the `observable` there. Unless it `is_sweep`, it has one point.

    It is `exact`, or else takes the run's shots. With `state`, an exact result shows its qubits.
    """

    points: Sequence[Point]
    is_sweep: bool
    observable: Observable | None = None
    exact: bool = False
    state: bool = False


def about_observable(
    observable: Any, points: Sequence[Point], is_sweep: bool, shots: int | None, settings: Settings
) -> Question:
    """It is exact if no `shots` were asked for, and a simulator runs it."""
    exact = shots is None and not is_device(settings.backend)
    return Question(points, is_sweep, observable_of(observable, settings.limits.qubits), exact)


def ask(unit: Unit, question: Question, settings: Settings) -> list[Answer] | Submission:
    """An answer for each point. Only a device gives a `Submission`."""
    settings, observable = checked(settings), question.observable
    if not question.exact and observable is not None and not groups_of(observable):
        return _constant(unit, question, observable, settings)
    if is_device(settings.backend):
        return _on_device(unit, question, settings) if question.points else []
    check_for_simulator(settings)
    settings = settings._replace(seed=fresh_seed() if settings.seed is None else settings.seed)
    if settings.scheduler is None:
        answers = _simulated(unit, question, settings, 0)
        # A point with no mean does not spoil a sweep, and a paid run is never an error.
        if not question.is_sweep and isinstance(mean := answers[0], Expectation) and math.isnan(mean):
            raise Error("no run finished, so the observable has no mean", help="`qlambda dist` shows why")
        return answers
    if not question.is_sweep:
        raise UsageError("here --scheduler spreads the points of a sweep", help="add `--sweep`, or leave it out")
    return _on_cluster(unit, question, settings)


def _constant(unit: Unit, question: Question, observable: Observable, settings: Settings) -> list[Answer]:
    """There is nothing to measure, but the arguments and the qubits that it names must still be right."""
    options = staging_options(settings, settings.shots)._replace(basis="I" * width_of(observable))
    for point in question.points:
        Stager(unit, point, options).start()
    mean = math.fsum([term.coefficient for term in observable])
    return [Expectation(mean, circuits=0, notes=("the observable is a constant, so nothing ran",))] * len(
        question.points
    )


def _simulated(unit: Unit, question: Question, settings: Settings, first_place: int) -> list[Answer]:
    points, _, observable, exact, state = question
    if observable is None:
        if exact:
            return [*simulated.distributions(unit, points, settings, state)]
        return [*simulated.samples(unit, points, settings, None, first_place)]
    if exact:
        return [*simulated.exact_means(unit, points, settings, observable)]
    groups = groups_of(observable)
    by_group = [simulated.samples(unit, points, settings, group.basis, first_place) for group in groups]
    return [sampled_mean(observable, groups, results) for results in zip(*by_group, strict=True)]


def _on_cluster(unit: Unit, question: Question, settings: Settings) -> list[Answer]:
    from ..devices.cluster import Cluster

    points, size = question.points, max(math.ceil(len(question.points) / _SHARES), 1)
    job = partial(_share, question._replace(points=()))
    shares = [(first, points[first : first + size]) for first in range(0, len(points), size)]
    answers: list[Answer] = []
    with Cluster(settings) as cluster:
        for share in cluster.spread_program(unit, job, shares):
            answers += share
            settings.progress(len(answers), len(points))
    return answers


def _share(question: Question, unit: Unit, settings: Settings, first: int, points: list[Point]) -> list[Answer]:
    return _simulated(unit, question._replace(points=points), settings, first)


def _on_device(unit: Unit, question: Question, settings: Settings) -> list[Answer] | Submission:
    from ..devices.hardware import run_parts_on_device
    from ..devices.jobs.parts import Part

    observable = question.observable
    bases = [None] if observable is None else [group.basis for group in groups_of(observable)]
    stored = {"sweep": question.is_sweep, "observable": None if observable is None else text_of(observable)}
    results = run_parts_on_device(
        unit, [Part(point, basis) for point in question.points for basis in bases], stored, settings
    )
    return _answers(observable, bases, results) if isinstance(results, list) else results


def _answers(observable: Observable | None, bases: Sequence[str | None], results: Sequence[Result]) -> list[Answer]:
    """Each point has a result for each of the bases, in turn."""
    if observable is None:
        return [*results]
    groups = groups_of(observable, [basis or "" for basis in bases])
    return [
        sampled_mean(observable, groups, results[at : at + len(bases)]) for at in range(0, len(results), len(bases))
    ]


def answered(collected: Collected) -> tuple[Question, list[Answer]]:
    """For a run that was submitted earlier."""
    stored: Mapping[str, Any] = collected.question if isinstance(collected.question, dict) else {}
    text, parts = stored.get("observable"), collected.parts
    bases = [None] if text is None else list(dict.fromkeys([part.basis for part in parts]))
    points = [part.args for part in parts[:: len(bases)]]
    try:
        observable = None if text is None else observable_of(text, math.inf)
        answers = _answers(observable, bases, collected.results)
    except (UsageError, LookupError, TypeError, ValueError):
        raise BackendError("this run's record is damaged: its observable does not match its circuits") from None
    return Question(points, bool(stored.get("sweep")) or len(points) > 1, observable), answers
