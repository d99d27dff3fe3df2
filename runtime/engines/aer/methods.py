"""Which of Aer's methods suits a circuit, and about how long it would take. All three are exact."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

from qlambda.compiler.ir.circuit import Block, Gate, If, Loop, Measure, Reset, every_op
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.gates.costs import bond_growth

from ..memory import TooLarge, available_bytes, too_large
from ..protocol import ROUNDS_GUESSED, loop_depth
from .clifford import is_clifford

STATEVECTOR, STABILIZER, MATRIX_PRODUCT = "statevector", "stabilizer", "matrix_product_state"

# A bond of 2^8 makes each gate a decomposition of a 512 by 512 matrix.
_WIDEST_BOND = 8
# States on fewer qubits than these fit in any memory, so the system is not asked.
_SMALL_STATEVECTOR, _SMALL_TABLEAU = 20, 1000
# The bytes of an amplitude with Aer's overhead, and with the copies that saving it makes.
_AMPLITUDE_BYTES, _SAVED_AMPLITUDE_BYTES = 17, 80

# Each time is a pair: the microseconds that it takes at any size, and how much of the size fits in one more.
# A gate on a statevector, by its amplitudes. A measurement takes several passes.
_VECTOR_GATE, _MEASUREMENT_PASSES = (0.4, 1000), 3
# A gate on a tableau, by its qubits, and a measurement, by their square.
_TABLEAU_GATE, _TABLEAU_MEASUREMENT = (0.2, 500), (0.5, 500)
# A step on two neighbours of a matrix product state, by the cube of the bond, and a sampled bit, by its square.
_PRODUCT_STEP, _PRODUCT_SAMPLE = (5, 5), (1, 200)
# Each wire of a gate after the second takes about as long as moving a wire past this many others.
_WIDE_GATE_REACH = 10


class Start(NamedTuple):
    """What is known of a state carried in: the methods that can take it, and the logarithm of its widest bond."""

    methods: tuple[str, ...] = (STATEVECTOR, STABILIZER, MATRIX_PRODUCT)
    wires: tuple[int, ...] = ()
    bond: int = 0


def costs(ops: Block, qubits: int, shots: int, start: Start, saves_state: bool) -> dict[str, float]:
    """Microseconds, very roughly, for each method that can run the operations in the memory that is free."""
    gates = measurements = 0
    dynamic = saves_state
    for op in every_op(ops):
        gates += type(op) is Gate
        dynamic |= type(op) is not Measure and (type(op) is not Gate or measurements > 0)
        measurements += type(op) is Measure or type(op) is Reset
    depth = loop_depth(ops)
    loops = depth > 0
    # With any feed-forward, Aer simulates each shot from the start.
    runs = (shots if dynamic else 1) * ROUNDS_GUESSED**depth
    found = {}
    if STATEVECTOR in start.methods and (
        qubits < _SMALL_STATEVECTOR or statevector_bytes(qubits, saves_state) <= available_bytes()
    ):
        found[STATEVECTOR] = (
            runs * (gates + _MEASUREMENT_PASSES * measurements) * _time(_VECTOR_GATE, 2**qubits) + shots
        )
    if STABILIZER in start.methods and is_clifford(ops) and (qubits < _SMALL_TABLEAU or qubits**2 <= available_bytes()):
        each = _time(_TABLEAU_MEASUREMENT, qubits**2)
        found[STABILIZER] = runs * gates * _time(_TABLEAU_GATE, qubits) + max(runs, shots) * measurements * each
    if MATRIX_PRODUCT in start.methods and (bond := _widest_bond(ops, qubits, start, loops)) <= _WIDEST_BOND:
        steps = sum(1 + 2 * _reach(op) for op in every_op(ops) if type(op) is Gate and len(op.wires) > 1)
        steps += measurements * qubits if dynamic else 0
        each = _time(_PRODUCT_STEP, 8**bond)
        found[MATRIX_PRODUCT] = runs * (steps * each + gates) + shots * measurements * _time(_PRODUCT_SAMPLE, 4**bond)
    return found


def _time(rate: tuple[float, float], size: float) -> float:
    return rate[0] + size / rate[1]


def refusal(qubits: int, saves_state: bool) -> TooLarge:
    title = too_large(statevector_bytes(qubits, saves_state), f"the state of {qubits} qubits").title
    return TooLarge(f"{title}; the circuit is not Clifford, and may be too entangled for a matrix product state")


def statevector_bytes(qubits: int, saves_state: bool) -> int:
    return (_SAVED_AMPLITUDE_BYTES if saves_state else _AMPLITUDE_BYTES) << qubits


def _reach(gate: Gate) -> int:
    return max(gate.wires) - min(gate.wires) - 1 + (len(gate.wires) - 2) * _WIDE_GATE_REACH


def _widest_bond(ops: Block, qubits: int, start: Start, loops: bool) -> float:
    """A bound on the logarithm of the Schmidt rank across any cut between neighbouring wires.

    A gate that crosses a cut raises it by at most its `bond_growth`, and only a gate that makes a superposition adds
    terms to the state.
    """
    bond = _Bond(qubits, set(range(qubits)) if loops else set(start.wires))
    bond.add(ops, 1, True)
    cuts = enumerate(accumulate(bond.crossings[:-1]), 1)
    widest = max([min(cut, qubits - cut, crossed + start.bond) for cut, crossed in cuts], default=0)
    return min(widest, bond.mixing + len(start.wires))


class _Bond:
    def __init__(self, qubits: int, superposed: set[int]) -> None:
        self.crossings = [0] * qubits
        self.mixing = 0
        self._superposed = superposed
        self._many = qubits
        # The cuts that each control has been counted across. Until it changes, its gates make two terms between them.
        self._spans: dict[int, tuple[int, int]] = {}

    def add(self, block: Block, times: int, certain: bool) -> None:
        for op in block:
            if type(op) is Gate:
                self._gate(op, times)
            elif type(op) is If:
                self.add(op.then + op.otherwise, times, False)
            elif type(op) is Loop:
                self._spans.clear()
                self.add(op.body, self._many, False)
            elif type(op) is Measure or type(op) is Reset:
                self._spans.pop(op.wire, None)
                if certain:
                    self._superposed.discard(op.wire)

    def _gate(self, gate: Gate, times: int) -> None:
        kind = GATES[gate.name]
        mixes = (kind.branches - 1).bit_length()
        self.mixing += mixes * times
        targets = gate.wires[-(kind.targets or 1) :]
        wires = [wire for wire in gate.wires if wire in self._superposed or wire in targets]
        if not mixes and self._superposed.isdisjoint(wires):
            return
        self._superposed.update(targets)
        for wire in targets:
            self._spans.pop(wire, None)
        low, high = min(wires), max(wires)
        if len(wires) == 2 and len(targets) == 1:
            left, right = self._spans.get(wires[0], (wires[0], wires[0]))
            self._spans[wires[0]] = min(low, left), max(high, right)
            low, high = (min(low, left), left) if low < wires[0] else (right, max(high, right))
        growth = times * bond_growth(gate.name, gate.controls)
        self.crossings[low] += growth
        self.crossings[high] -= growth
