"""All that is known of each gate.

`table` has one record for each, `kind` says what a record holds and derives facts from it, and `gate` is a use of one
in a circuit. `forms` writes a gate as others and `costs` prices it: those two are imported by name, where needed.
"""

from .gate import Angles, Gate, under_controls
from .kind import GateKind
from .matrices import Matrix
from .table import BY_SPELLING, GATES, UnknownGate, named_phase

__all__ = [
    "BY_SPELLING",
    "GATES",
    "Angles",
    "Gate",
    "GateKind",
    "Matrix",
    "UnknownGate",
    "named_phase",
    "under_controls",
]
