"""The meaning of the IR, by density matrices. Its gates are Qiskit's, and it shares nothing with passes or engines.

There is a density matrix for each value of the classical bits. Each is held as unnormalised vectors, and is the sum
of their projectors, so a wide state that is nearly pure stays cheap. The first wire is the most significant.
"""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qlambda.compiler.ir.circuit import Assign, Barrier, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr, evaluate, walk

_STANDARD_GATES = get_standard_gate_name_mapping()
# A vector with less probability than this is rounding, or the tail of a loop.
_NEGLIGIBLE = 1e-14
# A loop that is left with a chance of a half each round is negligible after 47.
_MOST_ROUNDS = 200


class Unitary(NamedTuple):
    """An operation beyond the IR's, for the gates of a Qiskit circuit."""

    matrix: np.ndarray
    wires: tuple[int, ...]


class _Mixture(NamedTuple):
    """`vectors` has an axis for each wire, and a last one along which `bits` runs too. Bit n has the weight 2^n."""

    bits: list[int]
    vectors: np.ndarray


def gate_matrix(name, angles=(), controls=0):
    matrix = _plain_matrix(name, angles)
    for _ in range(controls):
        matrix = controlled(matrix)
    return matrix


def controlled(matrix):
    return np.block([[np.eye(len(matrix)), 0 * matrix], [0 * matrix, matrix]])


def value_of(operand, bits):
    """`bits` is a sequence."""
    return evaluate(walk([operand]), bits.__getitem__)[operand] if isinstance(operand, Expr) else operand


def unitary(ops, qubits, bits=(), scratch=0, step=1):
    """Every `step`th column of the matrix of gates and conditionals, on the first wires.

    Any scratch wires after those start and end in |0>, or the result is not unitary.
    """
    rows = np.arange(2 ** (qubits + scratch))
    columns = np.equal.outer(rows, rows[:: step << scratch]).astype(complex)
    vectors = columns.reshape((2,) * (qubits + scratch) + (-1,))
    for gate in _gates_that_run(ops, bits):
        _apply(gate, vectors)
    return columns[:: 2**scratch]


def final_bits(ops, qubits):
    """The probability of each value of the bits, as one integer."""
    ended = _run(ops, _start(qubits), None)
    found = defaultdict(float)
    for bits, chance in zip(ended.bits, _chances(ended.vectors).tolist(), strict=True):
        found[bits] += chance
    return dict(found)


def meaning(circuit, rounds=None):
    """Maps each result, or kind of stop, to the unnormalised density matrix of the `outputs`.

    The `inputs` start in a fixed entangled state. Loops must end, unless runs past `rounds` are to be left out.
    """
    ended = _run(circuit.ops, _start(circuit.qubits, circuit.inputs), rounds)
    vectors = np.moveaxis(ended.vectors, circuit.outputs, range(len(circuit.outputs)))
    order, found = walk(circuit.readout.roots()), defaultdict(int)
    for bits, places in _places(ended.bits).items():
        values = evaluate(order, _reader(bits))
        stop, rows = circuit.readout.stop(values), vectors[..., places].reshape(2 ** len(circuit.outputs), -1)
        found[stop.kind if stop else circuit.readout.read(values).text] += rows @ rows.conj().T
    return dict(found)


def probabilities(circuit):
    return {text: float(np.trace(state).real) for text, state in meaning(circuit).items()}


def assert_same_meaning(want, circuit, rounds=None):
    got = meaning(circuit, rounds)
    for text in want | got:
        assert np.allclose(want.get(text, 0), got.get(text, 0), atol=1e-9), (text, circuit)


def assert_alike(first, second):
    """For circuits whose loops may never end: compares the runs in which each loop takes three rounds at most."""
    assert_same_meaning(meaning(first, rounds=3), second, rounds=3)


@cache
def _plain_matrix(name, angles):
    if name == "gphase":
        return np.exp(1j * np.array([angles]))
    if name.endswith("_dg"):
        # Qiskit's name for an inverse that it has no class for.
        return _plain_matrix(name.removesuffix("_dg"), tuple(-angle for angle in angles)).conj().T
    return Operator(_STANDARD_GATES[name].base_class(*angles)).reverse_qargs().data


