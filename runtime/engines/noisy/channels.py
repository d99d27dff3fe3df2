"""A device's gates and waits as quantum channels, by the model of Aer's `NoiseModel.from_backend`.

A gate is followed by depolarising noise and then by relaxation for its duration, and the two make up its stated error.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qlambda.compiler.ir.gates.matrices import PAULIS
from qlambda.compiler.tolerances import NOISE
from qlambda.targets.device.estimate.calibration import Calibration

Matrix: TypeAlias = NDArray[Any]

_PAULIS = [np.eye(2), *map(np.array, PAULIS.values())]
_TRACE = np.eye(2).ravel()


class Channel(NamedTuple):
    """On one qubit. `whole` acts on a density matrix read row by row, and `ideal` is the gate that was meant."""

    whole: Matrix
    ideal: Matrix = _PAULIS[0]

    def then(self, later: Channel) -> Channel:
        return Channel(later.whole @ self.whole, later.ideal @ self.ideal)

    def kraus_operators(self) -> list[Matrix]:
        """The likeliest first, since Aer tries them in turn."""
        weights, vectors = np.linalg.eigh(self.whole.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4))
        return [math.sqrt(weights[at]) * vectors[:, at].reshape(2, 2) for at in (3, 2, 1, 0) if weights[at] > NOISE]

    def pauli_chances(self) -> list[float]:
        """Of X, Y and Z after the ideal gate, in the channel of Pauli errors that is as faithful as this one."""
        images = [pauli @ self.ideal for pauli in _PAULIS[1:]]
        return [max(float(np.vdot(np.kron(image, image.conj()), self.whole).real) / 4, 0.0) for image in images]

    def bias(self) -> float:
        """How far it moves the fully mixed state, which no Pauli error does."""
        return float(abs(self.whole @ _TRACE - _TRACE).max())


class Pair(NamedTuple):
    """A two-qubit gate, and the chance of each of the 15 Pauli errors after it. Each qubit relaxes by itself."""

    ideal: Matrix
    chance: float

    def kraus_operators(self) -> list[Matrix]:
        same, *errors = [np.kron(one, other) @ self.ideal for one in _PAULIS for other in _PAULIS]
        intact = math.sqrt(max(1 - len(errors) * self.chance, 0))
        return [intact * same, *[math.sqrt(self.chance) * error for error in errors if self.chance]]


def relaxation(lifetimes: tuple[float, float], seconds: float) -> Channel:
    kept, coherent = [math.exp(-seconds / lifetime) for lifetime in lifetimes]
    return Channel(np.array([[1, 0, 0, 1 - kept], [0, coherent, 0, 0], [0, 0, coherent, 0], [0, 0, 0, kept]]))


def bit_flip(chance: float) -> Channel:
    return Channel((1 - chance) * np.eye(4) + chance * np.eye(4)[::-1])


def one_qubit_gate(unitary: Matrix, name: str, qubit: int, calibration: Calibration) -> Channel:
    mixed, seconds = _depolarised(name, (qubit,), calibration), calibration.seconds(name, (qubit,))
    noisy = (1 - mixed) * np.kron(unitary, unitary.conj()) + mixed * np.outer(_TRACE, _TRACE) / 2
    return Channel(noisy, unitary).then(relaxation(calibration.lifetimes(qubit), seconds))


def two_qubit_gate(unitary: Matrix, name: str, qubits: tuple[int, ...], calibration: Calibration) -> Pair:
    return Pair(unitary, _depolarised(name, qubits, calibration) / len(_PAULIS) ** 2)


def _depolarised(name: str, qubits: tuple[int, ...], calibration: Calibration) -> float:
    """The weight of the fully mixed state that makes up what relaxation leaves of the gate's error."""
    size, seconds = 2 ** len(qubits), calibration.seconds(name, qubits)
    process = math.prod([np.trace(relaxation(calibration.lifetimes(qubit), seconds).whole) / 4 for qubit in qubits])
    relaxed = (size * process + 1) / (size + 1)
    missing = min(calibration.error(name, qubits), size / (size + 1)) - (1 - relaxed)
    return float(min(size * missing / (size * relaxed - 1), size**2 / (size**2 - 1))) if missing > 0 else 0.0
