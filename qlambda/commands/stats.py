"""`qlambda stats`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qlambda.compiler.limits import Limits, deep_recursion

from .common import options, output

if TYPE_CHECKING:
    from qlambda.compiler.ir.circuit import Circuit

    from ..compiled import Compiled

_LABELS = {"two_qubit_gates": "two-qubit gates", "wider_gates": "wider gates", "t_gates": "T gates"}


@options.command("qlambda stats examples/teleport.ql", "qlambda stats examples/grover_sat.ql --target fake:kingston")
@options.file
@options.compilation
@options.as_json
@options.limits
def command(file: str, as_json: bool, limits: Limits, **choices: Any) -> None:
    """Count the circuit's qubits, depth and gates.

    Gates count as `compile` writes them, so a Toffoli gate is one wider gate. A device as the target gives its native
    gates, and an estimate of its errors. What stands inside a conditional or a loop counts once.
    """
    from qlambda.compiler.passes.analysis.census import census

    from ..compiled import compile_unit

    unit = options.load(file, limits)
    output.begin_progress("compiling")
    compiled = compile_unit(unit, limits=limits, **choices)
    with deep_recursion(limits):
        counts = census(written_circuit(compiled))._asdict()
    estimate = compiled.estimate
    if as_json:
        output.json(counts | ({"estimate": estimate.as_json()} if estimate else {}))
    else:
        by_name = ", ".join([f"{name} {count:,}" for name, count in counts.pop("gate_counts").items()])
        width = max([len(f"{count:,}") for count in counts.values()])
        lines = {key: f"{_LABELS.get(key, key):<16} {count:>{width},}" for key, count in counts.items()}
        lines["gates"] += f"  ({by_name})" if by_name else ""
        output.text("\n".join([*lines.values(), *[str(estimate)] * bool(estimate)]))
    output.notes(compiled.notes)


def written_circuit(compiled: Compiled) -> Circuit:
    """The circuit as `compile` writes it."""
    return compiled._written.circuit
