"""Moves the state of a frontier's wires into and out of Aer, in whichever form its method has."""

from __future__ import annotations

from typing import Any

from qlambda.compiler.ir.circuit import Gate, Reset
from qlambda.compiler.ir.wires import wires_of

from ..exact.amplitudes.state import FactorPool, State
from ..protocol import Carried
from .methods import MATRIX_PRODUCT, STABILIZER, STATEVECTOR, Start
from .stabilizers import gates_from_amplitudes, normal_form, paulis_of
from .states import MatrixProduct, Prepared

LABEL = "carried"

_MOST_TERMS = 2**12
_WIDEST_FACTOR = 20


class Arrival:
    """A state on its way in: operations that begin the circuit, and amplitudes that Aer must be given outright."""

    def __init__(self, state: Carried) -> None:
        self.ops: list[Gate | Reset] = []
        self.qubits = 0
        self._given: State | MatrixProduct = State()
        self.start = Start()
        if isinstance(state, Prepared):
            self.ops += state.gates
        elif isinstance(state, MatrixProduct):
            self._given, self.qubits = state, len(state.tensors)
            self.ops += [Reset(wire) for wire in range(self.qubits) if wire not in state.alive]
            self.start = Start((MATRIX_PRODUCT,), state.alive, (max(map(len, state.bonds), default=1) - 1).bit_length())
        else:
            self._from_amplitudes(state)

    @property
    def is_gates_alone(self) -> bool:
        """Whether the state is a stabilizer state, which `ops` prepare."""
        return STABILIZER in self.start.methods

    def _from_amplitudes(self, state: State) -> None:
        self.ops += [Gate("x", (wire,)) for wire in wires_of(state.ones)]
        others = []
        for factor in state.factors:
            gates = gates_from_amplitudes(factor.entries()) if factor.support <= _MOST_TERMS else None
            self.ops += gates or []
            others += [factor] if gates is None else []
        if others:
            self._given = State(0, tuple(others))
            widths = [factor.mask.bit_count() for factor in others]
            methods = (STATEVECTOR, MATRIX_PRODUCT) if max(widths) <= _WIDEST_FACTOR else (STATEVECTOR,)
            wires = tuple(wires_of(sum(factor.mask for factor in others)))
            self.start = Start(methods, wires, sum(width // 2 for width in widths))

    def ahead_of(self, circuit: Any, method: str) -> Any:
        """The Qiskit circuit, after instructions that set the amplitudes."""
        from ..exact.amplitudes.dense import array_of

        given, whole = self._given, circuit.copy_empty_like()
        if isinstance(given, MatrixProduct):
            whole.set_matrix_product_state(given.widened(whole.num_qubits))
        elif not given.factors:
            return circuit.copy()
        elif method == STATEVECTOR:
            whole.set_statevector(_statevector(given, whole.num_qubits))
        else:
            for wires, vector in map(array_of, given.factors):
                whole.initialize(vector, wires[::-1], normalize=True)
        whole.compose(circuit, inplace=True, copy=False)
        return whole


def _statevector(state: State, qubits: int) -> Any:
    import numpy as np

    from ..exact.amplitudes.dense import array_of, reordered
    from ..exact.amplitudes.tensors import Tensor, joined

    idle = wires_of((1 << qubits) - 1 - sum(factor.mask for factor in state.factors))
    parts = [Tensor(*array_of(factor)) for factor in state.factors] + [Tensor([w], np.eye(2)[0]) for w in idle]
    wires, vector = joined(parts)
    return reordered(vector, wires, range(qubits)[::-1]).astype(complex) / np.linalg.norm(vector)


def save_state(circuit: Any, method: str, each_shot: bool) -> None:
    """Saves one state for each shot, or else one for each value of the classical bits."""
    getattr(circuit, f"save_{method}")(label=LABEL, pershot=each_shot, conditional=not each_shot)


def departure(saved: Any, method: str, outputs: tuple[int, ...], pool: FactorPool) -> Carried:
    """What Aer saved, in which every wire but the outputs is |0>."""
    if method == STABILIZER:
        return Prepared(tuple(normal_form(paulis_of(saved)).gates()))
    if method == MATRIX_PRODUCT:
        return MatrixProduct(saved[0], saved[1], outputs)
    from ..exact.amplitudes.dense import pieces_of_array

    wires = range(saved.num_qubits)[::-1]
    part = saved.data.reshape((2,) * len(wires))[tuple(slice(None) if wire in outputs else 0 for wire in wires)]
    return State().with_pieces(pool.shared(pieces_of_array([w for w in wires if w in outputs], part.ravel())))
