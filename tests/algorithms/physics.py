"""What a circuit does, by plain linear algebra that assumes nothing of it."""

import numpy as np

from qlambda.compiler.ir.circuit import Assign, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr, evaluate, walk
from qlambda.compiler.ir.gates import GATES


def applied(gate, state):
    """`state` has an axis for each wire, and may have more after them."""
    kind = GATES[gate.name]
    matrix = np.array(kind.matrix(*gate.angles), complex)
    state = state.copy()
    view = np.moveaxis(state, gate.wires, range(len(gate.wires)))
    part = view[(1,) * gate.controls + (...,)]
    part[...] = (matrix @ part.reshape(len(matrix), -1)).reshape(part.shape)
    return state


def holds(condition, bits):
    return evaluate(walk([condition]), bits.__getitem__)[condition] if isinstance(condition, Expr) else condition


def evolved(ops, state, bits=()):
    for op in ops:
        if type(op) is If:
            state = evolved(op.then if holds(op.condition, bits) else op.otherwise, state, bits)
        else:
            state = applied(op, state)
    return state


def unitary(ops, qubits, bits=(), scratch=0, step=1):
    """The matrix on the first wires. Any scratch wires after them start and end in |0>, or it is not unitary."""
    rows = np.arange(2 ** (qubits + scratch))
    columns = np.equal.outer(rows, rows[:: step << scratch]).astype(complex)
    state = evolved(ops, columns.reshape((2,) * (qubits + scratch) + (-1,)), bits)
    return state.reshape(columns.shape)[:: 2**scratch]


def branches(ops, running, rounds=3):
    """Pairs of bits and unnormalised states. Runs that need more rounds of a loop are left out."""
    for op in ops:
        if type(op) is Gate:
            running = [(bits, applied(op, state)) for bits, state in running]
        elif type(op) in (Measure, Reset):
            running = [found for bits, state in running for found in _collapsed(op, bits, state)]
        elif type(op) is Assign:
            running = [(_with(bits, op.bit, holds(op.value, bits)), state) for bits, state in running]
        elif type(op) is If:
            taken, others = _split(op.condition, running)
            running = branches(op.then, taken) + branches(op.otherwise, others)
        else:
            again, running = running, []
            for _ in range(rounds):
                again, done = _split(op.again, branches(op.body, again))
                running += done
    return running


def _split(condition, running):
    return ([run for run in running if holds(condition, run[0]) == value] for value in (1, 0))


def _with(bits, at, value):
    return (*bits[:at], value, *bits[at + 1 :])


def _collapsed(op, bits, state):
    for value in (0, 1):
        after = np.zeros_like(state)
        np.moveaxis(after, op.wire, 0)[value * (type(op) is Measure)] = np.moveaxis(state, op.wire, 0)[value]
        if np.linalg.norm(after) > 1e-7:
            yield _with(bits, op.bit, value) if type(op) is Measure else bits, after


def observed(circuit, roots=None):
    """The outputs' density matrix for each value of the readout, with the inputs in a fixed entangled state."""
    state = np.zeros((2,) * circuit.qubits, complex)
    state[(0,) * circuit.qubits] = 1
    for wire in circuit.inputs:
        state = applied(Gate("u", (wire,), (1.0 + wire, 0.3, 0.7)), state)
    if len(circuit.inputs) > 1:
        state = applied(Gate("cx", circuit.inputs[:2]), state)
    found = {}
    for bits, final in branches(circuit.ops, [((0,) * circuit.bits, state)]):
        key = tuple(holds(root, bits) for root in roots or circuit.readout.roots())
        rows = np.moveaxis(final, circuit.outputs, range(len(circuit.outputs))).reshape(2 ** len(circuit.outputs), -1)
        found[key] = found.get(key, 0) + rows @ rows.conj().T
    return found


def assert_alike(first, second, roots=None):
    one, other = observed(first, roots), observed(second, roots)
    for key in one | other:
        assert np.allclose(one.get(key, 0), other.get(key, 0), atol=1e-9), (first, second)
