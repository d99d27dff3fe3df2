"""The three forms that only an imported circuit uses."""

from __future__ import annotations

import cmath

from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.source import Span

from ..faults import Fault, describe
from ..memory import Store, Unitary
from ..terms import Binder, Term, apply, number


def remade(form: str, qubit: Term, span: Span) -> Term:
    """`peek q` is `let !b = meas q in (b, new b)`, and `reset q` is `let !b = meas q in new 0`."""
    bit = Term("variable", 0, (), span)
    fresh = Term("new", None, (bit if form == "peek" else number(0, span),), span)
    body = Term("tuple", None, (bit, fresh), span) if form == "peek" else fresh
    scope = Term("lambda", Binder(t.Bind("b", True, span)), (body,), span)
    return Term("let", None, (scope, apply(Term("builtin", "meas", (), span), [qubit], span)), span)


def with_phase(angle: Term, memory: Store) -> Store:
    if angle.kind != "number":
        raise Fault(f"an angle is a number, not {describe(angle)}")
    factor = cmath.exp(1j * angle.data)
    return memory.apply(Unitary((), lambda _: {0: factor}, lambda _: {0: factor.conjugate()}))
