"""The points of a sweep on a simulator: staged once and simulated together as far as they can be."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from qlambda.compiler.diagnostics import QUOTED_VALUE, Error
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.ir.readout import Cases, Wire
from qlambda.compiler.staging.results import missing_qubit
from qlambda.compiler.staging.segment import Options, Segment
from qlambda.compiler.staging.stager import Stager
from qlambda.compiler.staging.sweeps import Batch, Point, batches
from qlambda.targets.seeds import derive_seed

from ..display.sweeps import point_text
from ..engines.memory import TooLarge
from ..expectation import Expectation, unfinished_note
from ..result import Result
from ..settings import Settings
from ..simulation import follow, optimised, result_of, sample, staging_options
from .light_cone import light_cone
from .observables import Observable, width_of
from .repeats import as_repeat

if TYPE_CHECKING:
    from .together import Together

_Answer = TypeVar("_Answer")
# On more wires it is worth asking which gates matter, and whether they are Clifford.
_FEW_WIRES = 12


def distributions(unit: Unit, points: Sequence[Point], settings: Settings, state: bool) -> list[Result]:
    def alone(_: int, first: Segment) -> Result:
        return result_of(follow(first, _quiet(settings, points)), None, state)

    def at_once(batch: Batch, together: Together) -> Iterator[Result]:
        return (Result(chances, backend="exact") for chances in together.chances(batch.columns, len(batch.places)))

    return _answers(unit, points, settings, staging_options(settings, None, state), alone, None if state else at_once)


def samples(
    unit: Unit, points: Sequence[Point], settings: Settings, basis: str | None = None, first_place: int = 0
) -> list[Result]:
    """`settings` has a seed, from which each point gets one by its place in the whole sweep."""

    def seed(place: int) -> int:
        return derive_seed(settings.seed or 0, "point", first_place + place, basis or "")

    def alone(place: int, first: Segment) -> Result:
        return result_of(sample(first, _quiet(settings, points)._replace(seed=seed(place))), settings, False)

    def at_once(batch: Batch, together: Together) -> Iterator[Result]:
        from .together import drawn

        for place, chances in zip(batch.places, together.chances(batch.columns, len(batch.places)), strict=True):
            counts = drawn(chances, settings.shots, seed(place))
            yield Result(counts, shots=settings.shots, backend="exact", seed=settings.seed)

    options = staging_options(settings, settings.shots)._replace(basis=basis)
    return _answers(unit, points, settings, options, alone, at_once if settings.backend in ("auto", "exact") else None)


def exact_means(unit: Unit, points: Sequence[Point], settings: Settings, observable: Observable) -> list[Expectation]:
    def at_once(batch: Batch, together: Together) -> Iterator[Expectation]:
        assert batch.segment is not None
        _check_width(batch.segment, observable)
        return map(Expectation, together.means(batch.columns, len(batch.places), observable))

    alone = partial(_exact_mean, observable, _quiet(settings, points))
    return _answers(unit, points, settings, staging_options(settings, None, True), alone, at_once)


def _exact_mean(observable: Observable, settings: Settings, _: int, first: Segment) -> Expectation:
    try:
        try:
            return _mean_in_one_run(observable, settings, first)
        except TooLarge:
            if len(observable) == 1 or first.resume:
                raise
        # In a shallow circuit each term sees few qubits, even if together they see all.
        means = [_mean_in_one_run((term,), settings, first) for term in observable]
    except TooLarge as refusal:
        raise TooLarge(refusal.title, help="`--shots` samples the mean, with methods for more qubits") from None
    return Expectation(math.fsum(means), **vars(means[0]))


def _mean_in_one_run(observable: Observable, settings: Settings, first: Segment) -> Expectation:
    from ..feedback.ensembles import mean_of
    from ..feedback.loop import Shown

    if first.circuit.qubits > _FEW_WIRES and first.resume is None:
        from ..engines.exact.means.heisenberg import clifford_mean

        _check_width(first, observable)
        first = first._replace(circuit=light_cone(first.circuit, observable))
        if (mean := clifford_mean(first.circuit, observable)) is not None:
            return Expectation(mean, notes=first.notes)
    ran = follow(first, settings)
    result = result_of(ran, None, False)
    results = [each for each, weight in ran.exits.items() if weight and isinstance(each, str | Shown)]
    widths = [0 if isinstance(each, str) else len(each.wires) for each in results]
    if widths and min(widths) < width_of(observable):
        raise missing_qubit(width_of(observable) - 1, min(widths), first.circuit.span)
    mean = mean_of(ran.exits, observable).value
    notes = (*result.notes, *unfinished_note(mean, result.unfinished, result.rejected))
    return Expectation(mean, unfinished=result.unfinished, notes=notes)


def _check_width(segment: Segment, observable: Observable) -> None:
    """For a result of one shape. Any other is checked once it has run."""
    readout = segment.circuit.readout
    count = sum([type(piece) is Wire for piece in readout.template])
    if count < width_of(observable) and not readout.stops and not any(type(each) is Cases for each in readout.template):
        raise missing_qubit(width_of(observable) - 1, count, segment.circuit.span)


def _answers(
    unit: Unit,
    points: Sequence[Point],
    settings: Settings,
    options: Options,
    alone: Callable[[int, Segment], _Answer],
    at_once: Callable[[Batch, Together], Iterator[_Answer]] | None,
) -> list[_Answer]:
    is_exact = options.shots is None
    if is_exact and at_once and len(points) == 1 and (repeat := as_repeat(unit, points[0], options, settings)):
        return list(at_once(*repeat))
    found: dict[int, _Answer] = {}

    def staged(batch: Batch) -> Iterator[Segment]:
        if batch.segment is None:
            yield Stager(unit, batch.args, options).start()
        else:
            yield from (batch.segment._replace(circuit=each) for each in batch.circuits(batch.segment.circuit))

    for batch in batches(unit, points, options):
        answers = (alone(place, first) for place, first in zip(batch.places, staged(batch), strict=True))
        if at_once and batch.segment and not batch.segment.notes:
            from .together import prepared

            if together := prepared(optimised(settings, batch.segment.circuit)):
                answers = (answer for answer in at_once(batch, together))
        for place in batch.places:
            try:
                found[place] = next(answers)
            except Error as error:
                if len(points) > 1:
                    error.title += f", at {point_text(points[place]):.{2 * QUOTED_VALUE}}"
                raise
            if len(points) > 1:
                settings.progress(len(found), len(points))
    return [found[place] for place in range(len(points))]


def _quiet(settings: Settings, points: Sequence[Point]) -> Settings:
    """Progress is counted in points, if there are several."""
    return settings._replace(progress=Settings().progress) if len(points) > 1 else settings
