"""The typing rules. Each takes a goal to the goals that would prove it, or to None if it must wait for an unknown."""

from __future__ import annotations

from typing import Protocol

from ...diagnostics import Error
from .. import scalars, tree
from ..budget import Budget
from ..reading.syntax import Expression
from ..scalars import ONE
from . import forms
from .bindings import Bindings
from .forms import Arrow, Forall, Intersection, Rigid, Type, Unit, Unknown, lone
from .goals import (
    Apply,
    Check,
    Closure,
    Context,
    Fit,
    Found,
    Goal,
    Invoke,
    Match,
    Mismatch,
    Pending,
    Place,
    Source,
    Summands,
    flattened,
    generals,
)
from .systems import System

_BINDINGS_A_STEP = 16


class Declarations(Protocol):
    """What the rules need to know of a file."""

    system: System

    def type_of(self, entry: tree.Entry) -> Type | None:
        """None for a definition that is checked afresh at each use."""

    def annotation(self, written: Expression, context: Context, of_variable: bool) -> Type | None:
        """None for one that was written for another system."""


class Rules:
    def __init__(self, declarations: Declarations, bindings: Bindings, budget: Budget) -> None:
        self._declarations = declarations
        self._system = declarations.system
        self._bindings = bindings
        self._budget = budget

    def check(self, goal: Check) -> list[Goal]:
        goals: list[Goal] = []
        place = goal.place.marked(goal.tree.span)
        found = self._infer(goal.tree, goal.context, place, goals)
        return [*goals, Match(found, goal.expected, place)]

    def _infer(self, term: tree.Tree, context: Context, place: Place, goals: list[Goal]) -> Found:
        """The term's summands. What that rests on is added to `goals`, innermost first."""
        self._budget.spend(1 + len(place.scope) // _BINDINGS_A_STEP)
        place = place.at(term.span)
        match term:
            case tree.Local():
                return [(context.variables[term.level], ONE)]
            case tree.Boolean():
                return [(forms.TRUE if term.value else forms.FALSE, ONE)]
            case tree.Function():
                return [(Closure(term, context, place), ONE)]
            case tree.Reference():
                if (known := self._declarations.type_of(term.entry)) is not None:
                    return list(known)
                inside = place._replace(use=place.use or term.span)
                return self._infer(term.entry.tree, Context(term.entry, {}, {}), inside, goals)
            case tree.Call():
                function = self._infer(term.function, context, place, goals)
                argument_place, result = place.marked(term.argument.span), Pending()
                argument = self._infer(term.argument, context, argument_place, goals)
                goals.append(Apply(function, argument, result, place, argument_place))
                return [(result, ONE)]
            case tree.Multiple():
                return self._multiple(term, self._infer(term.body, context, place, goals), place, goals)
            case tree.Total():
                found = [summand for part in term.parts for summand in self._infer(part, context, place, goals)]
                return found if found or self._system.weighted else [(forms.ANYTHING, ONE)]
        if (stated := self._declarations.annotation(term.annotation, context, False)) is None:
            return self._infer(term.body, context, place, goals)
        goals.append(Check(term.body, context, stated, place))
        return list(stated)

    def _multiple(self, term: tree.Multiple, found: Found, place: Place, goals: list[Goal]) -> Found:
        if fault := self._system.scalar_fault(term.scalar):
            raise Error(fault, place.use or term.span, help="`types scalar` and `types vectorial` allow any scalar")
        if not self._system.weighted:
            return found
        if scalars.is_zero(term.scalar):
            goals.append(Match(found, self._bindings.any_type(place.scope), place))
            return []
        self._budget.spend(len(found))
        return [(item, scalars.multiply(term.scalar, weight)) for item, weight in found]

    def apply(self, goal: Apply) -> list[Goal] | None:
        functions, arguments = flattened(goal.function), flattened(goal.argument)
        if functions is None or arguments is None or generals(functions + arguments):
            return None
        scope = goal.place.scope
        goals: list[Goal] = []
        if not self._system.sums:
            functions = self._in_common(functions, goal.place, goals)
        if not self._system.intersections:
            arguments = self._in_common(arguments, goal.argument_place, goals)
        if not (functions and arguments):
            goals += [Fit(source, self._bindings.any_function(scope), goal.place) for source, _ in functions]
            goals += [Fit(source, Unknown(scope), goal.argument_place) for source, _ in arguments]
        self._budget.spend(len(functions) * len(arguments))
        found: Found = []
        for function, alpha in functions:
            for argument, beta in arguments:
                found.append((result := Pending(), scalars.multiply(alpha, beta)))
                goals.append(Invoke(function, argument, result, goal.place, goal.argument_place))
        self._bindings.fill(goal.result, found)
        return goals

    def _in_common(self, summands: Summands, place: Place, goals: list[Goal]) -> Summands:
        """The summands as a multiple of one unit type."""
        if len(summands) < 2:
            return summands
        common = Unknown(place.scope)
        goals += [Fit(source, common, place) for source, _ in summands]
        return list(forms.scale(forms.total_weight(summands), lone(common)))

    def invoke(self, goal: Invoke) -> list[Goal] | None:
        """Waits on an intersection too, since one of its parts must be chosen."""
        function, argument = current(goal.function), goal.argument
        goals: list[Goal] = []
        if isinstance(function, Closure):
            if isinstance(argument, Closure):
                argument = Unknown(goal.argument_place.scope)
                goals.append(Fit(goal.argument, argument, goal.argument_place))
            context = self._enter(function, argument, goal.argument_place, goals)
            inside = function.place._replace(scope=goal.place.scope)
            self._bindings.fill(goal.result, self._infer(function.function.body, context, inside, goals))
            return goals
        if isinstance(function, Forall):
            return [goal._replace(function=_instance(function, goal.place))]
        if isinstance(function, Arrow):
            self._bindings.fill(goal.result, list(function.result))
            return [Fit(argument, function.domain, goal.argument_place)]
        if isinstance(function, Unknown | Intersection):
            return None
        wanted = lone(self._bindings.any_function(goal.place.scope))
        raise Mismatch(goal.place, wanted, [(function, ONE)], "only a function can be applied")

    def _enter(self, closure: Closure, given: Unit, place: Place, goals: list[Goal]) -> Context:
        """The context of the closure's body, for an argument of the given type."""
        function, context = closure.function, closure.context
        if function.annotation and (stated := self._declarations.annotation(function.annotation, context, True)):
            goals.append(Fit(given, stated[0][0], place))
            given = stated[0][0]
        variables = {level: context.variables[level] for level in function.free}
        return context._replace(variables={**variables, function.level: given})

    def fit(self, goal: Fit) -> list[Goal] | None:
        source, target, place = current(goal.source), forms.resolved_unit(goal.target), goal.place
        if isinstance(source, Unit) and forms.same(source, target):
            return []
        if isinstance(target, Unknown) or isinstance(source, Unknown):
            return None
        if isinstance(source, Unit) and not place.comparing:
            place = place._replace(comparing=(source, target))
        if isinstance(target, Intersection):
            return [Fit(source, part, place) for part in target.parts]
        if isinstance(target, Forall):
            body, place, named = _skolemised(target, place)
            if isinstance(source, Closure):
                context = source.context._replace(named={**source.context.named, **named})
                source = Closure(source.function, context, source.place)
            return [Fit(source, body, place)]
        if isinstance(source, Forall):
            return [Fit(_instance(source, place), target, place)]
        if isinstance(source, Intersection):
            return None
        if isinstance(source, Arrow) and isinstance(target, Arrow):
            place = place._replace(mark=None)
            return [Fit(target.domain, source.domain, place), Match(list(source.result), target.result, place)]
        if isinstance(source, Closure) and isinstance(target, Arrow):
            goals: list[Goal] = []
            inside = source.place._replace(scope=source.place.scope | place.scope)
            context = self._enter(source, target.domain, inside, goals)
            return [*goals, Check(source.function.body, context, target.result, inside)]
        raise Mismatch(source.place if isinstance(source, Closure) else place, lone(target), [(source, ONE)])

    def match(self, goal: Match) -> list[Goal] | None:
        """Waits also where there is a choice of which summand found goes with which expected."""
        found, expected, place = flattened(goal.found), forms.resolved(goal.expected), goal.place
        if found is None or generals(expected):
            return None
        if open_ended := generals(found):
            if len(found) > 1:
                return None
            self._bindings.solve(open_ended[0], forms.scale(scalars.divide(ONE, found[0][1]), expected), place)
            return []
        if self._system.weighted and not scalars.equal(forms.total_weight(found), forms.total_weight(expected)):
            raise Mismatch(place, expected, found)
        if self._system.sums and (len(found) > 1 or len(expected) > 1):
            return None
        target = expected[0][0] if expected else Unknown(place.scope)
        return [Fit(source, target, place) for source, _ in found]


def current(source: Source) -> Source:
    return source if isinstance(source, Closure) else forms.resolved_unit(source)


def _skolemised(quantified: Forall, place: Place) -> tuple[Unit, Place, dict[str, Unit]]:
    """The body over fresh rigid variables, a place where they are in scope, and their names."""
    rigid = [Rigid(variable.name, place.mark) for variable in quantified.variables]
    named: dict[str, Unit] = {variable.name: variable for variable in rigid}
    return forms.opened(quantified, rigid), place._replace(scope=place.scope.union(rigid)), named


def _instance(quantified: Forall, place: Place) -> Unit:
    return forms.opened(quantified, [Unknown(place.scope) for _ in quantified.variables])
