"""Applies the rules until none applies, then makes a choice, and goes back on it if it fails.

A goal that depends on no unknown is solved apart from the others, so that no later failure reopens it.
"""

from __future__ import annotations

from ...source import NOWHERE
from ..budget import Budget, OutOfSteps
from ..scalars import ONE
from . import forms
from .bindings import Bindings
from .choices import Choices
from .forms import Arrow, Intersection, Rigid, Unit
from .goals import Apply, Check, Closure, Fit, Goal, Invoke, Match, Mismatch, Place, Source, is_settled
from .rules import Declarations, Rules, current

_NODES_A_STEP = 8


class Solver:
    """`failure` is the best failure so far of the outermost search that has had one, for when the budget runs out."""

    def __init__(self, declarations: Declarations, steps: int) -> None:
        self.system = declarations.system
        self.budget = Budget(steps)
        self.bindings = Bindings(self.system)
        self.failure: Mismatch | None = None
        self._rules = Rules(declarations, self.bindings, self.budget)
        self._known_fits: dict[object, bool] = {}

    def solve(self, goals: list[Goal]) -> None:
        """On failure, raises the first of those that came after the most choices."""
        failures: dict[int, Mismatch] = {}
        try:
            solved = self._search(goals, 0, failures)
        except OutOfSteps:
            self.failure = failures[max(failures)] if failures else self.failure
            raise
        if not solved:
            raise failures[max(failures)]

    def holds(self, goals: list[Goal]) -> bool:
        try:
            self.solve(goals)
        except Mismatch:
            return False
        return True

    def fits(self, source: Source, target: Unit) -> bool | None:
        """None if that depends on an unknown."""
        if not (is_settled(source) and is_settled(target)):
            return None
        self.budget.spend(1)
        key = _key(source, target)
        if key not in self._known_fits:
            scope = frozenset([part for part in _free(source) | _free(target) if isinstance(part, Rigid)])
            self._known_fits[key] = self.holds([Fit(source, target, Place(NOWHERE, scope))])
        return self._known_fits[key]

    def join(self, sources: list[Source], place: Place) -> Unit:
        """A function type that these settled sources share, as general as can be found."""
        common = self.bindings.any_function(place.scope)
        self.solve([Fit(source, common, place) for source in sources])
        return forms.generalised(forms.lone(common))[0][0]

    def overloads(self, goal: Invoke, function: Intersection) -> list[Goal]:
        """The goal, for each part of the intersection that may take its argument."""
        parts = [
            part
            for part in function.parts
            if not isinstance(part, Arrow) or self.fits(goal.argument, part.domain) is not False
        ]
        if not parts:
            domains = [part.domain for part in function.parts if isinstance(part, Arrow)]
            raise Mismatch(goal.argument_place, forms.lone(domains[0]), [(goal.argument, ONE)], others=domains[1:])
        return [goal._replace(function=part) for part in [*self._joint(goal.argument, parts), *parts]]

    def _joint(self, argument: Source, parts: list[Unit]) -> list[Unit]:
        """`(U -> A) & (U -> B)` as `U -> A & B`, so that a curried function can wait for its next argument."""
        results = {
            part: result
            for part in parts
            if isinstance(part, Arrow) and (result := forms.as_unit(part.result)) and self.fits(argument, part.domain)
        }
        if len(results) < 2:
            return []
        return [Arrow(next(iter(results)).domain, forms.lone(forms.intersection(results.values())))]

    def _search(self, goals: list[Goal], depth: int, failures: dict[int, Mismatch]) -> bool:
        try:
            goals = self._propagate(goals)
            options = Choices(self, goals).options() if goals else None
        except Mismatch as failure:
            failures.setdefault(depth, failure)
            return False
        if options is None:
            return True
        mark = self.bindings.mark()
        for option in options:
            self.budget.spend(1 + len(goals))
            try:
                remaining = option()
            except Mismatch as failure:
                failures.setdefault(depth + 1, failure)
            else:
                if self._search(remaining, depth + 1, failures):
                    return True
            self.bindings.undo(mark)
        return False

    def _propagate(self, goals: list[Goal]) -> list[Goal]:
        """The goals that must wait."""
        moved = True
        while moved and goals:
            stack, goals, moved = goals[::-1], [], False
            while stack:
                goal = stack.pop()
                self.budget.spend(1)
                if (subgoals := self._step(goal)) is None:
                    goals.append(goal)
                else:
                    stack += reversed(subgoals)
                    moved = moved or bool(goals)
        return goals

    def _step(self, goal: Goal) -> list[Goal] | None:
        if isinstance(goal, Check):
            return self._check(goal)
        if isinstance(goal, Fit):
            return self._fit(goal)
        if isinstance(goal, Match):
            return self._rules.match(goal)
        if isinstance(goal, Apply):
            return self._rules.apply(goal)
        function = current(goal.function)
        if not isinstance(function, Intersection):
            return self._rules.invoke(goal)
        overloads = self.overloads(goal, function)
        return overloads if len(overloads) == 1 else None

    def _fit(self, goal: Fit) -> list[Goal] | None:
        self.budget.spend(goal.target.size // _NODES_A_STEP)
        subgoals = self._rules.fit(goal)
        if not (subgoals and is_settled(goal.target) and is_settled(goal.source)):
            return subgoals
        key = _key(goal.source, goal.target)
        if not self._known_fits.get(key):
            self.solve(subgoals)
            self._known_fits[key] = True
        return []

    def _check(self, goal: Check) -> list[Goal]:
        subgoals = self._rules.check(goal)
        if not all(map(is_settled, [*[unit for unit, _ in goal.expected], *goal.context.variables.values()])):
            return subgoals
        self.solve(subgoals)
        return []


def _key(source: Source, target: Unit) -> object:
    """Equal for two questions that are sure to have one answer."""
    if not isinstance(source, Closure):
        return forms.resolved_unit(source), forms.resolved_unit(target)
    variables = [forms.resolved_unit(source.context.variables[level]) for level in sorted(source.function.free)]
    return id(source.function), *variables, *source.context.named.items(), forms.resolved_unit(target)


def _free(source: Source) -> frozenset[Unit]:
    return source.place.scope if isinstance(source, Closure) else forms.resolved_unit(source).free
