"""A stretch of a circuit as a list of *events*, in which the only conditionals are Paulis.

Events write each bit once, and no condition reads a bit that an event writes later. Assignments are gone: their values
stand wherever they were read.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from qlambda.compiler.ir.circuit import Assign, Barrier, Gate, If, Measure, Op, Reset, every_op
from qlambda.compiler.ir.expr import Expr, Truth, bit, conjunction, disjunction, either, exclusive, negation, walk
from qlambda.compiler.source import Span

from .gates import as_paulis

_CONNECTIVES = {"and": conjunction, "or": disjunction, "xor": exclusive}


class Toss(NamedTuple):
    """Sets a bit to 1 by this chance."""

    bit: int
    chance: float


class Flip(NamedTuple):
    """X, Y or Z where a condition holds."""

    condition: Expr
    pauli: Gate
    span: Span


class Noise(NamedTuple):
    """Applies one product of Paulis, by its chance. The product has a letter of IXYZ for each wire."""

    wires: tuple[int, ...]
    chances: dict[str, float]


Event: TypeAlias = Gate | Measure | Reset | Barrier | Toss | Flip | Noise


class Inexpressible(Exception):
    """An operation that Stim's language lacks. `span` is that of the conditional around it, if there is one."""

    def __init__(self, op: Op | Flip, span: Span | None = None) -> None:
        self.op, self.span = op, span


def is_straight(op: Op, coins: Mapping[int, float]) -> bool:
    """Whether a `Stretch` takes it: it is no loop, and if conditional does the same to every shot but for Paulis."""
    if type(op) is not If:
        return type(op) in (Gate, Measure, Reset, Assign, Barrier)
    return all(
        as_paulis(inner) is not None
        if type(inner) is Gate
        else (inner.wire in coins if type(inner) is Measure else type(inner) in (If, Assign, Barrier))
        for inner in every_op(op.then + op.otherwise)
    )


class Stretch:
    """`new_bits` numbers the further bits that it needs. Bits start at 0 unless they are among `set_before`.

    `values` holds each bit that ends as something other than itself, and `earlier` those whose old values were read.
    Adding operations needs `deep_recursion`.
    """

    def __init__(self, coins: Mapping[int, float], new_bits: Iterator[int], set_before: Container[int] = ()) -> None:
        self.events: list[Event] = []
        self.values: dict[int, Truth] = {}
        self.earlier: set[int] = set()
        self.written: set[int] = set()
        self.new_bits = new_bits
        self._coins, self._set_before = coins, set_before
        self._read: set[int] = set()
        self._resolved: dict[Expr, Truth] = {}

    def add(self, ops: Sequence[Op]) -> None:
        """Raises `Inexpressible` for an operation that is not `is_straight`."""
        for op in ops:
            if type(op) is Gate or type(op) is Reset:
                self.events.append(op)
            else:
                self._add(op, 1, None)

    def under_condition(self, op: Gate | Measure | Reset, guard: Expr, span: Span) -> None:
        """For a subclass whose engine can do more under a condition than apply Paulis."""
        raise Inexpressible(op, span)

    def _add(self, op: Op, guard: Truth, span: Span | None) -> None:
        if type(op) is If:
            condition = self.resolved(op.condition)
            for arm, test in ((op.then, condition), (op.otherwise, negation(condition) if op.otherwise else 0)):
                if inner := conjunction(guard, test):
                    for each in arm:
                        self._add(each, inner, op.span)
        elif type(op) is Assign:
            self.assign(op.bit, self.resolved(op.value), guard)
        elif type(op) is Measure and op.wire in self._coins:
            self.events.append(Toss(self._destination(op.bit, guard), self._coins[op.wire]))
        elif type(op) is Barrier:
            self.events.append(op)
        elif not isinstance(op, Gate | Measure | Reset):
            raise Inexpressible(op, span)
        elif not isinstance(guard, Expr) or span is None:
            self.events.append(op._replace(bit=self._destination(op.bit, 1)) if type(op) is Measure else op)
        elif type(op) is Gate and (paulis := as_paulis(op)) is not None:
            self.events += [Flip(guard, pauli, span) for pauli in paulis]
        else:
            self.under_condition(op, guard, span)

    def _destination(self, index: int, guard: Truth) -> int:
        """The bit that an event should write, so that this one has its outcome where the guard holds."""
        if guard == 1 and index not in self.written and index not in self._read:
            self.written.add(index)
            return index
        fresh = next(self.new_bits)
        self.assign(index, bit(fresh), guard)
        return fresh

    def assign(self, index: int, value: Truth, guard: Truth) -> None:
        """The value and the guard are in the events' terms."""
        if isinstance(guard, Expr):
            value = either(guard, value, self._value(index, bit(index)))
        if index in self._read:
            self._resolved.clear()
            self._read.clear()
        self.written.add(index)
        self.values[index] = value

    def resolved(self, condition: Truth) -> Truth:
        """The condition's value at this point, in the events' terms."""
        if not isinstance(condition, Expr):
            return condition
        known = self._resolved
        for node in (condition,) if condition.op == "bit" else walk([condition], known):
            if node.op == "bit":
                self._read.add(node.newest)
                known[node] = self._value(node.newest, node)
                continue
            operands = tuple([known[each] for each in node.operands if isinstance(each, Expr)])
            if operands == node.operands:
                known[node] = node
            else:
                known[node] = negation(*operands) if node.op == "not" else _CONNECTIVES[node.op](*operands)
        return known[condition]

    def _value(self, index: int, itself: Expr) -> Truth:
        if index in self.written:
            return self.values.get(index, itself)
        if index not in self._set_before:
            return 0
        # From here on it counts as written, so that no event overwrites it.
        self.earlier.add(index)
        self.written.add(index)
        return itself
