"""The order of the passes of -O2."""

from __future__ import annotations

from collections.abc import Callable

from ....ir.circuit import Circuit
from ....ir.readout import Cases, Wire
from .known_states import use_known_states
from .phases import drop_phases


def shrunk(circuit: Circuit, simplified: Callable[[Circuit], Circuit]) -> Circuit:
    """The passes that only take work away, so that they suit a simulator too. States on show keep their phases."""
    return circuit if shows_states(circuit) else simplified(drop_phases(simplified(use_known_states(circuit))))


def shows_states(circuit: Circuit) -> bool:
    pieces = list(circuit.readout.template)
    for piece in pieces:
        if isinstance(piece, Cases):
            pieces += [inner for _, template in piece.alternatives for inner in template]
    return Wire in map(type, pieces)
