"""What a run on a device is about to do, or has set going."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from qlambda.compiler.diagnostics import printable
from qlambda.targets.device.estimate.summary import Estimate

from .outcome import shots_text


@dataclass(frozen=True)
class Submission:
    """`id` is what `qlambda jobs` takes, and is None for a dry run. `job_ids` are IBM's own.

    The sizes are those that `stats` gives for the device. A backend with no calibration has no `estimate`.
    """

    backend: str
    shots: int
    qubits: int
    depth: int
    two_qubit_gates: int
    id: str | None = None
    job_ids: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    estimate: Estimate | None = None

    def summary(self) -> str:
        return (
            f"{printable(self.backend)}: {shots_text(self.shots)}; qubits {self.qubits:,}, depth {self.depth:,}, "
            f"two-qubit gates {self.two_qubit_gates:,}"
        )

    def as_json(self) -> dict[str, Any]:
        estimate = self.estimate and self.estimate.as_json()
        return asdict(self) | {"job_ids": list(self.job_ids), "notes": list(self.notes), "estimate": estimate}

    def __str__(self) -> str:
        """The id alone, for scripts to keep."""
        estimate = f"{self.estimate}\n" if self.estimate else ""
        return self.id or f"{self.summary()}\n{estimate}dry run: nothing was submitted"


def describe(backend: str, circuit: Any, shots: int, estimate: Estimate | None = None) -> Submission:
    from qlambda.targets.device.native import size_of

    size = size_of(circuit)
    return Submission(backend, shots, size.qubits, size.depth, size.two_qubit_gates, estimate=estimate)
