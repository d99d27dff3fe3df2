"""What a rule set provides, and the parts that all of them share: surface contexts, β, and gates."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, NamedTuple

from qlambda.compiler.frontend.syntax import terms as t
from qlambda.compiler.ir.gates import BY_SPELLING
from qlambda.compiler.limits import Limits

from .faults import Fault, LimitReached
from .memory import Column, Store, Unitary
from .reading import Reader
from .terms import BRANCHING, LISTS, Term, Written, items_of, one_or_tuple, register, substitute


class Branch(NamedTuple):
    """`based` gives the bit of each register around the redex that has left the memory, as a base qubit of λq."""

    probability: float
    memory: Store
    term: Term
    based: Mapping[int, int] = {}


class Redex(NamedTuple):
    """A rule that applies at the root of a term. Only one that `measures` can have several branches."""

    rule: str
    fire: Callable[[Store], list[Branch]]
    measures: bool = False


def classical(rule: str, contractum: Callable[[], Term]) -> Redex:
    return Redex(rule, lambda memory: [Branch(1.0, memory, contractum())])


def surface_places(term: Term) -> Sequence[int]:
    """The parts that lie outside every box, arm and recursive definition."""
    if term.kind in BRANCHING:
        return (0,)
    return () if term.kind in ("box", "letrec", "fix") else range(len(term.parts))


class Calculus(ABC):
    """A rule set. `steps_left` is the work that the machines running under it may still do."""

    name: ClassVar[str]
    # The rules that general reduction also applies off the surface.
    general_rules: ClassVar[tuple[str, ...]] = ()
    # A rule that only keeps our books, and is no step of the paper's.
    silent_rule: ClassVar[str] = ""

    def __init__(self, reader: Reader, limits: Limits) -> None:
        self.reader = reader
        self.limits = limits
        self.steps_left = limits.steps

    def spend(self, work: int = 1) -> None:
        self.steps_left -= work
        if self.steps_left < 0:
            raise LimitReached("steps")

    @abstractmethod
    def contract(self, term: Term) -> Redex | None:
        """The root rule that applies, if any."""

    def alternatives(self, term: Term) -> list[Redex]:
        """Every root rule that applies, `contract`'s first."""
        redex = self.contract(term)
        return [redex] if redex else []

    def is_normal(self, term: Term) -> bool:
        """Whether it is a surface normal form."""
        if not term.normal:
            for place in surface_places(term):
                if not self.is_normal(term.parts[place]):
                    return False
            term.normal = self.contract(term) is None
        return term.normal

    def is_value(self, term: Term) -> bool:
        return not term.free and self.is_normal(term)

    def leaves(self, term: Term) -> list[Term]:
        """What lies inside any nesting of tuples and lists, left to right. Shared data can make that a great deal."""
        found, waiting = [], [term]
        while waiting:
            term = waiting.pop()
            if term.kind == "tuple" or term.kind in LISTS:
                self.spend()
                waiting += reversed(term.parts)
            else:
                found.append(term)
        return found

    def shared(self, argument: Term) -> Term | None:
        """What `!x` stands for when it binds this argument, if it can."""
        return argument.parts[0] if argument.kind == "box" else None

    def beta(self, rule: str, function: Term, argument: Term) -> Redex | None:
        values: list[Term] = []
        if self.mismatch(function.data.pattern, argument, values):
            return None
        body = function.parts[0]
        if body.in_arm:
            # What is put in an arm leaves the surface, so it must have nothing left to do.
            for index, (name, value) in enumerate(zip(reversed(function.data.names), reversed(values), strict=True)):
                if not name.duplicable and body.in_arm >> index & 1 and not self.is_value(value):
                    return None
        return classical(rule, lambda: substitute(body, values))

    def mismatch(self, pattern: t.Pattern, argument: Term, values: list[Term]) -> tuple[t.Pattern, Term] | None:
        """The first place where the argument does not fit. Until then, each name's value is added to `values`."""
        if isinstance(pattern, t.Bind):
            value = self.shared(argument) if pattern.duplicable else argument
            if value is None:
                return pattern, argument
            values.append(value)
            return None
        fits = argument.kind == "tuple" if isinstance(pattern, t.TuplePattern) else argument.kind in LISTS
        if not fits or len(items := items_of(argument)) != len(pattern.items):
            return pattern, argument
        for inner, item in zip(pattern.items, items, strict=True):
            if found := self.mismatch(inner, item, values):
                return found
        return None

    def allocation(self, rule: str, width: int, state: Column) -> Redex:
        def fire(memory: Store) -> list[Branch]:
            if memory.qubits() + width > self.limits.qubits:
                raise LimitReached("qubits")
            memory, registers = memory.allocate(width, state)
            return [Branch(1.0, memory, one_or_tuple([register(each) for each in registers]))]

        return Redex(rule, fire)


def arity(gate: Term) -> int:
    return gate.data.map.width if isinstance(gate.data, Written) else BY_SPELLING[gate.data].arity


def unitary_of(gate: Term, registers: Sequence[int]) -> Unitary:
    columns: Sequence[Column]
    if isinstance(gate.data, Written):
        columns = gate.data.map.columns()
    else:
        matrix = BY_SPELLING[gate.data].matrix(*[radians(angle) for angle in gate.parts])
        columns = [{row: line[at] for row, line in enumerate(matrix) if line[at]} for at in range(len(matrix))]

    def backward(index: int) -> Column:
        return {row: column[index].conjugate() for row, column in enumerate(columns) if index in column}

    return Unitary(registers, columns.__getitem__, backward)


def radians(angle: Term) -> float:
    try:
        value = float(angle.data)
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        raise Fault("this angle is not a finite number")
    return value


def gate_on_registers(rule: str, gate: Term, qubits: Sequence[Term], contractum: Term) -> Redex | None:
    if len(qubits) != arity(gate) or any(qubit.kind != "register" for qubit in qubits):
        return None
    registers = [qubit.data for qubit in qubits]
    return Redex(rule, lambda memory: [Branch(1.0, memory.apply(unitary_of(gate, registers)), contractum)])


def measurement(rule: str, registers: Sequence[int], contractum: Callable[[list[int]], Term]) -> Redex:
    def fire(memory: Store) -> list[Branch]:
        return [Branch(chance, rest, contractum(bits)) for chance, bits, rest in memory.measure(registers)]

    return Redex(rule, fire, measures=True)
