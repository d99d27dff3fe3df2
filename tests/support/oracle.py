"""The meaning of the IR, by density matrices. It takes its gates from Qiskit, and shares nothing with the passes."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qlambda.compiler.ir.circuit import Assign, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr, evaluate, walk

GATES = get_standard_gate_name_mapping()


class Unitary(NamedTuple):
    """Any gate of a Qiskit circuit, already widened to all the wires."""

    matrix: np.ndarray


@cache
def gate_matrix(name, angles=(), controls=0):
    """With the first wire most significant."""
    if name == "gphase":
        plain = np.exp(1j * np.array([angles]))
    else:
        plain = Operator(GATES[name].base_class(*angles)).reverse_qargs().data
    matrix = np.eye(len(plain) << controls, dtype=complex)
    matrix[-len(plain) :, -len(plain) :] = plain
    return matrix


def widened(matrix, wires, qubits):
    rest = [wire for wire in range(qubits) if wire not in wires]
    order = np.argsort([*wires, *rest]).tolist()
    whole = np.kron(matrix, np.eye(1 << len(rest))).reshape((2,) * 2 * qubits)
    return whole.transpose(order + [qubits + axis for axis in order]).reshape(1 << qubits, -1)


def unitary(gates, qubits):
    product = np.eye(1 << qubits)
    for gate in gates:
        product = _gate(gate, qubits) @ product
    return product


@cache
def _gate(gate, qubits):
    return widened(gate_matrix(gate.name, gate.angles, gate.controls), gate.wires, qubits)


@cache
def _jump(wire, before, after, qubits):
    return widened(np.outer(np.eye(2)[after], np.eye(2)[before]), (wire,), qubits)


def final_states(ops, qubits):
    """Maps the bits, as one integer, to the unnormalised state that goes with them."""
    start = np.zeros((1 << qubits,) * 2, complex)
    start[0, 0] = 1
    return _run(ops, {0: start}, qubits)


def meaning(circuit):
    """Maps each reading to the unnormalised state of the `outputs`."""
    order, found = walk(circuit.readout.roots()), defaultdict(int)
    for bits, state in final_states(circuit.ops, circuit.qubits).items():
        values = evaluate(order, lambda index, bits=bits: bits >> index & 1)
        stop = circuit.readout.stop(values)
        found[stop.kind if stop else circuit.readout.read(values).text] += _reduced(state, circuit)
    return dict(found)


def probabilities(circuit):
    return {text: np.trace(state).real for text, state in meaning(circuit).items()}


def assert_same_meaning(want, circuit):
    got = meaning(circuit)
    for text in want | got:
        assert np.allclose(want.get(text, 0), got.get(text, 0), atol=1e-9), text


def _reduced(state, circuit):
    rows = list(range(circuit.qubits))
    columns = [wire + circuit.qubits if wire in circuit.outputs else wire for wire in rows]
    kept = [*circuit.outputs, *[wire + circuit.qubits for wire in circuit.outputs]]
    return np.einsum(state.reshape((2,) * 2 * circuit.qubits), rows + columns, kept).reshape(1 << len(kept) // 2, -1)


def _value(condition):
    if not isinstance(condition, Expr):
        return lambda bits: condition
    order = walk([condition])
    return lambda bits: evaluate(order, lambda index: bits >> index & 1)[condition]


def _split(states, condition):
    holds, parts = _value(condition), ({}, {})
    for bits, state in states.items():
        parts[1 - holds(bits)][bits] = state
    return parts


def _run(block, states, qubits):
    for op in block if states else ():
        found = defaultdict(int)
        for bits, state in _step(op, states, qubits):
            if state.trace().real > 1e-14:
                found[bits] += state
        states = found
    return states


def _step(op, states, qubits):
    if isinstance(op, Gate | Unitary):
        matrix = _gate(op, qubits) if isinstance(op, Gate) else op.matrix
        yield from ((bits, matrix @ state @ matrix.conj().T) for bits, state in states.items())
    elif isinstance(op, Measure | Reset):
        for value in (0, 1):
            jump = _jump(op.wire, value, value if isinstance(op, Measure) else 0, qubits)
            for bits, state in states.items():
                yield _with(bits, op.bit, value) if isinstance(op, Measure) else bits, jump @ state @ jump.T
    elif isinstance(op, Assign):
        value = _value(op.value)
        yield from ((_with(bits, op.bit, value(bits)), state) for bits, state in states.items())
    elif isinstance(op, If):
        for block, part in zip((op.then, op.otherwise), _split(states, op.condition), strict=True):
            yield from _run(block, part, qubits).items()
    else:
        for _ in range(200):
            states, done = _split(_run(op.body, states, qubits), op.again)
            yield from done.items()
            if not states:
                return
        raise AssertionError("this loop does not end")


def _with(bits, index, value):
    return bits & ~(1 << index) | value << index
