"""What to try when no rule applies by itself. The best-informed choice is made first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from .. import scalars
from . import forms
from .assignments import assignments
from .forms import Intersection, Type, Unit, Unknown, Variable, lone
from .goals import (
    Apply,
    Closure,
    Fit,
    Goal,
    Invoke,
    Match,
    Mismatch,
    Option,
    Place,
    Source,
    Summands,
    flattened,
    generals,
    is_settled,
)
from .rules import current
from .systems import count_of

if TYPE_CHECKING:
    from .solver import Solver

_MOST_SPLIT = 64


class Choices:
    """The options for one set of waiting goals."""

    def __init__(self, solver: Solver, goals: list[Goal]) -> None:
        self._solver = solver
        self._bindings = solver.bindings
        self._goals = goals
        self._below: dict[Unknown, list[Source]] = {}
        self._above: dict[Unknown, list[Unit]] = {}
        self._places: dict[Unknown, Place] = {}
        self._called: set[Unknown] = set()

    def options(self) -> Iterable[Option]:
        ready: list[tuple[Match, Summands]] = []
        blocked: list[tuple[Unknown, Place]] = []
        for goal in self._goals:
            if isinstance(goal, Fit | Invoke):
                if (options := self._note(goal)) is not None:
                    return options
            elif isinstance(goal, Apply):
                sides = (flattened(goal.function) or []) + (flattened(goal.argument) or [])
                blocked += [(unknown, goal.place) for unknown in generals(sides)]
            elif isinstance(goal, Match) and (found := flattened(goal.found)) is not None:
                expected = forms.resolved(goal.expected)
                if not generals([*found, *expected]):
                    return self._share_out(goal, found, expected)
                blocked += [(unknown, goal.place) for unknown in generals(found)]
                if set(generals(expected)) - set(generals(found)) and (len(found) == 1 or not generals(found)):
                    ready.append((goal, found))
        for unknown in self._places:
            if unknown in self._above or unknown in self._called:
                return self._instantiations(unknown)
        if ready:
            return self._sums(*min(ready, key=lambda pair: len(generals(pair[1]))))
        if blocked:
            return [partial(self._solve, blocked[0][0], lone(Unknown(blocked[0][0].scope)), blocked[0][1])]
        informed = [unknown for unknown in self._below if self._sources(unknown)]
        if informed:
            return self._instantiations(informed[0])
        unknown, [other, *_] = next(iter(self._below.items()))
        assert isinstance(other, Unknown)
        return [partial(self._solve, unknown, lone(other), self._places[unknown])]

    def _note(self, goal: Fit | Invoke) -> list[Option] | None:
        """Records what the goal says of an unknown, or else gives the parts of its intersection to choose from."""
        source = current(goal.source if isinstance(goal, Fit) else goal.function)
        target = forms.resolved_unit(goal.target) if isinstance(goal, Fit) else None
        if isinstance(target, Unknown):
            self._below.setdefault(target, []).append(source)
            self._places.setdefault(target, goal.place)
        elif isinstance(source, Unknown):
            self._places.setdefault(source, goal.place)
            if target:
                self._above.setdefault(source, []).append(target)
            else:
                self._called.add(source)
        else:
            assert isinstance(source, Intersection)
            if isinstance(goal, Invoke):
                return [partial(self._replace, goal, [part]) for part in self._solver.overloads(goal, source)]
            return [partial(self._replace, goal, [goal._replace(source=part)]) for part in source.parts]
        return None

    def _replace(self, old: Goal, new: list[Goal]) -> list[Goal]:
        return new + [goal for goal in self._goals if goal is not old]

    def _solve(self, unknown: Unknown, value: Type, place: Place) -> list[Goal]:
        self._bindings.solve(unknown, value, place)
        return self._goals

    def _sources(self, unknown: Unknown) -> list[Source]:
        """All that must fit it, directly or through other unknowns."""
        reached: list[Source] = [unknown]
        for source in reached:
            if isinstance(source, Unknown):
                reached += [other for other in self._below.get(source, ()) if other not in reached]
        return [source for source in reached if not isinstance(source, Unknown)]

    def _instantiations(self, unknown: Unknown) -> list[Option]:
        """A type that it must fit, the type of something that must fit it, a function type, or a generalised one."""
        place, sources = self._places[unknown], self._sources(unknown)
        bounds = [*self._above.get(unknown, ()), *[source for source in sources if isinstance(source, Unit)]]
        distinct = forms.combine([(bound, scalars.ONE) for bound in bounds])
        options: list[Option] = [partial(self._solve, unknown, lone(bound), place) for bound, _ in distinct]
        is_used = unknown in self._called or unknown in self._above
        is_joint = len(sources) > 1 or any(isinstance(source, Closure) for source in sources)
        if any(unknown in bound.free or isinstance(bound, Variable) for bound in bounds):
            return options
        functions: list[Option] = []
        if is_joint or (unknown in self._called and not sources):
            functions.append(partial(self._solve, unknown, lone(self._bindings.any_function(unknown.scope)), place))
        if is_joint and all(map(is_settled, sources)):
            functions.insert(is_used, lambda: self._solve(unknown, lone(self._solver.join(sources, place)), place))
        # One boolean may be all that is known of it so far, with the other still to come.
        if len(distinct) == 1 and any(forms.same(bounds[0], boolean) for boolean in (forms.TRUE, forms.FALSE)):
            functions.append(partial(self._solve, unknown, lone(forms.BOOL), place))
        return options + functions

    def _sums(self, goal: Match, found: Summands) -> list[Option]:
        """Solves for a general unknown that is expected: the types found, an unknown for each, or one for all."""
        expected = forms.resolved(goal.expected)
        unknown = next(part for part in generals(expected) if part not in generals(found))
        rest = forms.scale(scalars.MINUS_ONE, tuple([pair for pair in expected if pair[0] is not unknown]))

        def solve(targets: Sequence[Unit]) -> list[Goal]:
            value = forms.combine([*zip(targets, [weight for _, weight in found], strict=True), *rest])
            share = scalars.divide(scalars.ONE, dict(expected)[unknown])
            self._bindings.solve(unknown, forms.scale(share, value), goal.place)
            fits = zip(found, targets, strict=True)
            return self._replace(goal, [Fit(source, to, goal.place) for (source, _), to in fits if source is not to])

        if generals(found):
            return [partial(solve, generals(found))]
        apart, together = [Unknown(unknown.scope) for _ in found], [Unknown(unknown.scope)] * len(found)
        if not self._solver.system.sums or len(found) < 2:
            return [partial(solve, together)]
        as_found = [source if isinstance(source, Unit) else to for (source, _), to in zip(found, apart, strict=True)]
        options: list[Option] = [partial(solve, apart), partial(solve, together)]
        return options if as_found == apart else [partial(solve, as_found), *options]

    def _share_out(self, goal: Match, found: Summands, expected: Type) -> Iterator[Option]:
        if sum([count_of(weight) or _MOST_SPLIT + 1 for _, weight in found]) <= _MOST_SPLIT:
            splits = [(source, scalars.ONE) for source, weight in found for _ in range(count_of(weight) or 0)]
            ways: list[Summands] = [found, list(splits)] if len(splits) > len(found) else [found]
        else:
            ways = [found]
        units = [unit for unit, _ in expected]
        candidates = {
            source: [index for index, unit in enumerate(units) if self._solver.fits(source, unit) is not False]
            for source, _ in found
        }
        return self._sharings(goal, ways, candidates, expected)

    def _sharings(
        self, goal: Match, ways: list[Summands], candidates: dict[Source, list[int]], expected: Type
    ) -> Iterator[Option]:
        is_closed = all(map(is_settled, [*candidates, *[unit for unit, _ in expected]]))
        proved: list[list[Goal]] = []

        def refuse() -> list[Goal]:
            raise Mismatch(goal.place, expected, ways[0])

        def attempt(fits: list[Goal]) -> list[Goal]:
            """What is settled is tried here, where a failure can be put down to the sum as a whole."""
            if not is_closed:
                return self._replace(goal, fits)
            if not self._solver.holds(fits):
                return refuse()
            proved.append(fits)
            return self._replace(goal, [])

        for summands in ways:
            weights, allowed = [weight for _, weight in summands], [candidates[source] for source, _ in summands]
            for chosen in assignments(weights, allowed, [weight for _, weight in expected], self._solver.budget):
                targets = [unit for unit, _ in expected] + [Unknown(goal.place.scope) for _ in chosen]
                pairs = zip(summands, chosen, strict=True)
                yield partial(attempt, [Fit(source, targets[to], goal.place) for (source, _), to in pairs])
                if proved:
                    return
        open_units = [unit for unit, _ in expected if isinstance(unit, Unknown)]
        for other, _ in expected if open_units else ():
            if other is not open_units[-1]:
                yield partial(self._solve, open_units[-1], lone(other), goal.place)
        yield refuse
