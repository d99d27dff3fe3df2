"""Means after a Clifford circuit of any width. Each Pauli product is carried back through the gates to |0...0>."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import product

from qlambda.compiler.ir.circuit import Circuit, Gate
from qlambda.compiler.ir.gates import GATES, Matrix
from qlambda.compiler.ir.gates.matrices import PAULIS, adjoint, are_same, identity, scaled, tensor
from qlambda.compiler.ir.gates.matrices import product as times
from qlambda.compiler.ir.readout import Cases, Wire
from qlambda.compiler.ir.wires import wires_of

from ..clifford import without_measurements
from .paulis import PauliTerm, on_wires

# The Pauli with each pair of an X bit and a Z bit.
_BY_BITS = {(0, 0): identity(1), (1, 0): PAULIS["x"], (1, 1): PAULIS["y"], (0, 1): PAULIS["z"]}


def clifford_mean(circuit: Circuit, observable: Sequence[PauliTerm]) -> float | None:
    """For a whole program whose qubits were kept. None unless every run ends, with its qubits in the same places.

    None also unless it is a Clifford circuit in which all that depends on bits is Paulis, by parities.
    """
    readout = circuit.readout
    if circuit.inputs or readout.stops or readout.exports or any(isinstance(each, Cases) for each in readout.template):
        return None
    if (deferred := without_measurements(circuit)) is None:
        return None
    gates, place_of = deferred
    terms = on_wires(observable, [place_of(piece.wire) for piece in readout.template if isinstance(piece, Wire)])
    products = _Products(terms)
    for gate in reversed(gates):
        products.back_through(gate)
    return math.fsum([term.coefficient * products.in_zeros(number) for number, term in enumerate(terms)])


class _Products:
    """All the terms at once: bit n of each mask belongs to term n."""

    def __init__(self, terms: Sequence[PauliTerm]) -> None:
        self._all = (1 << len(terms)) - 1
        self._negated = 0
        self._flipping: int | None = None
        # For each wire, the terms that have an X bit there, and those that have a Z bit.
        self._bits: dict[int, list[int]] = {}
        for number, (_, *masks) in enumerate(terms):
            for side, mask in enumerate(masks):
                for wire in wires_of(int(mask)):
                    self._bits.setdefault(wire, [0, 0])[side] |= 1 << number

    def back_through(self, gate: Gate) -> None:
        before = [mask for wire in gate.wires for mask in self._bits.get(wire, (0, 0))]
        if not any(before):
            return
        having = [self._all]
        for mask in before:
            having = [part for terms in having for part in (terms & ~mask, terms & mask)]
        after = [0] * len(before)
        for terms, (bits, negates) in zip(having, _conjugations(gate.name), strict=True):
            if terms:
                self._negated ^= terms * negates
                after = [mask | terms * bit for mask, bit in zip(after, bits, strict=True)]
        self._bits.update({wire: after[2 * place : 2 * place + 2] for place, wire in enumerate(gate.wires)})

    def in_zeros(self, number: int) -> int:
        if self._flipping is None:
            self._flipping = 0
            for xs, _ in self._bits.values():
                self._flipping |= xs
        return 0 if self._flipping >> number & 1 else 1 - 2 * (self._negated >> number & 1)


@cache
def _conjugations(name: str) -> list[tuple[tuple[int, ...], bool]]:
    """For each product after the gate, by its X and Z bit on each wire: those of the equal one before, and its sign."""
    gate = GATES[name].matrix()
    paulis = {bits: _matrix(bits) for bits in product((0, 1), repeat=2 * GATES[name].arity)}
    found = []
    for pauli in paulis.values():
        before = times(adjoint(gate), times(pauli, gate))
        found += [
            (bits, sign < 0)
            for bits, each in paulis.items()
            for sign in (1, -1)
            if are_same(before, scaled(sign, each))
        ]
    return found


def _matrix(bits: tuple[int, ...]) -> Matrix:
    return tensor(*[_BY_BITS[pair] for pair in zip(bits[::2], bits[1::2], strict=True)])
