"""The quantum states of a group of shots that are at the same step.

Shots that have met the same Clifford gates differ only by Paulis. So they share one tableau, the *reference*, and each
has just a *frame*: the Paulis by which it differs. A frame also holds a random stabilizer of the state, which is what
makes an uncertain measurement come out at random. Shots that have gone separate ways need a tableau each.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from random import Random
from typing import TypeAlias

import numpy as np
import stim

from qlambda.targets.columns import Array

from .program import Run

# Stim only hands over all the records of a tableau at once, so they are dropped when there are this many.
_MOST_RECORDS = 128
_SEED_BITS = 63
_CACHED_CIRCUITS = 256


class Parsed:
    """A `Run` in Stim's own form. `expected` may hold what the reference gives for it, if that is always the same."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.circuit = stim.Circuit(run.text)
        self.expected: Array | None = None

    @cached_property
    def without_noise(self) -> stim.Circuit:
        return self.circuit.without_noise()


class Tableau:
    """One stabilizer state, and the source of its random outcomes."""

    def __init__(self, inverse: stim.Tableau, seeds: Random) -> None:
        self._seeds = seeds
        self._start(inverse)

    def _start(self, inverse: stim.Tableau) -> None:
        self.simulator = stim.TableauSimulator(seed=self._seeds.getrandbits(_SEED_BITS))
        self.simulator.set_inverse_tableau(inverse)
        self._records = 0

    def copy(self) -> Tableau:
        return Tableau(self.simulator.current_inverse_tableau(), self._seeds)

    def outcomes(self, circuit: stim.Circuit, run: Run, loads: bytes) -> list[bool]:
        """Runs the circuit, and gives the records that the run keeps."""
        if self._records > _MOST_RECORDS:
            self._start(self.simulator.current_inverse_tableau())
        if loads:
            self.simulator.do_circuit(_padding(loads))
        self.simulator.do_circuit(circuit)
        first = self._records + len(loads)
        self._records = first + run.records
        records = self.simulator.current_measurement_record() if run.kept else []
        return [records[first + each] for each in run.kept]

    def expected(self, parsed: Parsed) -> Array:
        """The outcomes of a reference, which meets no noise and has 0 for each load."""
        return np.array(self.outcomes(parsed.without_noise, parsed.run, bytes(len(parsed.run.loads))), bool)

    def generators(self) -> stim.Tableau:
        """Its Z outputs generate the state's stabilizers, but for their signs."""
        return self.simulator.current_inverse_tableau().inverse(unsigned=True)


class Frames:
    """`shots` are their columns in the table. Between runs the frames may be `paulis`: rows of X, then rows of Z."""

    def __init__(self, shots: Array, reference: Tableau, seeds: Random, paulis: Array | None = None) -> None:
        self.shots, self.reference, self._seeds = shots, reference, seeds
        self._qubits = reference.simulator.num_qubits
        self._paulis = paulis
        self._simulator: stim.FlipSimulator | None = None

    def run(self, parsed: Parsed, loads: Array) -> Array:
        """Takes a row of booleans for each load, and gives one for each record that is kept."""
        run, simulator = parsed.run, self._running()
        expected = self.reference.expected(parsed) if parsed.expected is None else parsed.expected
        if run.loads:
            simulator.append_measurement_flips(_packed(loads))
        simulator.do(parsed.circuit)
        flips = np.empty((len(run.kept), (len(self.shots) + 7) // 8), np.uint8)
        for row, record in zip(flips, run.kept, strict=True):
            row[:] = simulator.get_measurement_flips(record_index=record - run.records, bit_packed=True)
        flips[expected] ^= 0xFF
        return _unpacked(flips, len(self.shots))

    def part(self, chosen: Array) -> Frames:
        return Frames(self.shots[chosen], self.reference.copy(), self._seeds, self._frames().compress(chosen, axis=1))

    def absorb(self, other: Frames) -> bool:
        """Takes in the other's shots if the two references differ only by Paulis, and tells whether they do."""
        generators = self.reference.generators()
        ours, theirs = self.reference.simulator, other.reference.simulator
        difference = stim.PauliString(self._qubits)
        for qubit in range(self._qubits):
            stabilizer = generators.z_output(qubit)
            sign = theirs.peek_observable_expectation(stabilizer)
            if not sign:
                return False
            if sign != ours.peek_observable_expectation(stabilizer):
                difference *= generators.x_output(qubit)
        moved = other._frames() ^ np.concatenate(difference.to_numpy())[:, None]
        self._paulis = np.concatenate([self._frames(), moved], axis=1)
        self.shots = np.concatenate([self.shots, other.shots])
        return True

    def separated(self) -> Tableaus:
        tableaus = []
        for frame in np.ascontiguousarray(self._frames().T):
            tableaus.append(self.reference.copy())
            paulis = stim.PauliString.from_numpy(xs=frame[: self._qubits], zs=frame[self._qubits :])
            tableaus[-1].simulator.do_pauli_string(paulis)
        return Tableaus(self.shots, tableaus)

    def _running(self) -> stim.FlipSimulator:
        if self._simulator is None:
            seed = self._seeds.getrandbits(_SEED_BITS)
            self._simulator = stim.FlipSimulator(batch_size=len(self.shots), num_qubits=self._qubits, seed=seed)
            if self._paulis is not None:
                # A new simulator has the frames of |0>, with a random Z on each qubit.
                self._simulator.append_measurement_flips(_packed(self._paulis) ^ _frames_of(self._simulator))
                self._simulator.do(_frames_from_records(self._qubits))
                self._paulis = None
        return self._simulator

    def _frames(self) -> Array:
        if self._paulis is None:
            self._paulis, self._simulator = _unpacked(_frames_of(self._running()), len(self.shots)), None
        return self._paulis


class Tableaus:
    """A tableau for each of the `shots`, which are their columns in the table."""

    def __init__(self, shots: Array, tableaus: list[Tableau]) -> None:
        self.shots, self.tableaus = shots, tableaus

    def run(self, parsed: Parsed, loads: Array) -> Array:
        run, given, each = parsed.run, loads.T.tobytes(), len(loads)
        rows = [
            tableau.outcomes(parsed.circuit, run, given[at * each : (at + 1) * each])
            for at, tableau in enumerate(self.tableaus)
        ]
        return np.array(rows, bool).T

    def part(self, chosen: Array) -> Tableaus:
        return Tableaus(self.shots[chosen], [self.tableaus[at] for at in chosen.nonzero()[0].tolist()])


Group: TypeAlias = Frames | Tableaus


@lru_cache(maxsize=_CACHED_CIRCUITS)
def _padding(records: bytes) -> stim.Circuit:
    return stim.Circuit("MPAD " + " ".join(map(str, records)))


@lru_cache(maxsize=1)
def _frames_from_records(qubits: int) -> stim.Circuit:
    xs, zs = (" ".join([f"rec[{qubit - back * qubits}] {qubit}" for qubit in range(qubits)]) for back in (2, 1))
    return stim.Circuit(f"CX {xs}\nCZ {zs}")


def _frames_of(simulator: stim.FlipSimulator) -> Array:
    parts = simulator.to_numpy(bit_packed=True, output_xs=True, output_zs=True)
    assert parts is not None
    return np.concatenate(parts[:2])


def _packed(rows: Array) -> Array:
    return np.packbits(rows, axis=1, bitorder="little")


def _unpacked(rows: Array, length: int) -> Array:
    return np.unpackbits(rows, axis=1, count=length, bitorder="little").view(bool)
