"""λq with measurement, of Díaz-Caro, Arrighi, Gadella and Grattage.

A base qubit is the number 0 or 1. Every other qubit is a register, and the rule `state`, which traces do not show,
moves a written state into the memory. By Simplification a summand with the scalar 0 drops out, so after each quantum
rule a register on which all the summands agree leaves the memory, as a base qubit.
"""

from __future__ import annotations

from collections.abc import Sequence

from qlambda.compiler.tolerances import IMPOSSIBLE

from ..calculus import Branch, Calculus, Redex, arity, classical, measurement, unitary_of
from ..memory import Memory, Store
from ..terms import Term, map_leaves, register, registers_of, with_bits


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
            return _simplifying(self.allocation("state", term.data.map.width, term.data.map.columns()[0]))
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
            return _simplifying(Redex("U", lambda memory: self._gate(function, argument, memory)))
        if function.kind == "places" and max(function.data) <= len(qubits):
            chosen = [qubits[place - 1] for place in function.data]
            registers = [qubit.data for qubit in chosen if qubit.kind == "register"]
            return _simplifying(measurement("M", registers, lambda bits: with_bits(argument, registers, bits)))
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


def _simplifying(redex: Redex) -> Redex:
    return redex._replace(fire=lambda memory: [_simplified(branch) for branch in redex.fire(memory)])


def _simplified(branch: Branch) -> Branch:
    assert isinstance(branch.memory, Memory)
    registers = _agreed_on(branch.memory)
    if not registers:
        return branch
    _, bits, memory = max(branch.memory.measure(registers), key=lambda outcome: outcome[0])
    inside = set(registers_of(branch.term))
    around = {each: bit for each, bit in zip(registers, bits, strict=True) if each not in inside}
    return Branch(branch.probability, memory, with_bits(branch.term, registers, bits), around)


def _agreed_on(memory: Memory) -> Sequence[int]:
    """The registers that have one bit in every summand. What rounding has left of a scalar 0 does not count."""
    summands = [basis for basis, amplitude in memory.amplitudes.items() if abs(amplitude) ** 2 > IMPOSSIBLE]
    differing = 0
    for basis in summands:
        differing |= basis ^ summands[0]
    return Memory(memory.live & ~differing, {}).registers()
