"""A step, `f a1 … an P; M`, is `let P = f a1 … an P in M`."""

from __future__ import annotations

from collections.abc import Callable

from ..diagnostics import Error, Label
from .syntax import terms as t

_LONGEST_QUOTED = 60


def pattern_of(step: t.Step, binder_of: Callable[[str], t.Bind | None]) -> t.Pattern:
    """The pattern that binds the step's last argument again. Raises `Error` unless that is made of linear variables."""

    def pattern(term: t.Term) -> t.Pattern:
        if isinstance(term, t.TupleOf | t.ListOf):
            items = tuple([pattern(item) for item in term.items])
            return (t.TuplePattern if isinstance(term, t.TupleOf) else t.ListPattern)(items, term.span)
        binder = binder_of(term.name) if isinstance(term, t.Var) else None
        if binder is None or binder.duplicable:
            raise _not_linear(step, term, binder)
        return t.Bind(binder.name, False, term.span)

    return pattern(step.call.argument)


def _not_linear(step: t.Step, found: t.Term, binder: t.Bind | None) -> Error:
    head, call = t.spine(step.call)[0], step.call.span.text
    call = call if len(call) <= _LONGEST_QUOTED and "\n" not in call else "..."
    gives_nothing = isinstance(head, t.Var) and head.name in ("postselect", "assert", "discard")
    return Error(
        "a step must end in linear variables, which it gives back under the same names",
        found.span,
        "this is bound with `!`" if binder else "this is no such variable",
        also=[Label(binder.span, "bound here")] if binder else [],
        help=f"write `let () = {call} in ...`" if gives_nothing else f"name its result: `let x = {call} in ...`",
    )
