"""States to the gates that prepare them from all zeros. Each factor of a product is prepared by itself."""

from __future__ import annotations

import cmath
import math

from ...ir.circuit import Gate
from ...ir.gates.forms import placed
from ...tolerances import SAME
from ..cost import cost
from .diagonals import diagonal_gates, multiplexed
from .gate_lists import Unsynthesisable, controlled, inverse, phase
from .indices import index_bit, wires_in_index
from .known import known_gate
from .products import factors

MAX_DENSE_QUBITS = 14
MAX_SPARSE_KETS = 1024


def state_gates(width: int, amplitudes: dict[int, complex]) -> list[Gate]:
    scale, parts = factors({index: value for index, value in amplitudes.items() if value}, width)
    gates = phase(cmath.phase(scale))
    for wires, part in parts:
        gates += placed(_factor_gates(len(wires), part), wires)
    return gates


def _factor_gates(width: int, amplitudes: dict[int, complex]) -> list[Gate]:
    """The amplitudes need not be normalised."""
    circuits = []
    if len(amplitudes) <= MAX_SPARSE_KETS:
        circuits.append(_sparse(width, amplitudes))
    if width <= MAX_DENSE_QUBITS and not (circuits and cost(circuits[0]) < width):
        circuits.append(_dense(width, amplitudes))
    if not circuits:
        raise Unsynthesisable(
            f"it entangles {width} qubits in {len(amplitudes):,} kets, and the limit is "
            f"{MAX_DENSE_QUBITS} qubits or {MAX_SPARSE_KETS:,} kets"
        )
    return min(circuits, key=cost)


def _dense(width: int, amplitudes: dict[int, complex]) -> list[Gate]:
    """Sets the sizes one wire at a time, and then the phases. Real amplitudes get their signs from the rotations."""
    values = [amplitudes.get(index, 0j) for index in range(2**width)]
    is_real = all(abs(value.imag) < SAME for value in values)
    sizes = [value.real if is_real else abs(value) for value in values]
    gates = [] if is_real else diagonal_gates([cmath.phase(value) for value in values])
    while len(sizes) > 1:
        pairs = list(zip(sizes[::2], sizes[1::2], strict=True))
        gates = multiplexed("ry", [2 * math.atan2(high, low) for low, high in pairs]) + gates
        sizes = [math.hypot(low, high) for low, high in pairs]
    return gates


def _sparse(width: int, amplitudes: dict[int, complex]) -> list[Gate]:
    """Gleinig and Hoefler's method, which works back from the state by merging two kets at a time."""
    undo: list[Gate] = []
    while len(amplitudes) > 1:
        first, controls = _single_out(list(amplitudes), width)
        target = controls.pop()
        shared, flip = sum([index_bit(wire, width) for wire in controls]), index_bit(target, width)
        second, more = _single_out([x for x in amplitudes if x != first and not (x ^ first) & shared], width)
        # After these cx the two kets differ only at the target.
        spread = (first ^ second) & ~flip
        undo += [Gate("cx", (target, wire)) for wire in wires_in_index(spread, width)]
        amplitudes = {index ^ spread if index & flip else index: value for index, value in amplitudes.items()}
        low = first if second & flip else second
        zero, one = amplitudes[low], amplitudes.pop(low | flip)
        amplitudes[low] = size = math.hypot(abs(zero), abs(one))
        rotation = placed(inverse(_one_qubit(zero / size, one / size)), [target])
        ones = [wire for wire in controls + more if low & index_bit(wire, width)]
        undo += controlled(rotation, ones, [wire for wire in controls + more if wire not in ones])
    [(index, value)] = amplitudes.items()
    return [Gate("x", (wire,)) for wire in wires_in_index(index, width)] + phase(cmath.phase(value)) + inverse(undo)


def _single_out(kets: list[int], width: int) -> tuple[int, list[int]]:
    """One of the kets, and a few wires whose values tell it from the others."""
    wires = []
    while len(kets) > 1:
        ones = [column.count("1") for column in zip(*[f"{ket:0{width}b}" for ket in kets], strict=True)]
        _, wire = min([(min(n, len(kets) - n), wire) for wire, n in enumerate(ones) if 0 < n < len(kets)])
        rarer, mask = 2 * ones[wire] <= len(kets), index_bit(wire, width)
        kets = [ket for ket in kets if bool(ket & mask) == rarer]
        wires.append(wire)
    return kets[0], wires


def _one_qubit(zero: complex, one: complex) -> list[Gate]:
    """A gate that takes |0> to these amplitudes."""
    if abs(zero - one) < SAME:
        return [Gate("h", (0,)), *phase(cmath.phase(zero))]
    return known_gate([{0: zero, 1: one}, {0: -one.conjugate(), 1: zero.conjugate()}]) or []