def _apply(gate, vectors):
    """In place."""
    is_named = isinstance(gate, Gate)
    matrix, controls = (_plain_matrix(gate.name, gate.angles), gate.controls) if is_named else (gate.matrix, 0)
    others = [axis for axis in range(vectors.ndim) if axis not in gate.wires]
    part = vectors.transpose(*gate.wires, *others)[(1,) * controls]
    part[...] = (matrix @ part.reshape(len(matrix), -1)).reshape(part.shape)


def _gates_that_run(ops, bits):
    for op in ops:
        if isinstance(op, If):
            yield from _gates_that_run(op.then if value_of(op.condition, bits) else op.otherwise, bits)
        elif not isinstance(op, Barrier):
            yield op


def _start(qubits, inputs=()):
    vectors = np.eye(2**qubits, 1, dtype=complex).reshape((2,) * qubits + (1,))
    for wire in inputs:
        _apply(Gate("u", (wire,), (1.0 + wire, 0.3, 0.7)), vectors)
    if len(inputs) > 1:
        _apply(Gate("cx", inputs[:2]), vectors)
    return _Mixture([0], vectors)


def _run(block, mixture, rounds):
    for op in block if mixture.bits else ():
        if isinstance(op, Gate | Unitary):
            _apply(op, mixture.vectors)
        elif isinstance(op, Measure | Reset):
            mixture = _sum([_collapsed(op, mixture, outcome) for outcome in (0, 1)])
        elif isinstance(op, Assign):
            pairs = zip(mixture.bits, _values(op.value, mixture), strict=True)
            mixture = mixture._replace(bits=[_with(bits, op.bit, value) for bits, value in pairs])
        elif isinstance(op, If):
            taken, others = _split(mixture, op.condition)
            mixture = _sum([_run(op.then, taken, rounds), _run(op.otherwise, others, rounds)])
        elif not isinstance(op, Barrier):
            mixture = _looped(op, mixture, rounds)
    return mixture


def _looped(loop, running, rounds):
    ended = []
    while running.bits and len(ended) != rounds:
        assert len(ended) < _MOST_ROUNDS, "this loop does not end"
        running, done = _split(_run(loop.body, running, rounds), loop.again)
        ended.append(done)
    return _sum(ended or [running])


def _collapsed(op, mixture, outcome):
    measures, before = isinstance(op, Measure), (slice(None),) * op.wire
    vectors = np.zeros_like(mixture.vectors)
    vectors[(*before, outcome if measures else 0)] = mixture.vectors[(*before, outcome)]
    bits = [_with(bits, op.bit, outcome) for bits in mixture.bits] if measures else mixture.bits
    return _chosen(_Mixture(bits, vectors), _chances(vectors) > _NEGLIGIBLE)


def _split(mixture, condition):
    holds = np.array(_values(condition, mixture), bool)
    return _chosen(mixture, holds), _chosen(mixture, ~holds)


def _chosen(mixture, mask):
    return _Mixture([bits for bits, kept in zip(mixture.bits, mask, strict=True) if kept], mixture.vectors[..., mask])


def _sum(mixtures):
    """Keeps for each value of the bits no more vectors than a state has dimensions."""
    bits, vectors = [bits for each in mixtures for bits in each.bits], np.concatenate([v for _, v in mixtures], -1)
    wires, places = vectors.shape[:-1], _places(bits)
    size = 2 ** len(wires)
    if all(len(each) <= size for each in places.values()):
        return _Mixture(bits, vectors)
    # If the vectors are the rows of QR, then the rows of R give the same density matrix.
    rows = {bits: np.linalg.qr(vectors.reshape(size, -1).T[each], "r") for bits, each in places.items()}
    return _Mixture([bits for bits in rows for _ in rows[bits]], np.vstack([*rows.values()]).T.reshape(*wires, -1))


def _places(all_bits):
    places = defaultdict(list)
    for place, bits in enumerate(all_bits):
        places[bits].append(place)
    return places


def _chances(vectors):
    return (abs(vectors) ** 2).sum(tuple(range(vectors.ndim - 1)))


def _values(operand, mixture):
    if not isinstance(operand, Expr):
        return [operand] * len(mixture.bits)
    order = walk([operand])
    values = {bits: evaluate(order, _reader(bits))[operand] for bits in set(mixture.bits)}
    return [values[bits] for bits in mixture.bits]


def _reader(bits):
    return lambda index: bits >> index & 1


def _with(bits, index, value):
    return bits & ~(1 << index) | value << index
