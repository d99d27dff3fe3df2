"""Leaves Pauli corrections to the host.

A conditional X, Y or Z that meets only Clifford gates on its way is not applied. It is carried along in a *frame*, and
where it would have flipped an outcome, whatever reads that bit reads its flipped value instead.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, reduce
from itertools import product
from typing import TypeAlias

from ....ir.circuit import Barrier, Block, Circuit, Gate, If, Measure, Op, Reset, every_op
from ....ir.expr import Expr, Truth, bit, exclusive, negation
from ....ir.gates import GATES
from ....ir.gates.forms import clifford_form, placed
from ....ir.gates.matrices import PAULIS, adjoint, are_same, identity, scaled, tensor
from ....ir.gates.matrices import product as times
from ....ir.readout import Readout
from ...analysis.steady_bits import survey_bits
from ...rebuild import branch
from ...rewire import wires_used
from ...substitution import Substitution

# A longer parity becomes one term, so that a frame's size does not grow with the circuit.
_LONGEST_PARITY = 24

# An X or a Z on a wire.
_Pauli: TypeAlias = tuple[str, int]
# The xor of some conditions, each a bit's index or a formula. They are kept in order, so that the circuit is too.
_Parity: TypeAlias = dict[Expr | int, None]
_TRUE = -1
_PARTS = {"x": "x", "y": "xz", "z": "z"}


def move_corrections_to_host(circuit: Circuit, keep_conditions: bool = False) -> Circuit:
    """With `keep_conditions`, a bit may be flipped only if no operation that stays reads it."""
    carried = _carried(circuit, keep_conditions)
    if not carried:
        return circuit
    frame, ops = _Frame(), list[Op]()
    for at, op in enumerate(circuit.ops):
        if at in carried:
            assert type(op) is If
            ops += frame.take(op, carried[at])
            continue
        if type(op) is Gate:
            frame.gate(op)
        elif type(op) is Measure or type(op) is Reset:
            frame.collapse(op)
        ops += frame.values.op(op)
    return circuit._replace(ops=tuple(ops), readout=frame.values.readout(circuit.readout))


def _carried(circuit: Circuit, keep_conditions: bool) -> dict[int, set[int]]:
    """For each conditional, by its place, the wires on which it has only Paulis, which can be carried to the end."""
    stuck = {(axis, wire) for wire in circuit.outputs for axis in "xz"}
    bits, found = survey_bits(circuit), {}
    flippable = set(bits.free)
    for at in range(len(circuit.ops) - 1, -1, -1):
        op = circuit.ops[at]
        if type(op) is Gate and (form := _clifford(op)) is not None:
            for gate in reversed(form):
                blocked = [pauli for pauli, image in _images(gate) if not stuck.isdisjoint(image)]
                stuck.difference_update(product("xz", gate.wires))
                stuck.update(blocked)
        elif type(op) is Measure:
            stuck.discard(("z", op.wire))
            stuck.update([("x", op.wire)] * (op.bit not in flippable))
        elif type(op) is Reset:
            stuck.difference_update(product("xz", [op.wire]))
        else:
            if type(op) is If and bits.is_steady(op.condition) and (wires := _movable(op, stuck)):
                found[at] = wires
            stuck.update(_stopped_by(op))
            if keep_conditions and not (at in found and _is_all_taken(op, found[at])):
                flippable -= survey_bits(Circuit((op,), 0, 0, Readout())).tested
    return found


def _movable(op: If, stuck: set[_Pauli]) -> set[int]:
    wires = wires_used((op,))
    for inner in op.then + op.otherwise:
        if not _is_pauli(inner) or not stuck.isdisjoint(_paulis(inner)):
            wires -= wires_used((inner,))
    return wires


def _is_taken(op: Op, wires: set[int]) -> bool:
    return _is_pauli(op) and not wires.isdisjoint(wires_used((op,)))


def _is_all_taken(op: Op, wires: set[int]) -> bool:
    return type(op) is If and all(_is_taken(inner, wires) for inner in op.then + op.otherwise)


def _stopped_by(op: Op) -> Iterable[_Pauli]:
    """The Paulis that do not pass through it as they are, up to a sign."""
    for inner in every_op((op,)):
        if type(inner) is Gate and not _is_pauli(inner):
            yield from [(axis, wire) for wire in inner.wires for axis in "xz" if inner.axis(wire) != axis]
        elif isinstance(inner, Measure | Reset | Barrier):
            yield from product("xz", wires_used((inner,)))


def _is_pauli(op: Op) -> bool:
    return type(op) is Gate and not op.controls and op.name in _PARTS


def _paulis(gate: Op) -> list[_Pauli]:
    assert type(gate) is Gate
    return [(axis, gate.wires[0]) for axis in _PARTS[gate.name]]


def _clifford(gate: Gate) -> list[Gate] | None:
    form = clifford_form(gate.name, gate.angles, gate.controls)
    return None if form is None else placed(form, gate.wires)


def _images(gate: Gate) -> list[tuple[_Pauli, list[_Pauli]]]:
    """What each X and Z before a stabilizer gate is after it."""
    return [
        ((axis, gate.wires[place]), [(part, gate.wires[at]) for part, at in image])
        for (axis, place), image in _conjugates(gate.name).items()
    ]


@cache
def _conjugates(name: str) -> dict[_Pauli, list[_Pauli]]:
    kind, letters = GATES[name], {"": identity(1), **PAULIS}
    words = {word: tensor(*map(letters.__getitem__, word)) for word in product(letters, repeat=kind.arity)}
    found = {}
    for axis, place in product("xz", range(kind.arity)):
        before = words[tuple([axis * (at == place) for at in range(kind.arity)])]
        after = times(times(kind.matrix(), before), adjoint(kind.matrix()))
        word = next(word for word in words for sign in (1, -1) if are_same(after, scaled(sign, words[word])))
        found[axis, place] = [(part, at) for at, letter in enumerate(word) for part in _PARTS.get(letter, "")]
    return found


class _Frame:
    """The Paulis that the state still lacks, each with the parity of conditions under which it does."""

    def __init__(self) -> None:
        self.values = Substitution()
        self._parities: dict[_Pauli, _Parity] = {}

    def take(self, op: If, wires: set[int]) -> Block:
        """Takes up the conditional's Paulis on these wires, and gives the rest of it."""
        condition, arms = self.values.truth(op.condition), []
        for arm, when in ((op.then, condition), (op.otherwise, negation(condition))):
            for pauli in [pauli for inner in arm if _is_taken(inner, wires) for pauli in _paulis(inner)]:
                self._parities[pauli] = _sum([self._parities.get(pauli, {}), _parity(when)])
            arms.append(tuple([new for inner in arm if not _is_taken(inner, wires) for new in self.values.op(inner)]))
        return branch(condition, arms[0], arms[1], op.span)

    def gate(self, gate: Gate) -> None:
        """What reaches a gate that is not Clifford commutes with it."""
        parities = self._parities
        if not any(parities.get(pauli) for pauli in product("xz", gate.wires)):
            return
        for part in _clifford(gate) or ():
            moved = [(parities.pop(pauli, {}), image) for pauli, image in _images(part)]
            for pauli in product("xz", part.wires):
                parities[pauli] = _sum([parity for parity, image in moved if pauli in image])

    def collapse(self, op: Measure | Reset) -> None:
        self._parities.pop(("z", op.wire), None)
        if isinstance(op, Reset):
            self._parities.pop(("x", op.wire), None)
        elif flip := self._parities.get(("x", op.wire)):
            self.values.values[op.bit] = _formula({op.bit: None, **flip})


def _parity(condition: Truth) -> _Parity:
    """Short sums are opened, so that a term which comes twice drops out."""
    terms: list[_Parity] = []
    pending = [condition]
    while pending:
        node = pending.pop()
        if not isinstance(node, Expr):
            terms += [{_TRUE: None}] * node
        elif node.op == "not" or (node.op == "xor" and len(terms) + len(pending) < 2 * _LONGEST_PARITY):
            pending += [operand for operand in node.operands[::-1] if isinstance(operand, Expr)]
            pending += [1] * (node.op == "not")
        else:
            terms.append({node.newest if node.op == "bit" else node: None})
    return _sum(terms)


def _sum(parities: list[_Parity]) -> _Parity:
    total: _Parity = {}
    for term in [term for parity in parities for term in parity]:
        if term in total:
            del total[term]
        else:
            total[term] = None
    if len(total) > _LONGEST_PARITY and isinstance(whole := _formula(total), Expr):
        return {whole: None}
    return total


def _formula(parity: _Parity) -> Truth:
    terms: list[Truth] = [term if isinstance(term, Expr) else bit(term) for term in parity if term != _TRUE]
    return reduce(exclusive, [*terms, int(_TRUE in parity)])
