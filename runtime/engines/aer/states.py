"""Wide quantum states as they cross a frontier on Aer. Wires that they do not mention are |0>."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.tolerances import KEY_DIGITS

# About what Python takes for a gate, and for an array besides its contents.
_OBJECT_BYTES = 200


class Prepared(NamedTuple):
    """A stabilizer state, as the gates of its normal form."""

    gates: tuple[Gate, ...]

    @property
    def size(self) -> int:
        return _OBJECT_BYTES * len(self.gates)

    def only(self, wires: Sequence[int]) -> Prepared:
        """The other wires must be in a basis state."""
        kept = set(wires)
        return Prepared(tuple([gate for gate in self.gates if gate.wires[0] in kept]))


class MatrixProduct:
    """Aer's own form: a pair of matrices for each wire, and the Schmidt values between neighbours.

    Only the `alive` wires count. The others are in a basis state, which a circuit must reset.
    """

    def __init__(self, tensors: list[Any], bonds: list[Any], alive: Sequence[int]) -> None:
        self.tensors, self.bonds, self.alive = tensors, bonds, tuple(alive)
        arrays = [*[matrix for pair in tensors for matrix in pair], *bonds]
        self._key = self.alive, tuple([(array.round(KEY_DIGITS) + 0).tobytes() for array in arrays])
        self.size = sum(2 * array.nbytes + _OBJECT_BYTES for array in arrays)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MatrixProduct) and self._key == other._key

    def only(self, wires: Sequence[int]) -> MatrixProduct:
        return self if tuple(wires) == self.alive else MatrixProduct(self.tensors, self.bonds, wires)

    def widened(self, qubits: int) -> tuple[list[Any], list[Any]]:
        """For `set_matrix_product_state`, with more wires in |0>."""
        import numpy as np

        more = qubits - len(self.tensors)
        zero = np.ones((1, 1), complex), np.zeros((1, 1), complex)
        return self.tensors + [zero] * more, self.bonds + [np.ones(1)] * more
