"""What a run on a device is about to do, or has set going."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from qlambda.compiler.diagnostics import printable

from .outcome import shots_text


@dataclass(frozen=True)
class Submission:
    """`id` is what `qlambda jobs` takes, and is None for a dry run. `job_ids` are IBM's own.

    The sizes are those of the transpiled circuit, with the gates of both arms of each conditional counted.
    """

    backend: str
    shots: int
    qubits: int
    depth: int
    two_qubit_gates: int
    id: str | None = None
    job_ids: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        return (
            f"{printable(self.backend)}: {shots_text(self.shots)}; qubits {self.qubits:,}, depth {self.depth:,}, "
            f"two-qubit gates {self.two_qubit_gates:,}"
        )

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"job_ids": list(self.job_ids), "notes": list(self.notes)}

    def __str__(self) -> str:
        """The id alone, for scripts to keep."""
        return self.id or f"{self.summary()}\ndry run: nothing was submitted"


def describe(backend: str, circuit: Any, shots: int) -> Submission:
    from ...engines.noisy.simulation import qubits_in_use

    return Submission(backend, shots, len(qubits_in_use(circuit)), circuit.depth(), _two_qubit_gates(circuit))


def _two_qubit_gates(circuit: Any) -> int:
    return sum(
        sum(map(_two_qubit_gates, step.operation.blocks)) if step.is_control_flow() else len(step.qubits) == 2
        for step in circuit.data
        if step.name != "barrier"
    )
