"""A function on a list of qubits, as a Qiskit circuit that can be composed with others."""

from __future__ import annotations

from qiskit import AncillaRegister, QuantumCircuit, QuantumRegister

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.ir.circuit import Barrier, Circuit, Gate, every_op
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.limits import Limits
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.stager import Stager
from qlambda.compiler.staging.state.wires import swaps

from ..capabilities import GENERIC
from ..lowering import lower
from .circuit import to_qiskit


def gate_circuit(unit: Unit, width: int, optimize: int, limits: Limits) -> QuantumCircuit:
    """`main` applies the function to the first wires. Any further wire is scratch."""
    staged = Stager(unit, {}, Options(keep_qubits=True, limits=limits)).start().circuit
    ends = _where_the_items_end(staged, width)
    wires = tuple(range(staged.qubits))
    whole = Circuit(staged.ops, staged.qubits, 0, Readout(), wires, wires, staged.span)
    whole = optimise(whole._replace(ops=whole.ops + tuple(swaps({end: at for at, end in enumerate(ends)}))), optimize)
    gates = to_qiskit(lower(whole, GENERIC))
    scratch = [AncillaRegister(gates.num_qubits - width, "scratch")] if gates.num_qubits > width else []
    return QuantumCircuit(QuantumRegister(width, "q"), *scratch, name="gate").compose(gates)


def _where_the_items_end(circuit: Circuit, width: int) -> tuple[int, ...]:
    for op in every_op(circuit.ops):
        if not isinstance(op, Gate | Barrier):
            hint = "a gate may not measure or discard a qubit; `compile` takes a whole program that does"
            raise Error("this term is not made of gates alone", op.span, help=hint)
    for _, stop in circuit.readout.stops:
        raise stop.error or Error(f"this term gives no gate: {stop.message}", circuit.span)
    text, ends = circuit.readout.read({})
    if text != f"[{', '.join([f'q{index}' for index in range(width)])}]":
        hint = "for a function of a tuple, write `on (0, 1) !f`"
        raise Error(f"this term must give back a list of its {width:,} qubits", circuit.span, help=hint)
    return ends
