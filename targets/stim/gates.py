"""Which gates Stim has, and its names for them."""

from __future__ import annotations

from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.gates.forms import clifford_form, placed


def is_clifford(gate: Gate) -> bool:
    return clifford_form(gate.name, gate.angles, gate.controls) is not None


def as_paulis(gate: Gate) -> list[Gate] | None:
    """The X, Y and Z gates whose product it is, up to a phase, if there are such."""
    form = clifford_form(gate.name, gate.angles, gate.controls)
    if form is None or not all(GATES[each.name].is_pauli or each.name == "id" for each in form):
        return None
    return placed([each for each in form if each.name != "id"], gate.wires)


def clifford_lines(gate: Gate) -> str | None:
    """None unless it is a Clifford gate."""
    form = clifford_form(gate.name, gate.angles, gate.controls)
    if form is None:
        return None
    wires = gate.wires
    return "\n".join([" ".join([GATES[name].stim, *[str(wires[at]) for at in places]]) for name, places, _, _ in form])


def spelling(op: object) -> str:
    """For a message, as in "`RY 0.3` under 2 controls"."""
    if not isinstance(op, Gate):
        return f"a `{type(op).__name__.lower()}`"
    words = [op.kind.spellings[0] if op.kind.spellings else op.name, *[f"{angle:.6g}" for angle in op.angles]]
    return f"`{' '.join(words)}`" + (f" under {op.controls} control{'s' * (op.controls > 1)}" if op.controls else "")
