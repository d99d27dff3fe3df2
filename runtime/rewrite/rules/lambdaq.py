"""λq with measurement, of Díaz-Caro, Arrighi, Gadella and Grattage.

A base qubit is the number 0 or 1. Every other qubit is a register, and the rule `state`, which traces do not show,
moves a written state into the memory.
"""

from __future__ import annotations

from ..calculus import Branch, Calculus, Redex, arity, classical, measurement, unitary_of
from ..memory import Store
from ..terms import Term, map_leaves, register, with_bits


def base_qubit(term: Term) -> int | None:
    """Its bit. `|0>` and `!|0>` are the same."""
    while term.kind == "box":
        term = term.parts[0]
    return term.data if term.kind == "number" else None


class LambdaQ(Calculus):
    name = "lambdaq"
    silent_rule = "state"

    def contract(self, term: Term) -> Redex | None:
        if term.kind == "state":
            return self.allocation("state", term.data.map.width, term.data.map.columns()[0])
        if term.kind == "if" and (bit := base_qubit(term.parts[0])) is not None:
            return classical(f"IF-|{bit}>", lambda: term.parts[1 if bit else 2])
        if term.kind != "apply":
            return None
        function, argument = term.parts
        if function.kind == "lambda":
            return self.beta("!β" if function.data.form in ("!", "_") else "β", function, argument)
        if function.kind not in ("gate", "places"):
            return None
        qubits = self.leaves(argument)
        if not all(qubit.kind == "register" or base_qubit(qubit) is not None for qubit in qubits):
            return None
        if function.kind == "gate" and len(qubits) == arity(function):
            return Redex("U", lambda memory: self._gate(function, argument, memory))
        if function.kind == "places" and max(function.data) <= len(qubits):
            chosen = [qubits[place - 1] for place in function.data]
            registers = [qubit.data for qubit in chosen if qubit.kind == "register"]
            return measurement("M", registers, lambda bits: with_bits(argument, registers, bits))
        return None

    def shared(self, argument: Term) -> Term | None:
        if argument.kind == "box":
            return argument.parts[0]
        return argument if all(base_qubit(leaf) is not None for leaf in self.leaves(argument)) else None

    def _gate(self, gate: Term, argument: Term, memory: Store) -> list[Branch]:
        def in_memory(qubit: Term) -> Term:
            nonlocal memory
            if (bit := base_qubit(qubit)) is None:
                return qubit
            memory, (fresh,) = memory.allocate(1, {bit: 1})
            return register(fresh)

        qubits = map_leaves(argument, in_memory)
        return [Branch(1.0, memory.apply(unitary_of(gate, [qubit.data for qubit in self.leaves(qubits)])), qubits)]
