"""No cloning and no losing: each linear variable is used exactly once on every path."""

from __future__ import annotations

from collections.abc import Sequence

from ..diagnostics import Error, Label
from ..source import Span
from .syntax import terms as t


def check_validity(term: t.Term) -> None:
    """Raises `Error` unless the resolved, closed term is valid."""
    _Checker().term(term)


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
        if linear is None:
            return
        if linear.fences < len(self._fences):
            raise _fenced_off(variable, linear.binder, self._fences[linear.fences])
        if linear.use is not None:
            raise _used_twice(variable, linear.use)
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
                if linear.use is None:
                    raise _never_used(linear.binder)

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
                if linear not in others:
                    raise _lost_in_arm(linear.binder.name, other_arm.span, use)
        self._used += in_second

    def _arm(self, patterns: Sequence[t.Pattern], arm: t.Term) -> dict[_Linear, Span]:
        """The variables from outside that the arm uses."""
        outer, self._used = self._used, []
        self._under(patterns, arm)
        inner, self._used = self._used, outer
        return {linear: linear.use for linear in inner if linear.in_scope and linear.use is not None}


def _used_twice(variable: t.Var, first: Span) -> Error:
    name = variable.name
    return Error(
        f"`{name}` is used twice, but a qubit cannot be copied",
        variable.span,
        "used again here",
        also=[Label(first, "first used here")],
        help=f"a gate gives its qubits back, so name its result: `let {name} = H {name} in ...`. "
        f"If `{name}` is a number or a box, bind it as `!{name}`",
    )


def _never_used(binder: t.Bind) -> Error:
    name = binder.name
    return Error(
        f"`{name}` is never used, but a qubit cannot be lost",
        binder.span,
        "bound here",
        help=f"return it, measure it, or drop it with `let () = discard {name} in ...`. "
        f"If `{name}` is a number or a box, bind it as `!{name}` or `_`",
    )


def _lost_in_arm(name: str, arm: Span, use: Span) -> Error:
    return Error(
        f"`{name}` is used in one arm and lost in the other",
        arm,
        f"this arm does not use `{name}`",
        also=[Label(use, "the other arm uses it here")],
        help=f"use it in both, if need be with `let () = discard {name} in ...`. "
        f"If `{name}` is a number or a box, bind it as `!{name}`",
    )


def _fenced_off(variable: t.Var, binder: t.Bind, fence: t.Bang | t.LetRec) -> Error:
    name = variable.name
    where = "a box" if isinstance(fence, t.Bang) else "the body of a `let rec`"
    return Error(
        f"`{name}` is linear, so it cannot be used inside {where}",
        variable.span,
        "this may run any number of times",
        also=[Label(binder.span, "bound here without `!`")] * (binder.span != variable.span),
        help=f"pass `{name}` in as an argument instead. If it is a number or a box, bind it as `!{name}`",
    )
