"""A device's noise on Aer, for only the qubits that a circuit uses, in chunks of shots that can run anywhere."""

from __future__ import annotations

import pickle
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from qlambda.compiler.ir.circuit import Block, If, Measure, every_op
from qlambda.compiler.passes.rewire import wires_used
from qlambda.targets.device.estimate.typical import Typical
from qlambda.targets.seeds import derive_seed

from ..aer.launch import run_counts, run_job

# The method and the chunks follow from the circuit alone, never from the machine, so a seed means the same everywhere.
# Up to this many qubits the noise is exact, and past it Pauli errors stand in.
_WIDEST_EXACT = 8
# Between these widths, a state vector is used only if a matrix product state would need so wide a bond at some look.
_ALWAYS_DENSE, _WIDEST_DENSE, _WIDE_BOND, _LOOKS = 11, 18, 16, 8
# Up to this many qubits, a shot is hardly quicker for having fewer.
_NARROW_ENOUGH = 6
_WORK_PER_CHUNK = 2**27
_WORK_PER_OPERATION = 2**9
# Handing a circuit to Aer costs as much as some dozens of its shots.
_FEWEST_SHOTS, _MOST_SIMULATED_SHOTS, _MOST_SAMPLED_SHOTS = 2**5, 2**12, 2**17


class NoisyCircuit(NamedTuple):
    """`packed` holds the circuit, its noise and the method, for `run_chunk` in this process or another."""

    packed: bytes
    chunk_shots: int


class Chunk(NamedTuple):
    shots: int
    seed: int


def for_aer(circuit: Any, qubits: Sequence[int]) -> Any:
    """The circuit on just these qubits, without noise, and without what only a device can do or time."""
    from qiskit import QuantumCircuit, QuantumRegister

    small = QuantumCircuit(QuantumRegister(len(qubits), "q"), circuit.clbits, *circuit.cregs)
    moved = {circuit.qubits[index]: qubit for index, qubit in zip(qubits, small.qubits, strict=True)}
    for step in circuit.data:
        if step.name.startswith("measure"):
            small.measure(moved[step.qubits[0]], step.clbits[0])
        elif step.name.startswith("reset"):
            small.reset(moved[step.qubits[0]])
        elif step.name != "barrier" and not (step.name == "delay" and step.operation.unit == "expr"):
            small.append(step.replace(qubits=[moved[qubit] for qubit in step.qubits]), copy=False)
    return small


def qubits_in_use(circuit: Any) -> list[int]:
    used = {qubit for step in circuit.data if step.name != "barrier" for qubit in step.qubits}
    return sorted(circuit.find_bit(qubit).index for qubit in used)


def noisy_circuit(
    circuit: Any, target: Any, bits: Sequence[int] | None = None, typical: Typical | None = None
) -> NoisyCircuit:
    """`circuit` is transpiled for `target`. `typical` are the shots by which it was scheduled, on the IR's `bits`."""
    from .noise import Noisy
    from .writing import Writer

    noisy = Noisy(circuit, target, range(circuit.num_clbits) if bits is None else bits, typical or Typical())
    ir = noisy.ir
    is_sampled = ir.qubits <= _WIDEST_EXACT and _measures_last(ir.ops)
    if ir.qubits > _NARROW_ENOUGH and not is_sampled:
        from qlambda.compiler.passes.optimise.narrow import narrow

        ir = narrow(ir)
    writer = Writer(noisy, as_paulis=ir.qubits > _WIDEST_EXACT)
    written = writer.circuit(ir)
    if is_sampled:
        return NoisyCircuit(pickle.dumps((written, None, "density_matrix")), _MOST_SAMPLED_SHOTS)
    is_dense = ir.qubits <= _ALWAYS_DENSE or (ir.qubits <= _WIDEST_DENSE and _is_entangled(written))
    method, width = ("statevector", ir.qubits) if is_dense else ("matrix_product_state", _ALWAYS_DENSE)
    work_per_shot = sum(1 for _ in every_op(ir.ops)) * (_WORK_PER_OPERATION + 2**width)
    chunk_shots = max(_FEWEST_SHOTS, min(_WORK_PER_CHUNK // work_per_shot, _MOST_SIMULATED_SHOTS))
    return NoisyCircuit(pickle.dumps((written, writer.noise, method)), chunk_shots)


def _is_entangled(circuit: Any) -> bool:
    """Whether one shot needs wide bonds as a matrix product state, at any of a few points on its way."""
    from qiskit_aer.library import SaveMatrixProductState

    watched, stride = circuit.copy_empty_like(), len(circuit.data) // _LOOKS + 1
    for at, step in enumerate(circuit.data, 1):
        watched._append(step)
        if not at % stride:
            watched.append(SaveMatrixProductState(circuit.num_qubits, f"look {at}", pershot=True), watched.qubits)
    data = run_job(watched, 1, 0, method="matrix_product_state", matrix_product_state_max_bond_dimension=_WIDE_BOND)
    states = [shots[0] for label, shots in data.items() if label.startswith("look")]
    return any(len(bond) >= _WIDE_BOND for _, bonds in states for bond in bonds)


def chunks_of(noisy: NoisyCircuit, shots: int, seed: int) -> Iterator[Chunk]:
    for number, start in enumerate(range(0, shots, noisy.chunk_shots)):
        yield Chunk(min(noisy.chunk_shots, shots - start), derive_seed(seed, "chunk", number))


def run_chunk(packed: bytes, shots: int, seed: int) -> dict[str, int]:
    circuit, noise, method = _unpacked(packed)
    return run_counts(circuit, shots, seed, method=method, noise_model=noise)


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Any:
    return pickle.loads(packed)


def _measures_last(ops: Block) -> bool:
    """Whether one pass gives a state from which every shot can be drawn."""
    measured: set[int] = set()
    for op in ops:
        if type(op) is If or not measured.isdisjoint(wires_used((op,))):
            return False
        if type(op) is Measure:
            measured.add(op.wire)
    return True
