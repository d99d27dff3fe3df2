"""Gates whose angle differs from point to point, as arrays with a matrix for each point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.tolerances import SAME, WRITTEN_DIGITS

from ..amplitudes.actions import Action, Operator, action_of
from ..amplitudes.dense import Array
from ..amplitudes.fusion import matrix_of

_WAVES = 5


class Rotation(Operator):
    """A gate whose angle is row `slot` of the angles. One on a single wire passes for mixing, to join a block."""

    __slots__ = ("name", "slot")

    def __init__(self, name: str, slot: int, wires: int) -> None:
        self.name, self.slot, self.real, self.columns = name, slot, False, []
        self.monomial = self.diagonal = GATES[name].is_diagonal and wires > 1


def varying_actions(gate: Gate, slots: dict[int, int]) -> list[Action] | None:
    """The gate, with the angles at some indices taken from these slots. None if it is no product of rotations."""
    kind = gate.kind.root
    controls, targets = gate.wires[: len(gate.wires) - kind.arity], gate.wires[len(gate.wires) - kind.arity :]
    if kind.angles == 1:
        if not targets:
            return [Action(Rotation("p", slots[0], len(controls)), controls[:-1], controls[-1:])] if controls else []
        is_wave = _waves_of(kind.name) is not None
        return [Action(Rotation(kind.name, slots[0], len(gate.wires)), controls, targets)] if is_wave else None
    if kind.around:
        return None
    actions = []
    for name, places, angle, times in kind.steps:
        wires = controls + tuple([targets[place] for place in places])
        if times in slots:
            inner = varying_actions(Gate(name, wires, (0.0,), len(controls)), {0: slots[times]})
            if angle != 1 or inner is None:
                return None
            actions += inner
        else:
            angles = () if angle is None else (angle if times is None else angle * gate.angles[times],)
            actions.append(action_of(Gate(name, wires, angles, len(controls))))
    return actions


def waves(angles: Array) -> Array:
    """A rotation's matrix is a sum of these five functions of its angle, which are a new last axis."""
    found = np.empty((*angles.shape, _WAVES))
    halves = angles / 2
    found[..., 0] = 1
    found[..., 1] = cosines = np.cos(halves)
    found[..., 2] = sines = np.sin(halves)
    found[..., 3] = 1 - 2 * sines * sines
    found[..., 4] = 2 * sines * cosines
    return found


def shares_of_waves(operator: Operator) -> Array:
    """For each of the `waves`, the entries of the matrix that it is multiplied by."""
    if isinstance(operator, Rotation):
        return _waves_of(operator.name)  # type: ignore[return-value]
    shares = np.zeros((_WAVES, len(operator.columns) ** 2), complex)
    shares[0] = matrix_of(operator).ravel()
    return shares


@cache
def _waves_of(name: str) -> Array | None:
    """From the matrix at angles spread over two turns, at which the waves are orthogonal."""
    kind = GATES[name]
    angles = np.arange(_WAVES) * (2 * math.tau / _WAVES)
    samples, basis = np.array([kind.matrix(angle) for angle in angles], complex).reshape(_WAVES, -1), waves(angles)
    shares = (basis.T @ samples / (basis**2).sum(axis=0)[:, None]).round(WRITTEN_DIGITS)
    fits = np.abs(waves(np.array(1.0)) @ shares - np.ravel(kind.matrix(1.0))).max() < SAME
    return shares if fits else None


def rates_of(rotation: Rotation) -> Array:
    """For a diagonal one: each entry's phase, as a multiple of the angle."""
    size = 1 << GATES[rotation.name].arity
    slopes = np.array([0, 0, 0.5, 0, 1]) @ shares_of_waves(rotation)
    return np.imag(np.diagonal(slopes.reshape(size, size)))


class Blocks:
    """The matrices of all the blocks of gates on single wires, for all the points, in a few array operations.

    A block is a list of chains, one for each of its wires from the highest down, and a chain is the gates in order.
    """

    def __init__(self, blocks: Sequence[Sequence[Sequence[Operator]]]) -> None:
        places = [(number, wire) for number, block in enumerate(blocks) for wire in range(len(block))]
        places.sort(key=lambda place: -len(blocks[place[0]][place[1]]))
        chains = [blocks[number][wire] for number, wire in places]
        # The first gate of every chain, then the second of each that has one, and so on. The longest come first.
        levels = [[chain[depth] for chain in chains if len(chain) > depth] for depth in range(len(chains[0]))]
        self._sizes = [len(level) for level in levels]
        operators = [operator for level in levels for operator in level]
        self._slots = np.array([each.slot if isinstance(each, Rotation) else 0 for each in operators])
        shares = np.array([shares_of_waves(operator) for operator in operators])
        self._is_real = not shares.imag.any()
        self._shares = shares.real.copy() if self._is_real else shares.view(np.float64)
        chain_at = {place: chain for chain, place in enumerate(places)}
        self._by_width: dict[int, tuple[list[int], Array]] = {}
        for width in {len(block) for block in blocks}:
            numbers = [number for number, block in enumerate(blocks) if len(block) == width]
            self._by_width[width] = numbers, np.array([[chain_at[n, wire] for n in numbers] for wire in range(width)])
        self.entries = sum([4 ** len(block) for block in blocks]) + 2 * _WAVES * len(operators)

    def matrices(self, angles: Array) -> dict[int, Array]:
        """For each block's number, an array with its matrix at each point."""
        gates = waves(angles.take(self._slots, axis=0)) @ self._shares
        gates = (gates if self._is_real else gates.view(np.complex128)).reshape(len(gates), -1, 2, 2)
        chains, done = gates[: self._sizes[0]], self._sizes[0]
        for size in self._sizes[1:]:
            later, earlier = gates[done : done + size], chains[:size]
            chains[:size] = later[..., :1] * earlier[..., :1, :] + later[..., 1:] * earlier[..., 1:, :]
            done += size
        found: dict[int, Array] = {}
        for numbers, members in self._by_width.values():
            found.update(zip(numbers, _kronecker(chains.take(members, axis=0)), strict=True))
        return found


def _kronecker(factors: Array) -> Array:
    """Along the first axis."""
    if len(factors) == 1:
        return factors[0]  # type: ignore[no-any-return]
    high, low = _kronecker(factors[: len(factors) // 2]), _kronecker(factors[len(factors) // 2 :])
    size = high.shape[-1] * low.shape[-1]
    return (high[..., :, None, :, None] * low[..., None, :, None, :]).reshape(*low.shape[:-2], size, size)
