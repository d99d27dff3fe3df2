"""Q*, of Dal Lago, Masini and Zorzi: the contractions of their Figure 2."""

from __future__ import annotations

from ..calculus import Calculus, Redex, classical, gate_on_registers, measurement
from ..terms import Term, apply, is_bit, number, shift


class QStar(Calculus):
    name = "qstar"

    def contract(self, term: Term) -> Redex | None:
        return self._principal(term) or next(iter(_commutations(term)), None)

    def alternatives(self, term: Term) -> list[Redex]:
        principal = self._principal(term)
        return ([principal] if principal else []) + _commutations(term)

    def _principal(self, term: Term) -> Redex | None:
        if term.kind == "apply":
            return self._application(*term.parts)
        if term.kind == "new" and is_bit(term.parts[0]):
            return self.allocation("new", 1, {term.parts[0].data: 1})
        if term.kind == "meas" and term.parts[0].kind == "register":
            return measurement("meas", [term.parts[0].data], lambda bits: Term("box", None, (number(bits[0]),)))
        if term.kind == "if" and is_bit(term.parts[0]):
            bit = term.parts[0].data
            return classical(f"if{bit}", lambda: term.parts[1 if bit else 2])
        return None

    def _application(self, function: Term, argument: Term) -> Redex | None:
        items = argument.parts if argument.kind == "tuple" else (argument,)
        if function.kind == "gate":
            return gate_on_registers("Uq", function, items, argument)
        if function.kind != "lambda":
            return None
        if function.data.width == 1:
            return self.beta("l.β" if function.data.form == "x" else "c.β", function, argument)
        return self.beta("q.β", function, argument) if all(item.kind == "register" for item in items) else None


def _commutations(term: Term) -> list[Redex]:
    if term.kind != "apply":
        return []
    left, right = term.parts
    found = []
    if _is_linear_redex(right):
        found.append(classical("l.cm", lambda: _commuted(term, 1)))
    if _is_linear_redex(left):
        found.append(classical("r.cm", lambda: _commuted(term, 0)))
    return found


def _is_linear_redex(term: Term) -> bool:
    """Whether it has the form (λπ.M) N."""
    return term.kind == "apply" and term.parts[0].kind == "lambda" and term.parts[0].data.form not in ("!", "_")


def _commuted(term: Term, place: int) -> Term:
    """The application, moved under the λ of the (λπ.M) N that is its part `place`."""
    function, argument = term.parts[place].parts
    other = shift(term.parts[1 - place], function.data.width)
    body = term.with_parts((other, function.parts[0]) if place else (function.parts[0], other))
    return apply(function.with_parts([body]), [argument], term.span)
