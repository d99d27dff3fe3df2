"""Q, of Faggian, Lopez and Valiron: the root rules of their Figure 1."""

from __future__ import annotations

from ..calculus import Calculus, Redex, arity, gate_on_registers, measurement
from ..terms import Term, encoded_items


class Q(Calculus):
    name = "q"
    general_rules = ("b", "b!")

    def contract(self, term: Term) -> Redex | None:
        if term.kind == "new":
            return self.allocation("n", 1, {0: 1})
        if term.kind == "branch" and term.parts[0].kind == "register":
            return measurement("m", [term.parts[0].data], lambda bits: term.parts[1 + bits[0]])
        if term.kind != "apply":
            return None
        function, argument = term.parts
        if function.kind == "lambda":
            return self.beta("b" if function.data.form == "x" else "b!", function, argument)
        if function.kind == "gate" and arity(function) == 1:
            return gate_on_registers("u1", function, [argument], argument)
        if function.kind == "gate":
            return gate_on_registers("u2", function, encoded_items(argument) or [], argument)
        return None
