"""A device's noise on Aer, for only the qubits that a circuit uses, in chunks of shots that can run anywhere."""

from __future__ import annotations

import pickle
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from statistics import fmean
from typing import Any, NamedTuple

from qlambda.targets.device.preparation import MID_CIRCUIT_MEASURE, physical_operations
from qlambda.targets.seeds import derive_seed

from ..aer.launch import run_counts

# The method and the chunks follow from the circuit alone, never from the machine, so a seed means the same everywhere.
_WIDEST_DENSITY_MATRIX = 8
_WIDEST_STATEVECTOR = 14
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


def qubits_in_use(circuit: Any) -> list[int]:
    used = {qubit for step in circuit.data if step.name != "barrier" for qubit in step.qubits}
    return sorted(circuit.find_bit(qubit).index for qubit in used)


def for_aer(circuit: Any, qubits: Sequence[int]) -> Any:
    """The circuit on just these qubits, with plain measurements, since Aer has no other kind."""
    from qiskit import QuantumCircuit, QuantumRegister

    small = QuantumCircuit(QuantumRegister(len(qubits), "q"), circuit.clbits, *circuit.cregs)
    moved = {circuit.qubits[index]: qubit for index, qubit in zip(qubits, small.qubits, strict=True)}
    for step in circuit.data:
        if step.name == MID_CIRCUIT_MEASURE:
            small.measure(moved[step.qubits[0]], step.clbits[0])
        elif step.name != "barrier":
            small.append(step.replace(qubits=[moved[qubit] for qubit in step.qubits]), copy=False)
    return small


def noisy_circuit(circuit: Any, target: Any) -> NoisyCircuit:
    """`circuit` is transpiled for `target`."""
    qubits = qubits_in_use(circuit)
    uses = Counter(physical_operations(circuit))
    if len(qubits) <= _WIDEST_DENSITY_MATRIX and _measures_last(circuit):
        method, chunk_shots = "density_matrix", _MOST_SAMPLED_SHOTS
    else:
        method = "statevector" if len(qubits) <= _WIDEST_STATEVECTOR else "matrix_product_state"
        work_per_shot = uses.total() * (_WORK_PER_OPERATION + 2 ** min(len(qubits), _WIDEST_STATEVECTOR))
        chunk_shots = max(_FEWEST_SHOTS, min(_WORK_PER_CHUNK // work_per_shot, _MOST_SIMULATED_SHOTS))
    packed = pickle.dumps((for_aer(circuit, qubits), _noise_model(target, qubits, uses), method))
    return NoisyCircuit(packed, chunk_shots)


def chunks_of(noisy: NoisyCircuit, shots: int, seed: int) -> Iterator[Chunk]:
    for number, start in enumerate(range(0, shots, noisy.chunk_shots)):
        yield Chunk(min(noisy.chunk_shots, shots - start), derive_seed(seed, "chunk", number))


def run_chunk(packed: bytes, shots: int, seed: int) -> dict[str, int]:
    circuit, noise, method = _unpacked(packed)
    return run_counts(circuit, shots, seed, method=method, noise_model=noise)


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Any:
    return pickle.loads(packed)


def _measures_last(circuit: Any) -> bool:
    """Whether one pass gives a state from which every shot can be drawn."""
    measured: set[object] = set()
    for step in circuit.data:
        if step.is_control_flow() or not measured.isdisjoint(step.qubits):
            return False
        if step.clbits:
            measured.update(step.qubits)
    return True


def _noise_model(target: Any, qubits: Sequence[int], uses: Counter[tuple[str, tuple[int, ...]]]) -> Any:
    """Aer's own model of a device, built for the operations in use. That of a whole device takes seconds."""
    from qiskit.providers import QubitProperties
    from qiskit.transpiler import Target
    from qiskit_aer.noise import NoiseModel, ReadoutError
    from qiskit_aer.noise.device import basic_device_gate_errors

    number = {qubit: index for index, qubit in enumerate(qubits)}
    gates: dict[str, dict[tuple[int, ...], Any]] = defaultdict(dict)
    misreadings: dict[int, list[float]] = defaultdict(list)
    for (name, on), times in uses.items():
        calibration = target[name].get(on)
        if name in ("measure", MID_CIRCUIT_MEASURE):
            misreadings[number[on[0]]] += [calibration.error or 0 if calibration else 0] * times
        else:
            gates[name][tuple(number[qubit] for qubit in on)] = calibration
    known = target.qubit_properties or [QubitProperties()] * target.num_qubits
    small = Target(num_qubits=len(qubits), qubit_properties=[known[qubit] for qubit in qubits])
    for name, calibrations in gates.items():
        small.add_instruction(target.operation_from_name(name), calibrations, name=name)
    model = NoiseModel()
    for name, on, error in basic_device_gate_errors(target=small):
        model.add_quantum_error(error, name, on)
    for qubit, chances in misreadings.items():
        # Aer has one readout error a qubit, so one that is measured in both ways gets their mean.
        chance = fmean(chances)
        model.add_readout_error(ReadoutError([[1 - chance, chance], [chance, 1 - chance]]), [qubit])
    return model
