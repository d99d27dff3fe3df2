"""Stages a program once for many points of a sweep, where the arguments that differ reach only angles."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from ..diagnostics import Error, UsageError
from ..frontend.arguments import plain_argument, without_value
from ..frontend.unit import Unit
from ..ir.arithmetic import Numeric
from ..ir.circuit import Circuit
from ..ir.inputs import Varying, evaluated
from ..passes.binding import bound, varying_angles
from .segment import Options, Segment
from .stager import Stager

Point: TypeAlias = Mapping[str, object]
Columns: TypeAlias = dict[str, list[Numeric]]


class _Unlike(Exception):
    pass


class Batch(NamedTuple):
    """The points at these `places` of a sweep. Either they share a `segment`, or there is one, to be staged as usual.

    `args` has an input wherever the points differ, and `columns` the values of each input, in the order of `places`.
    """

    places: list[int]
    args: Point
    columns: Columns
    segment: Segment | None = None

    def angles(self, circuit: Circuit) -> dict[Varying, list[Numeric]]:
        """Their values at each point, for the segment's circuit or one made from it."""
        return evaluated(varying_angles(circuit.ops), self.columns)[0]

    def circuits(self, circuit: Circuit) -> Iterator[Circuit]:
        angles = self.angles(circuit)
        for row in range(len(self.places)):
            yield bound(circuit, {angle: column[row] for angle, column in angles.items()})


class Template(NamedTuple):
    """A program staged with an input for each float of its arguments. `formulas` must all have values at a point."""

    args: Point
    names: list[str]
    segment: Segment
    formulas: list[Varying]

    def batch(self, floats: list[float]) -> Batch | None:
        """Of the one point with these floats, unless the program may have a fault there."""
        columns: Columns = {name: [value] for name, value in zip(self.names, floats, strict=True)}
        return None if evaluated(self.formulas, columns)[1] else Batch([0], self.args, columns, self.segment)


def shape_and_floats(point: Point) -> tuple[Hashable, list[float]]:
    """What is left of the arguments without their floats, and the floats in order. Faulty ones have no floats."""
    floats: list[float] = []

    def shape(value: object) -> Hashable:
        if type(value) is float:
            floats.append(value)
            return None
        if type(value) is Varying:
            raise without_value(value)
        return (type(value), *map(shape, value)) if isinstance(value, list | tuple) else value

    try:
        return tuple([(name, shape(value)) for name, value in _plain(point).items()]), floats
    except UsageError:
        return None, []


def template_of(unit: Unit, point: Point, options: Options) -> Template | None:
    """It serves the points of the same shape. None if a float reaches more than angles."""
    names: list[str] = []

    def opened(value: object) -> object:
        if type(value) is float:
            names.append(f"#{len(names)}")
            return Varying("input", name=names[-1])
        return type(value)(map(opened, value)) if isinstance(value, list | tuple) else value

    args = {name: opened(value) for name, value in _plain(point).items()}
    staged = _staged_with_inputs(unit, args, options)
    return Template(args, names, *staged) if staged else None


def batches(unit: Unit, points: Sequence[Point], options: Options) -> Iterator[Batch]:
    """Each point is in one batch. One at which the program may have a fault is alone, so that staging reports it."""
    if len(points) == 1:
        yield Batch([0], points[0], {})
        return
    plain = [_plain(point) for point in points]

    def shared(places: list[int]) -> list[Batch]:
        batch = _staged_once(unit, plain, places, options) if len(places) > 1 else None
        return [batch] if batch else []

    found = shared(list(range(len(points))))
    if not found:
        # Integers are mostly sizes, and floats angles.
        alike: dict[Hashable, list[int]] = {}
        for place, point in enumerate(plain):
            alike.setdefault(shape_and_floats(point)[0], []).append(place)
        found = [batch for places in alike.values() if len(alike) > 1 for batch in shared(places)]
    yield from found
    for place in sorted(set(range(len(points))).difference(*[batch.places for batch in found])):
        yield Batch([place], points[place], {})


def _staged_once(unit: Unit, points: Sequence[Point], places: list[int], options: Options) -> Batch | None:
    columns: Columns = {}
    names = points[places[0]].keys()
    try:
        if any(points[place].keys() != names for place in places):
            raise _Unlike
        args = {name: _merged([points[place][name] for place in places], str(name), columns) for name in names}
    except _Unlike:
        return None
    if not (staged := _staged_with_inputs(unit, args, options)):
        return None
    segment, faulty = staged[0], evaluated(staged[1], columns)[1]
    sound = [row for row in range(len(places)) if row not in faulty]
    columns = {name: [column[row] for row in sound] for name, column in columns.items()} if faulty else columns
    return Batch([places[row] for row in sound], args, columns, segment) if sound else None


def _staged_with_inputs(unit: Unit, args: Point, options: Options) -> tuple[Segment, list[Varying]] | None:
    try:
        segment = Stager(unit, args, options._replace(inputs=True)).start()
    except Error:
        return None
    stops = segment.circuit.readout.stops
    if segment.resume or segment.checks is None or any(stop.kind in ("fault", "limit") for _, stop in stops):
        return None
    return segment, [*varying_angles(segment.circuit.ops), *segment.checks]


def _merged(values: list[object], name: str, columns: Columns) -> object:
    first, kinds = values[0], set(map(type, values))
    if kinds <= {int, float}:
        if len(kinds) == 1 and values.count(first) == len(values):
            return first
        columns[name] = values  # type: ignore[assignment]
        return Varying("input", name=name)
    if len(kinds) > 1 or not isinstance(first, list | tuple):
        raise _Unlike
    try:
        items = [_merged(list(items), f"{name}[{at}]", columns) for at, items in enumerate(zip(*values, strict=True))]
    except ValueError:
        raise _Unlike from None
    return type(first)(items)


def _plain(point: Point) -> dict[str, object]:
    return {name: plain_argument(point[name], str(name)) for name in sorted(point, key=str)}
