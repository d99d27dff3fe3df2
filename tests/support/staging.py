"""Programs as matrices and distributions, by staging and plain linear algebra."""

import numpy as np

from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.ir.circuit import Gate, every_op
from qlambda.compiler.ir.expr import evaluate, walk
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Wire
from qlambda.compiler.ir.verify import verify
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.stager import Stager
from tests.algorithms.physics import branches, unitary


def staged(text, **options):
    circuit = Stager(load_text(text), {}, Options(**options)).start().circuit
    verify(circuit)
    return circuit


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
    """The distribution of a program that has no loop."""
    circuit, found = staged(text), {}
    start = np.eye(2**circuit.qubits, 1, dtype=complex).reshape((2,) * circuit.qubits)
    for bits, state in branches(circuit.ops, [((0,) * circuit.bits, start)]):
        values = evaluate(walk(circuit.readout.roots()), bits.__getitem__)
        stop = circuit.readout.stop(values)
        key = stop.kind if stop else circuit.readout.read(values).text
        found[key] = found.get(key, 0) + np.linalg.norm(state) ** 2
    return found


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
        table, after = GATES[op.name].matrix(*op.angles), {}
        controls, targets = op.wires[: op.controls], op.wires[op.controls :][::-1]
        for index, amplitude in state.items():
            column = sum((index >> wire & 1) << at for at, wire in enumerate(targets))
            is_on = all(index >> wire & 1 for wire in controls)
            for row, entry in enumerate([line[column] for line in table]) if is_on else [(column, 1)]:
                moved = index ^ sum(((row ^ column) >> at & 1) << wire for at, wire in enumerate(targets))
                after[moved] = after.get(moved, 0) + entry * amplitude
        state = {index: amplitude for index, amplitude in after.items() if abs(amplitude) > 1e-9}
    ((index, amplitude),) = state.items()
    assert not index & ~measured and abs(amplitude - 1) < 1e-6
    return circuit.readout.read(evaluate(walk(circuit.readout.roots()), bits.__getitem__)).text
