"""One use of a gate in a circuit."""

from __future__ import annotations

from math import inf
from typing import NamedTuple, TypeAlias

from .kind import GateKind
from .table import GATES, UNDER_CONTROL

Angles: TypeAlias = tuple[float, ...]


class Gate(NamedTuple):
    """A gate of the table under `controls` further controls, which are the first of `wires`."""

    name: str
    wires: tuple[int, ...]
    angles: Angles = ()
    controls: int = 0

    @property
    def kind(self) -> GateKind:
        """Raises `UnknownGate` if the table has no record of it."""
        return GATES[self.name]

    @property
    def is_symbolic(self) -> bool:
        """Whether an angle is a formula over the program's inputs, so that the gate has no one matrix."""
        return inf in map(abs, self.angles)

    def inverse(self) -> Gate:
        name, wires, angles, controls = self
        kind = GATES[name]
        if angles:
            angles = (-angles[0],) if kind.angles == 1 else tuple([-angles[at] for at in kind.inverse_order])
        return Gate(kind.inverse, wires, angles, controls)

    def rooted(self) -> Gate:
        """The same gate, with the controls that its name implies counted in `controls`."""
        root = GATES[self.name].root
        return Gate(root.name, self.wires, self.angles, len(self.wires) - root.arity)

    def is_x_under(self, controls: int) -> bool:
        """Whether it is an X with just so many controls, by whatever name."""
        return len(self.wires) == controls + 1 and GATES[self.name].root.name == "x"

    def axis(self, wire: int) -> str | None:
        """The Pauli on that wire with which it commutes. Two gates commute if they agree on each wire they share."""
        place = self.wires.index(wire) - self.controls
        return GATES[self.name].axes[place] if place >= 0 else "z"


def under_controls(gate: Gate, controls: tuple[int, ...]) -> Gate:
    """The gate with more controls, by the table's name for that where it has one."""
    name, wires, extra = gate.name, controls + gate.wires, gate.controls + len(controls)
    if name == "gphase" and extra:
        name, extra = "p", extra - 1
    while extra and name in UNDER_CONTROL:
        name, extra = UNDER_CONTROL[name], extra - 1
    return Gate(name, wires, gate.angles, extra)
