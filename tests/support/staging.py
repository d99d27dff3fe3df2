"""Programs as matrices and distributions, by staging and the oracle."""

import numpy as np

from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.ir.circuit import Gate, every_op
from qlambda.compiler.ir.expr import evaluate, walk
from qlambda.compiler.ir.readout import Wire
from qlambda.compiler.ir.verify import verify
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.stager import Stager
from tests.support.oracle import gate_matrix, probabilities, unitary


def segment_of(text, **options):
    """The first that staging makes of the program."""
    segment = Stager(load_text(text), {}, Options(**options)).start()
    verify(segment.circuit)
    return segment


def staged(text, **options):
    return segment_of(text, **options).circuit


def on_register(function, width, before=""):
    return staged(f"{before}\ndef main = ({function}) (qubits {width})", keep_qubits=True)


def matrix(function, width, before="", step=1):
    """What a function does to a list of qubits, with rows in the order of its result. It has every `step`th column."""
    return _columns(on_register(function, width, before), width, step)


def final_state(circuit):
    return _columns(circuit, circuit.qubits, 2**circuit.qubits)[:, 0]


def _columns(circuit, width, step):
    order = [piece.wire for piece in circuit.readout.template if isinstance(piece, Wire)]
    found = unitary(circuit.ops, width, scratch=circuit.qubits - width, step=step)
    return found.reshape((2,) * width + (-1,)).transpose(*order, width).reshape(found.shape)


def permutation(function, width):
    return np.eye(2**width)[:, [function(column) for column in range(2**width)]]


def outcomes(text):
    return probabilities(staged(text))


def gates_by_width(circuit):
    """How many gates there are on each number of wires, after optimising."""
    widths = [len(op.wires) for op in every_op(optimise(circuit).ops) if type(op) is Gate]
    return {width: widths.count(width) for width in set(widths)}


def classical_result(circuit):
    """The result of a wide circuit that stays on a few basis states. Every wire but those measured must end in |0>."""
    state, bits, measured = {0: 1}, {}, 0
    for op in circuit.ops:
        if type(op) is not Gate:
            (index,) = state
            bits[op.bit], measured = index >> op.wire & 1, measured | 1 << op.wire
            continue
        mask, moves, after = sum(1 << wire for wire in op.wires), _moves(op), {}
        for index, amplitude in state.items():
            for flips, entry in moves.get(index & mask, ((0, 1),)):
                after[index ^ flips] = after.get(index ^ flips, 0) + entry * amplitude
        state = {index: amplitude for index, amplitude in after.items() if abs(amplitude) > 1e-9}
    ((index, amplitude),) = state.items()
    assert not index & ~measured and abs(amplitude - 1) < 1e-6
    return circuit.readout.read(evaluate(walk(circuit.readout.roots()), bits.__getitem__)).text


def _moves(gate):
    """For each setting of its wires with the controls on: the wires to flip for each term, and that term's factor."""
    settings = [sum(1 << wire for wire in gate.wires[: gate.controls])]
    for wire in gate.wires[gate.controls :]:
        settings = [setting | value << wire for setting in settings for value in (0, 1)]
    return {
        before: [(before ^ after, entry) for after, entry in zip(settings, column, strict=True) if entry]
        for before, column in zip(settings, gate_matrix(gate.name, gate.angles).T.tolist(), strict=True)
    }
