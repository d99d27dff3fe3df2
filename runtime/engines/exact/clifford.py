"""The outcomes of a wide Clifford circuit, from one run of Aer's stabilizer method.

With every measurement put off to the end, the bits are uniform over an affine space. So some are fair coins, and each
of the others is a parity of earlier coins: a circuit on one qubit, with the same readout.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import count

from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Measure, Op, Reset, every_op
from qlambda.compiler.ir.expr import Expr, Truth, bit, exclusive, walk
from qlambda.compiler.ir.gates import under_controls
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.ir.wires import wires_of

from ..aer.clifford import in_clifford_gates, is_clifford
from ..aer.methods import STABILIZER
from ..aer.stabilizers import Pauli, echelon, paulis_of, support
from ..aer.transfer import Arrival
from ..protocol import Carried

_MOST_QUBITS = 4_000


def same_outcomes(circuit: Circuit, state: Carried) -> Circuit | None:
    """For a Clifford circuit with no outputs. None unless all that depends on its bits is Paulis, by parities."""
    arrival = Arrival(state)
    bits = [op.bit for op in every_op(circuit.ops) if type(op) is Measure]
    if STABILIZER not in arrival.start.methods or len(set(bits)) < len(bits):
        return None
    deferred = _deferred([*arrival.ops, *in_clifford_gates(circuit).ops], bits)
    if deferred is None:
        return None
    gates, _ = deferred
    if (qubits := 1 + max([len(bits), *[max(gate.wires) for gate in gates]])) > _MOST_QUBITS:
        return None
    rows, offset = support(_final_stabilizers(gates, qubits))
    coins, _ = echelon(Pauli(row.x & ((1 << len(bits)) - 1)) for row in rows.values())
    parents: dict[int, list[Expr]] = {place: [] for place in range(len(bits))}
    for pivot, row in coins.items():
        for place in wires_of(row.x):
            parents[place].append(bit(bits[pivot.bit_length() - 1]))
    ops: list[Op] = []
    for place, index in enumerate(bits):
        if 1 << place in coins:
            ops += Gate("h", (0,)), Measure(0, index), Reset(0)
        else:
            constant: Truth = offset >> place & 1
            ops.append(Assign(index, reduce(exclusive, parents[place], constant)))
    return circuit._replace(ops=tuple(ops), qubits=1, inputs=())


def without_measurements(circuit: Circuit) -> tuple[list[Gate], Callable[[int], int]] | None:
    """Stabilizer gates that leave the outputs in the same mixture, and the wire on which each of those ends."""
    bits = [op.bit for op in every_op(circuit.ops) if type(op) is Measure]
    if not is_clifford(circuit.ops) or len(set(bits)) < len(bits):
        return None
    return _deferred(list(in_clifford_gates(circuit).ops), bits)


def _deferred(ops: list[Op], bits: list[int]) -> tuple[list[Gate], Callable[[int], int]] | None:
    """Gates alone. A measurement copies its wire to the one at its bit's place, and a reset takes a fresh wire."""
    copies = {index: place for place, index in enumerate(bits)}
    fresh = count(len(copies))
    places: dict[int, int] = {}

    def moved(wires: tuple[int, ...]) -> tuple[int, ...]:
        return tuple([places[wire] if wire in places else places.setdefault(wire, next(fresh)) for wire in wires])

    gates = []
    for op in ops:
        if type(op) is Gate:
            gates.append(Gate(op.name, moved(op.wires)))
        elif type(op) is Measure:
            gates.append(Gate("cx", (*moved((op.wire,)), copies[op.bit])))
        elif type(op) is Reset:
            places.pop(op.wire, None)
        elif type(op) is If and (parity := _parity(op.condition)) is not None and copies.keys() >= parity[0]:
            for arm, flipped in ((op.then, parity[1]), (op.otherwise, 1 - parity[1])):
                for inner in arm:
                    if type(inner) is not Gate or not inner.kind.is_pauli:
                        return None
                    pauli = Gate(inner.name, moved(inner.wires))
                    gates += [under_controls(pauli, (copies[index],)) for index in parity[0]] + [pauli] * flipped
        else:
            return None
    return gates, lambda wire: moved((wire,))[0]


def _parity(condition: Expr) -> tuple[set[int], int] | None:
    """The bits whose xor it is, and 1 if it is the opposite of that."""
    forms: dict[Expr, tuple[set[int], int]] = {}
    for node in walk([condition]):
        if node.op not in ("bit", "not", "xor"):
            return None
        indices, flipped = {node.newest} if node.op == "bit" else set(), int(node.op == "not")
        for operand in node.operands:
            if isinstance(operand, Expr):
                indices, flipped = indices ^ forms[operand][0], flipped ^ forms[operand][1]
        forms[node] = indices, flipped
    return forms[condition]


def _final_stabilizers(gates: list[Gate], qubits: int) -> list[Pauli]:
    from ..aer.circuit import for_method
    from ..aer.launch import run_job
    from ..aer.transfer import LABEL, save_state

    ready, _ = for_method(Circuit(tuple(gates), qubits, 0, Readout()), STABILIZER)
    save_state(ready, STABILIZER, each_shot=True)
    return paulis_of(run_job(ready, 1, 0, method=STABILIZER)[LABEL][0])
