"""Tells two mixtures of results and states apart."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple, TypeAlias

import numpy as np

from qlambda.compiler.tolerances import CLEAR_OF_ROUNDING, KEY_DIGITS, SAME

from ...outcomes import in_order

# Amplitudes that carry their probability as their squared norm.
Vector: TypeAlias = dict[int, complex]


class Mixture(NamedTuple):
    """The density matrix that is the sum of |v><v|, over `qubits` qubits."""

    qubits: int
    vectors: list[Vector]

    def probability(self) -> float:
        return math.fsum([abs(amplitude) ** 2 for vector in self.vectors for amplitude in vector.values()])


Outputs: TypeAlias = dict[str, Mixture]


class Test(NamedTuple):
    """The event that the result is `result`, and that its qubits are then found in `state`, if one is given."""

    result: str
    state: dict[str, complex] | None
    probabilities: tuple[float, float]

    @property
    def gap(self) -> float:
        return abs(self.probabilities[0] - self.probabilities[1])


def best_test(first: Outputs, second: Outputs) -> Test:
    """The test on which they differ most, or nearly: the result alone is preferred, being easier to check."""
    tests = [Test("", None, (0.0, 0.0))]
    for text, mixture in in_order(first | second).items():
        sides = [outputs.get(text, Mixture(mixture.qubits, [])) for outputs in (first, second)]
        tests.append(Test(text, None, (sides[0].probability(), sides[1].probability())))
        if mixture.qubits and sides[0].vectors and sides[1].vectors:
            tests.append(_state_test(text, sides[0], sides[1]))
    return max(tests, key=lambda test: round(test.gap * (1 if test.state else 2), KEY_DIGITS))


def _state_test(text: str, first: Mixture, second: Mixture) -> Test:
    """An extreme eigenvector of the difference, found in the span of the vectors so that no large matrix is built."""
    vectors = first.vectors + second.vectors
    rows = {index: row for row, index in enumerate(sorted({index for vector in vectors for index in vector}))}
    columns = np.zeros((len(rows), len(vectors)), dtype=complex)
    for column, vector in enumerate(vectors):
        columns[[rows[index] for index in vector], column] = list(vector.values())
    span, coordinates = np.linalg.qr(columns)
    signs = np.array([1] * len(first.vectors) + [-1] * len(second.vectors))
    values, directions = np.linalg.eigh((coordinates * signs) @ coordinates.conj().T)
    state = span @ directions[:, -1 if values[-1] >= -values[0] * (1 - CLEAR_OF_ROUNDING) else 0]
    state *= np.exp(-1j * np.angle(state[np.argmax(abs(state) > CLEAR_OF_ROUNDING)]))
    chances = abs(state.conj() @ columns) ** 2
    kets = {f"{index:0{first.qubits}b}": complex(state[row]) for index, row in rows.items() if abs(state[row]) > SAME}
    return Test(text, kets, (float(chances[signs > 0].sum()), float(chances[signs < 0].sum())))


def with_input(choi: Outputs, waiting: int, state: Vector) -> Outputs:
    """A channel's outputs once its next input is in that state.

    Each vector is part of an unnormalised Choi state: its last `waiting` qubits pair with the inputs not yet chosen.
    """
    place = waiting - 1
    outputs = {}
    for text, (qubits, vectors) in choi.items():
        contracted = []
        for vector in vectors:
            sums: Vector = defaultdict(complex)
            for index, amplitude in vector.items():
                rest = index >> waiting << place | index & (1 << place) - 1
                sums[rest] += amplitude * state.get(index >> place & 1, 0)
            contracted.append(sums)
        outputs[text] = Mixture(qubits - 1, contracted)
    return outputs
