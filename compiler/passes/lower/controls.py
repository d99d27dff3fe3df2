"""Extra controls in the forms that every reader agrees on.

Invariant: a gate with `controls` has no name of its own in the table, and is one of `CONTROLLABLE`.
"""

from __future__ import annotations

from collections.abc import Iterable

from ...ir.circuit import Circuit, Gate, Op
from ...ir.gates import GATES
from ...ir.gates.forms import controlled_form
from ..rebuild import expand

CONTROLLABLE = frozenset([name for name, kind in GATES.items() if kind.controllable])


def simplify_controls(circuit: Circuit) -> Circuit:
    return circuit._replace(ops=expand(circuit.ops, _simplified))


def _simplified(op: Op) -> Iterable[Op]:
    return controlled_form(op) if type(op) is Gate and op.controls else (op,)
