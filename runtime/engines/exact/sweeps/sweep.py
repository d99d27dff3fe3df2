"""A circuit whose measurements all come last, prepared once and then run at any values of some of its angles."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import TypeAlias

import numpy as np

from qlambda.compiler.ir.circuit import Barrier, Circuit, Gate, Measure, Reset
from qlambda.compiler.ir.readout import Cases, Wire
from qlambda.compiler.tolerances import IMPOSSIBLE

from ...memory import COMPLEX_BYTES
from ..allowance import Allowance, Budget
from ..amplitudes.actions import Action, Operator, action_of
from ..amplitudes.dense import Array, reordered
from ..amplitudes.fusion import padded, passes_of
from ..amplitudes.passes import WHOLE, Pass, apply_passes
from ..amplitudes.schedule import Group, phase_tables, schedule
from ..means.arrays import ArrayMeans
from ..means.paulis import PauliTerm, on_wires
from .rotations import Blocks, Rotation, rates_of, shares_of_waves, varying_actions, waves

# On more wires, a point's own work dwarfs that of preparing it, and its state may be a product or have few terms.
_WIDEST = 22
# The points of a slice have about this many amplitudes, and their matrices at most so many entries.
_SLICE_AMPLITUDES, _SLICE_ENTRIES = WHOLE // 2, 2**21
# A table of phases costs an exponential for each entry and point, which is as much as twenty products.
_PHASE_MARGIN, _LEAST_PHASE_WIRES = 4, 6
_KEPT_TABLE_BYTES = 128 * 2**20
_PASSES_AT_ONCE = 16

# What makes a pass from the angles of a slice and the matrices of its blocks.
_Maker: TypeAlias = Callable[[Array, dict[int, Array]], Pass]


def prepare_sweep(circuit: Circuit, slots: Sequence[tuple[int, int]]) -> Sweep | None:
    """`slots` has, for each angle that varies, its gate's index in `circuit.ops` and its own index in that gate.

    None for a circuit with inputs, a stop, a condition, a loop, a gate after a measurement, or too many wires.
    """
    width = max(circuit.qubits, 1)
    if circuit.inputs or circuit.readout.stops or circuit.readout.exports or width > _WIDEST:
        return None
    if not Budget(Allowance()).fits_array(width, COMPLEX_BYTES):
        return None
    varying: dict[int, dict[int, int]] = {}
    for slot, (index, angle) in enumerate(slots):
        varying.setdefault(index, {})[angle] = slot
    actions: list[Action] = []
    measured: dict[int, int] = {}
    used, ended = set[int](), set[int]()
    for index, op in enumerate(circuit.ops):
        if type(op) is Gate:
            made = varying_actions(op, varying[index]) if index in varying else [action_of(op)]
            if made is None or not ended.isdisjoint(op.wires):
                return None
            actions += [action for action in made if action.targets]
            used.update(op.wires)
        elif type(op) is Measure and op.wire not in ended and op.bit not in measured:
            measured[op.bit] = op.wire
            ended.add(op.wire)
        elif type(op) is Reset:
            ended.update(used.intersection([op.wire]))
        elif type(op) is not Barrier:
            return None
    if not ended.isdisjoint(circuit.outputs) or any(isinstance(piece, Cases) for piece in circuit.readout.template):
        return None
    qubits = [piece.wire for piece in circuit.readout.template if isinstance(piece, Wire)]
    sweep = Sweep(actions, width, qubits, measured)
    return sweep if sweep.table_bytes <= _KEPT_TABLE_BYTES else None


class Sweep:
    """`angles` is always an array with a row for each slot and a column for each point.

    `bits` lists the bits that the circuit measures, in order.
    """

    def __init__(self, actions: list[Action], width: int, qubits: list[int], measured: dict[int, int]) -> None:
        self.bits = tuple(measured)
        self.table_bytes = 0
        self._counted: set[int] = set()
        self._layout, self._qubits, self._measured = tuple(range(width))[::-1], qubits, list(measured.values())
        self._observed: tuple[Sequence[PauliTerm], ArrayMeans, Array] | None = None
        self._chains: list[list[list[Operator]]] = []
        self._steps: list[Pass | _Maker] = []
        for group in schedule(actions, self._layout, singles_only=True):
            if self.table_bytes <= _KEPT_TABLE_BYTES:
                self._add(group)
        self._blocks = Blocks(self._chains) if self._chains else None
        entries = self._blocks.entries if self._blocks else 1
        self._slice = max(min(_SLICE_AMPLITUDES >> width, _SLICE_ENTRIES // entries), 1)

    def means(self, angles: Array, observable: Sequence[PauliTerm]) -> Array:
        """One for each point. Qubit i is the result's i-th. Raises `IndexError` if it has no such qubit."""
        observed = self._observed
        if observed is None or observed[0] != observable:
            terms = on_wires(observable, self._qubits)
            means = ArrayMeans([(x, z) for _, x, z in terms], self._layout)
            observed = self._observed = observable[:], means, np.array([term.coefficient for term in terms], float)
        return np.concatenate(
            [observed[1].of(states) @ observed[2] for states in self._states(angles)] or [np.empty(0)]
        )

    def chances(self, angles: Array) -> Iterator[Array]:
        """For each point, the chance of each reading of the `bits`, of which the first is the most significant."""
        wires = [*self._measured, *[wire for wire in self._layout if wire not in self._measured]]
        axes = [1 + self._layout.index(wire) for wire in wires]
        for states in self._states(angles):
            squares = (states.real**2 + states.imag**2).reshape(len(states), *[2] * len(wires))
            chances = squares.transpose(0, *axes).reshape(len(states), 1 << len(self.bits), -1).sum(axis=2)
            chances[chances < IMPOSSIBLE] = 0
            yield from chances

    def _states(self, angles: Array) -> Iterator[Array]:
        for start in range(0, angles.shape[1], self._slice):
            part = angles[:, start : start + self._slice]
            blocks = self._blocks.matrices(part) if self._blocks else {}
            states = np.zeros((part.shape[1], 1 << len(self._layout)))
            states[:, 0] = 1
            for first in range(0, len(self._steps), _PASSES_AT_ONCE):
                steps = self._steps[first : first + _PASSES_AT_ONCE]
                passes = [step if isinstance(step, Pass) else step(part, blocks) for step in steps]
                states = apply_passes(states, self._layout, passes)
            yield states

    def _add(self, group: Group) -> None:
        def varies(action: Action) -> bool:
            return isinstance(action.operator, Rotation)

        if not any(map(varies, group.actions)):
            passes = passes_of(group)
            self._steps += passes
            self.table_bytes += sum([each.data.nbytes for each in passes if id(each) not in self._counted])
            self._counted.update(map(id, passes))
        elif group.monomial:
            is_diagonal = all(action.operator.diagonal for action in group.actions)
            for vary, actions in groupby(sorted(group.actions, key=varies) if is_diagonal else group.actions, varies):
                if vary:
                    most = max(len(self._layout) - _PHASE_MARGIN, _LEAST_PHASE_WIRES)
                    self._steps += map(self._phases, phase_tables(list(actions), most))
                else:
                    self._add(group._replace(actions=tuple(actions)))
        elif len(group.actions[0].wires) > 1:
            self._steps.append(_alone(*group.actions))
        else:
            self._steps.append(self._block(group.actions))

    def _block(self, actions: Sequence[Action]) -> _Maker:
        wires, number = padded({action.targets[0] for action in actions}, self._layout, "matrix"), len(self._chains)
        chains = [[action.operator for action in actions if action.targets[0] == wire] for wire in wires]
        self._chains.append([chain or [action_of(Gate("id", (0,))).operator] for chain in chains])
        return lambda _, blocks: Pass("matrix", blocks[number], wires)

    def _phases(self, actions: list[Action]) -> _Maker:
        """The phase at each place of the table is linear in the angles."""
        wires = tuple(sorted({wire for action in actions for wire in action.wires}, reverse=True))
        places = np.arange(1 << len(wires))
        slots, rates = [], np.zeros((len(actions), len(places)))
        for row, (rotation, controls, targets) in zip(rates, actions, strict=True):
            assert isinstance(rotation, Rotation)
            order = [*controls, *targets, *[wire for wire in wires if wire not in controls + targets]]
            where = reordered(places, wires, order).reshape(1 << len(controls), 1 << len(targets), -1)[-1]
            row[where] = rates_of(rotation)[:, None]
            slots.append(rotation.slot)
        self.table_bytes += rates.nbytes
        rows = np.array(slots)
        return lambda angles, _: Pass("phases", np.exp(1j * (angles.take(rows, axis=0).T @ rates)), wires)


def _alone(action: Action) -> _Maker:
    """For a rotation on several wires that mixes basis states."""
    rotation, controls, targets = action
    assert isinstance(rotation, Rotation)
    wires, size = tuple(sorted(targets, reverse=True)), 1 << len(targets)
    order = reordered(np.arange(size), targets, wires)
    shares = shares_of_waves(rotation)[:, (order[:, None] * size + order).ravel()]
    shares = shares if shares.imag.any() else shares.real
    return lambda angles, _: Pass(
        "matrix", (waves(angles[rotation.slot]) @ shares).reshape(-1, size, size), wires, controls
    )
