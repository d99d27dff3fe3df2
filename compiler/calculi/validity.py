"""Holds a file to its paper's syntax and validity."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..diagnostics import Error, Label
from ..frontend.syntax import terms as t
from ..frontend.syntax.parser import REGISTER
from ..frontend.unit import Definition, Unit
from ..frontend.validity import check_validity
from .core import Grammar, grammar_of

_LINEAR_HELP = "use a plain variable exactly once, outside `!`; bind it as `!x` to copy or drop it"
_REGISTER_HELP = "a register occurs exactly once, outside every `!` and every branch"
_BRANCH_HELP = {
    "q": "let the branches be functions, and apply the result: `meas(P, λx. M, λx. N) {0}`",
    "qstar": "let the branches be functions, and apply the result: `(if c then λx. M else λx. N) {0}`",
}


def check_calculus(unit: Unit) -> None:
    """Raises `Error` unless the unit, whose names are resolved, is a valid program of its calculus."""
    grammar, uses = grammar_of(unit), _Uses(unit.definitions)
    for key, definition in unit.definitions.items():
        try:
            uses.follow(key)
        except RecursionError:
            raise _too_deep(definition) from None
    for key, definition in unit.definitions.items():
        try:
            # A `def` may stand for a number or a part of a sum, so one that is used is judged where it is used.
            if key == "main" or not (key in uses.used or _is_constant(grammar, definition.body)):
                grammar.definition(key)
            check_term(definition.body, unit.calculus)
        except RecursionError:
            raise _too_deep(definition) from None


def check_term(term: t.Term, calculus: str) -> None:
    """Each linear variable occurs once, on the surface. Only λq lets one into the branches of a test."""
    if calculus in _BRANCH_HELP:
        _Branches(calculus).visit(term)
    try:
        check_validity(term)
    except Error as error:
        is_register = re.match(rf"`{REGISTER}`", error.title)
        error.help = _REGISTER_HELP if is_register else _LINEAR_HELP
        if is_register:
            error.title = error.title.replace("it is bound without `!`", "a qubit cannot be copied")
        raise


def _is_constant(grammar: Grammar, body: t.Term) -> bool:
    """A state counts in Q and Q*, where it can only be meant for a memory."""
    width = grammar.constants.width(body)
    return width == 0 or (width is not None and grammar.name != "lambdaq")


def _too_deep(definition: Definition) -> Error:
    return Error(f"`{definition.name}` is nested too deeply", definition.span, help="raise --max-depth")


class _Uses:
    """Finds the `def`s that others name, and refuses a circle of them."""

    def __init__(self, definitions: Mapping[str, Definition]) -> None:
        self.used: set[str] = set()
        self._definitions = definitions
        self._finished: dict[str, bool] = {}

    def follow(self, key: str) -> None:
        if key not in self._finished:
            self._finished[key] = False
            self._visit(self._definitions[key].body)
            self._finished[key] = True

    def _visit(self, term: t.Term, _: tuple[t.Pattern, ...] = ()) -> t.Term:
        if isinstance(term, t.Global):
            self.used.add(term.key)
            if self._finished.get(term.key) is False:
                raise Error(
                    f"`{term.name}` is recursive, but in a paper's calculus a `def` only abbreviates",
                    term.span,
                    help="recur by self-application: `def loop = λ!x. ... x !x ...`, started as `loop !loop`",
                )
            self.follow(term.key)
        return t.map_subterms(term, self._visit)


class _Branches:
    """Refuses a linear variable inside a branch. Each name in scope has its binder, and the branches around that."""

    def __init__(self, calculus: str) -> None:
        self._calculus = calculus
        self._scopes: dict[str, list[tuple[t.Bind, int]]] = {}
        self._branches = 0

    def visit(self, term: t.Term, patterns: tuple[t.Pattern, ...] = ()) -> t.Term:
        binders = [binder for pattern in patterns for binder in t.binders(pattern)]
        for binder in binders:
            self._scopes.setdefault(binder.name, []).append((binder, self._branches))
        if isinstance(term, t.Var):
            self._use(term)
        elif isinstance(term, t.If | t.MeasureBranch):
            self.visit(term[0])
            self._branches += 1
            self.visit(term[1])
            self.visit(term[2])
            self._branches -= 1
        else:
            t.map_subterms(term, self.visit)
        for binder in binders:
            self._scopes[binder.name].pop()
        return term

    def _use(self, variable: t.Var) -> None:
        binder, branches = self._scopes[variable.name][-1]
        if not binder.duplicable and branches < self._branches:
            raise Error(
                f"`{variable.name}` is linear, so `calculus {self._calculus}` does not allow it in a branch",
                variable.span,
                also=[Label(binder.span, "bound here without `!`")] * (binder.span != variable.span),
                help=_BRANCH_HELP[self._calculus].format(variable.name),
            )
