"""Puts a measurement off until after the conditionals on it, which become gates controlled by its qubit.

That trades the wait for feed-forward against two-qubit gates, and lets a device with no conditionals run the program.

Needs: each `If` holds only gates, and there is no loop.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ....ir.circuit import Circuit, Gate, If, Measure, Op
from ....ir.expr import Expr, Truth, bits_read
from ....ir.gates import under_controls
from ....ir.gates.costs import cx_cost
from ...analysis.steady_bits import survey_bits
from ...rewire import wires_used
from ...substitution import Substitution

# A condition that is no parity is spelled out case by case, which may take twice as many gates for each bit.
_MOST_BITS = 6


def defer_measurements(circuit: Circuit, most_cx: float) -> Circuit:
    """Those of wires that nothing else uses afterwards, if none of their conditionals then takes more CX than this."""
    changing = survey_bits(circuit).changing
    last = {wire: op for op in circuit.ops for wire in wires_used((op,))}
    ends = {
        op.bit: op
        for wire, op in last.items()
        if type(op) is Measure and op.bit not in changing and wire not in circuit.outputs
    }
    reads = {at: bits_read([op.condition]) for at, op in enumerate(circuit.ops) if type(op) is If}
    readers: dict[int, list[int]] = defaultdict(list)
    gates: dict[int, list[Gate]] = {}
    for at, read in reads.items():
        op = circuit.ops[at]
        assert type(op) is If
        for index in read:
            readers[index].append(at)
        found = _controlled(op, {index: ends[index].wire for index in sorted(read)}) if read <= ends.keys() else None
        if found is not None and sum([cx_cost(gate.name, gate.controls) for gate in found]) <= most_cx:
            gates[at] = found
    # One conditional that stays keeps all its measurements where they are, and so their other conditionals too.
    staying = [at for at in reads if at not in gates]
    for at in staying:
        for index in reads[at]:
            staying += [other for other in readers.pop(index, ()) if gates.pop(other, None) is not None]
    if not gates:
        return circuit
    ops: list[Op] = []
    for at, op in enumerate(circuit.ops):
        if at in gates:
            ops += [*gates[at], *[ends[index] for index in sorted(reads[at]) if readers[index][-1] == at]]
        elif not (type(op) is Measure and op.bit in readers):
            ops.append(op)
    return circuit._replace(ops=tuple(ops))


def _controlled(op: If, wire_of: dict[int, int]) -> list[Gate] | None:
    arms = [[gate for gate in arm if type(gate) is Gate] for arm in (op.otherwise, op.then)]
    if sum(map(len, arms)) < len(op.then + op.otherwise):
        return None
    parity = _parity(op.condition)
    if parity is not None and (bits := [wire_of[index] for index in parity[0]]):
        # The parity is gathered on one of its wires, and taken off again.
        gather = [Gate("cx", (wire, bits[0])) for wire in bits[1:]]
        if not op.otherwise and len(arms[1]) == 1 and arms[1][0] == arms[1][0].inverse():
            return [under_controls(arms[1][0], (wire,)) for wire in bits] + arms[1] * parity[1]
        cases = [gate for value in (0, 1) for gate in _where(arms[value], {bits[0]: value ^ parity[1]})]
        return gather + cases + gather
    if len(wire_of) > _MOST_BITS:
        return None
    found = _cases(op.condition, {})
    return [gate for case, value in found for gate in _where(arms[value], {wire_of[at]: case[at] for at in case})]


def _parity(condition: Expr) -> tuple[list[int], int] | None:
    """The bits and the constant whose xor the condition is, if it is written so."""
    bits: set[int] = set()
    odd, pending = 0, [condition]
    for node in pending:
        if node.op == "bit":
            bits ^= {node.newest}
        elif node.op in ("not", "xor") and len(pending) < 2**_MOST_BITS:
            odd ^= node.op == "not"
            pending += [operand for operand in node.operands if isinstance(operand, Expr)]
        else:
            return None
    return sorted(bits), odd


def _cases(condition: Truth, given: dict[int, int]) -> Iterator[tuple[dict[int, int], int]]:
    """Values of some bits that settle the condition, and what they settle it to. Every shot has exactly one."""
    if not isinstance(condition, Expr):
        yield given, condition
        return
    index = min(bits_read([condition]))
    for value in (0, 1):
        yield from _cases(Substitution({index: value}).truth(condition), given | {index: value})


def _where(gates: list[Gate], values: dict[int, int]) -> list[Gate]:
    """The phase of one classical branch cannot show, so a global phase is left out."""
    flips = [Gate("x", (wire,)) for wire, value in values.items() if not value and gates]
    return flips + [under_controls(gate, tuple(values)) for gate in gates if gate.wires] + flips
