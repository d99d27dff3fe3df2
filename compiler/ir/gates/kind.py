"""What a gate's record states, and the facts that follow from it.

A fact is worked out from the matrix when it is first asked for. So none can disagree with the matrix, and a program
pays only for the gates that it uses.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from ...tolerances import SAME
from .matrices import PAULIS, Matrix, are_same, commute, diagonal, identity, phase, product, scaled, tensor

EIGHTH_TURN = math.pi / 4

# No simple relation holds among these angles and pi, so what is true of a matrix at them is true at any angles.
_GENERIC_ANGLES = (0.7390851332, 1.9021605831, 2.5029078751, 0.3036630029)
_SWAP: Matrix = [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]


class Step(NamedTuple):
    """One gate of a decomposition, on the `places` among the wires of the gate that it helps to make.

    Its angle, if it has one, is `angle`. With `times` set, it is `angle` times the outer gate's angle of that index.
    """

    name: str
    places: tuple[int, ...]
    angle: float | None = None
    times: int | None = None


class GateKind:
    """A record of the table. docs/internals/gates.md describes each field."""

    def __init__(
        self,
        name: str,
        spellings: tuple[str, ...],
        arity: int,
        angles: int,
        matrix: Callable[..., Matrix],
        *,
        around: tuple[Step, ...] = (),
        steps: tuple[Step, ...] = (),
        direct: tuple[Step, ...] = (),
        inverse: str = "",
        inverse_order: tuple[int, ...] = (),
        qasm3: str = "",
        qasm2: str = "",
        stim: str = "",
        elementary: bool = False,
        controllable: bool = False,
        stabilizer: bool = False,
        base: GateKind | None = None,
        adjoint_of: str = "",
    ) -> None:
        # Qiskit's name, by which its class is found, and the language's names.
        self.name, self.spellings = name, spellings
        # How many wires and angles it takes, and its matrix as a function of the angles.
        self.arity, self.angles, self.matrix = arity, angles, matrix
        # The gate is exactly `around`, then `steps`, then the inverse of `around`. Only the steps need any controls.
        self.around, self.steps = around, steps
        # Another exact decomposition, to use where there is no further control.
        self.direct = direct
        # The inverse is this gate, at the negated angles taken in this order.
        self.inverse, self.inverse_order = inverse or name, inverse_order or tuple(range(angles))
        # Its names in `stdgates.inc` and in the original `qelib1.inc`, or "" where it has none.
        self.qasm3, self.qasm2 = qasm3, qasm2
        # Its name in Stim, if it is a `stabilizer` gate.
        self.stim = stim or name.upper()
        # Decompositions end at `elementary` gates. Every reader agrees on what a `controllable` gate means under any
        # number of controls, and every stabilizer engine takes a `stabilizer` gate as it is.
        self.elementary, self.controllable, self.stabilizer = elementary, controllable, stabilizer
        # The gate of which this is the form under one control, or the derived inverse.
        self.base, self.adjoint_of = base.name if base else "", adjoint_of
        # The gate without any control, whose wires are the last `targets` of this one's.
        self.root: GateKind = base.root if base else self
        self.targets: int = base.targets if base else arity
        if not (steps or elementary or base or self.generic_matrix == identity(arity)):
            raise ValueError(f"the record of `{name}` has no `steps`")

    def __repr__(self) -> str:
        return f"<gate {self.name}>"

    @cached_property
    def generic_matrix(self) -> Matrix:
        """The matrix at angles that are special in no way."""
        return self.matrix(*_GENERIC_ANGLES[: self.angles])

    @cached_property
    def axes(self) -> tuple[str | None, ...]:
        """For each wire, the one Pauli there that commutes with the gate: "x", "y" or "z". None if there is not one."""
        if self.base:
            return ("z",) * (self.arity - self.targets) + self.root.axes
        return tuple(map(self._axis, range(self.arity)))

    def _axis(self, place: int) -> str | None:
        before, after = identity(place), identity(self.arity - 1 - place)
        found = [name for name, pauli in PAULIS.items() if commute(tensor(before, pauli, after), self.generic_matrix)]
        return found[0] if len(found) == 1 else None

    @cached_property
    def is_diagonal(self) -> bool:
        matrix = self.generic_matrix
        return are_same(matrix, diagonal(*[row[place] for place, row in enumerate(matrix)]))

    @cached_property
    def branches(self) -> int:
        """The most basis states in its image of one basis state."""
        return max([sum([abs(entry) > SAME for entry in column]) for column in zip(*self.generic_matrix, strict=True)])

    @property
    def keeps_basis_states(self) -> bool:
        """Whether it only permutes the basis states and changes their phases."""
        return self.branches == 1

    @cached_property
    def is_pauli(self) -> bool:
        return self.generic_matrix in PAULIS.values()

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether it has two targets, which may be given in either order."""
        return self.targets == 2 and commute(_SWAP, self.root.generic_matrix)

    @cached_property
    def is_identity_at_zero(self) -> bool:
        """Whether it does nothing when all its angles are 0."""
        return are_same(self.root.matrix(*[0.0] * self.angles), identity(self.targets))

    @cached_property
    def adds_angles(self) -> bool:
        """Whether it has one angle, and two uses in a row are one use at the sum."""
        matrix, (one, other) = self.root.matrix, _GENERIC_ANGLES[:2]
        return self.angles == 1 and are_same(product(matrix(one), matrix(other)), matrix(one + other))

    @cached_property
    def period(self) -> float | None:
        """2 pi or 4 pi, the less if both will do: adding it to any angle changes nothing, not even the phase."""
        angles = _GENERIC_ANGLES[: self.angles]
        for period in (math.tau, 2 * math.tau) if angles else ():
            moved = [(*angles[:at], angles[at] + period, *angles[at + 1 :]) for at in range(self.angles)]
            if all(are_same(self.root.matrix(*each), self.root.generic_matrix) for each in moved):
                return period
        return None

    @cached_property
    def whole_turn_is_sign(self) -> bool:
        """Whether it has one angle, and at 2 pi its root only changes the sign of the state."""
        return self.angles == 1 and are_same(self.root.matrix(math.tau), scaled(-1, identity(self.targets)))

    @cached_property
    def eighths(self) -> int | None:
        """If it is a fixed phase on the state where all its wires are 1: by how many eighths of a turn, -3 to 4."""
        count = round(cmath.phase(self.root.generic_matrix[-1][-1]) / EIGHTH_TURN)
        return count if count and not self.angles and self._is_phase_by(count * EIGHTH_TURN) else None

    @cached_property
    def is_phase(self) -> bool:
        """Whether it is a phase on the state where all its wires are 1, by its one angle or by its `eighths`."""
        return self._is_phase_by(_GENERIC_ANGLES[0]) if self.angles == 1 else self.eighths is not None

    def _is_phase_by(self, angle: float) -> bool:
        return are_same(self.root.generic_matrix, diagonal(*[1] * ((1 << self.targets) - 1), phase(angle)))

    @cached_property
    def family(self) -> str:
        """Two gates can cancel or merge only if they are of one family."""
        return "phase" if self.is_phase else min(self.root.name, self.root.inverse)
