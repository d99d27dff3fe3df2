"""No cloning and no losing: each linear variable is used exactly once on every path."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

from ..diagnostics import Error, Label
from ..source import Span
from .syntax import terms as t


class Violation(NamedTuple):
    """A linear variable that is used `twice`, is `unused`, is lost in an `arm`, or is `fenced` off by a box."""

    kind: Literal["twice", "unused", "arm", "fenced"]
    binder: t.Bind
    error: Error


def check_validity(term: t.Term) -> None:
    """Raises `Error` unless the resolved, closed term is valid."""
    for violation in violations(term):
        raise violation.error


def violations(term: t.Term) -> list[Violation]:
    """The first of each variable."""
    checker = _Checker()
    checker.term(term)
    return list(checker.found.values())


class _Linear:
    """A linear variable in scope. `fences` counts the boxes and `let rec` bodies around its binder."""

    __slots__ = ("binder", "fences", "in_scope", "use")

    def __init__(self, binder: t.Bind, fences: int) -> None:
        self.binder = binder
        self.fences = fences
        self.in_scope = True
        self.use: Span | None = None


class _Checker:
    def __init__(self) -> None:
        self.found: dict[_Linear, Violation] = {}
        self._scopes: dict[str, list[_Linear | None]] = {}
        self._fences: list[t.Bang | t.LetRec] = []
        self._used: list[_Linear] = []

    def term(self, term: t.Term) -> None:
        match term:
            case t.Var():
                self._use(term)
            case t.Apply():
                # In the order written, so that "first used here" is true of `x |> f` too.
                piped = term.argument.span.start < term.function.span.start
                self.term(term.argument if piped else term.function)
                self.term(term.function if piped else term.argument)
            case t.Builtin() | t.Number() | t.Global():
                pass
            case t.Let():
                self.term(term.value)
                self._under([term.pattern], term.body)
            case t.TupleOf() | t.ListOf():
                for item in term.items:
                    self.term(item)
            case t.Lambda():
                self._under([term.pattern], term.body)
            case t.Binary():
                self.term(term.left)
                self.term(term.right)
            case t.Unary():
                self.term(term.operand)
            case t.Assert():
                self.term(term.condition)
            case t.New() if term.bit is not None:
                self.term(term.bit)
            case t.Bang():
                self._fenced(term, [], term.body)
            case t.LetRec():
                self._fenced(term, [term.binder], term.value)
                self._under([term.binder], term.body)
            case t.If():
                self.term(term.condition)
                self._arms(term.then, [], term.otherwise)
            case t.MeasureBranch():
                self.term(term.qubit)
                self._arms(term.zero, [], term.one)
            case t.Match():
                self.term(term.subject)
                self._arms(term.empty, [term.head, term.tail], term.nonempty)

    def _use(self, variable: t.Var) -> None:
        linear = self._scopes[variable.name][-1]
        if linear is None or linear in self.found:
            return
        if linear.fences < len(self._fences):
            self.found[linear] = _fenced_off(variable, linear.binder, self._fences[linear.fences])
        elif linear.use is not None:
            self.found[linear] = _used_twice(linear.binder, variable, linear.use)
        linear.use = variable.span
        self._used.append(linear)

    def _under(self, patterns: Sequence[t.Pattern], body: t.Term) -> None:
        bound = []
        for pattern in patterns:
            for binder in t.binders(pattern):
                linear = None if binder.duplicable else _Linear(binder, len(self._fences))
                self._scopes.setdefault(binder.name, []).append(linear)
                bound.append((binder.name, linear))
        self.term(body)
        for name, linear in bound:
            self._scopes[name].pop()
            if linear is not None:
                linear.in_scope = False
                if linear.use is None and linear not in self.found:
                    self.found[linear] = _never_used(linear.binder)

    def _fenced(self, fence: t.Bang | t.LetRec, patterns: Sequence[t.Pattern], body: t.Term) -> None:
        self._fences.append(fence)
        self._under(patterns, body)
        self._fences.pop()

    def _arms(self, first: t.Term, patterns: Sequence[t.Pattern], second: t.Term) -> None:
        in_first = self._arm([], first)
        for linear in in_first:
            linear.use = None
        in_second = self._arm(patterns, second)
        for uses, others, other_arm in ((in_first, in_second, second), (in_second, in_first, first)):
            for linear, use in uses.items():
                if linear not in others and linear not in self.found:
                    self.found[linear] = _lost_in_arm(linear.binder, other_arm.span, use)
        self._used += in_second

    def _arm(self, patterns: Sequence[t.Pattern], arm: t.Term) -> dict[_Linear, Span]:
        """The variables from outside that the arm uses."""
        outer, self._used = self._used, []
        self._under(patterns, arm)
        inner, self._used = self._used, outer
        return {linear: linear.use for linear in inner if linear.in_scope and linear.use is not None}


def _used_twice(binder: t.Bind, variable: t.Var, first: Span) -> Violation:
    name = variable.name
    error = Error(
        f"`{name}` is used twice, but it is bound without `!`",
        variable.span,
        "used again here",
        also=[Label(first, "first used here")],
        help=f"if it is a number or a box, bind it as `!{name}`. A qubit cannot be copied: use what a gate gives back",
    )
    return Violation("twice", binder, error)


def _never_used(binder: t.Bind) -> Violation:
    name = binder.name
    error = Error(
        f"`{name}` is never used, but it is bound without `!`",
        binder.span,
        "bound here",
        help=f"if it is a number or a box, bind it as `_`. Drop a qubit with `let () = discard {name} in ...`",
    )
    return Violation("unused", binder, error)


def _lost_in_arm(binder: t.Bind, arm: Span, use: Span) -> Violation:
    name = binder.name
    error = Error(
        f"`{name}` is used in one arm and lost in the other",
        arm,
        f"this arm does not use `{name}`",
        also=[Label(use, "the other arm uses it here")],
        help=f"if it is a number or a box, bind it as `!{name}`. "
        f"Use a qubit in both, if need be with `let () = discard {name} in ...`",
    )
    return Violation("arm", binder, error)


def _fenced_off(variable: t.Var, binder: t.Bind, fence: t.Bang | t.LetRec) -> Violation:
    name = variable.name
    where = "a box" if isinstance(fence, t.Bang) else "the body of a `let rec`"
    error = Error(
        f"`{name}` is linear, so it cannot be used inside {where}",
        variable.span,
        "this may run any number of times",
        also=[Label(binder.span, "bound here without `!`")] * (binder.span != variable.span),
        help=f"if it is a number or a box, bind it as `!{name}`. Pass a qubit in as an argument instead",
    )
    return Violation("fenced", binder, error)
