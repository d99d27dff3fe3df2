"""What a run on a device is about to do, or has set going."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from qlambda.compiler.diagnostics import printable
from qlambda.targets.device.estimate.summary import Estimate
from qlambda.targets.ibm.account import Instance

from .outcome import jobs_text, shots_text


@dataclass(frozen=True)
class Submission:
    """`id` is what `qlambda jobs` takes, and is None for a dry run. `job_ids` are IBM's own.

    The sizes are those that `stats` gives for the device. A backend with no calibration has no `estimate`. Of several
    `circuits`, each gets the shots; the sizes are then the largest, and the estimate is the worst.

    On IBM's service, `instance` pays, by its `plan` and `pricing`, for about `usage_seconds` of the device's time in so
    many `jobs`. Further jobs for a recursion are not counted. `unsent` of the jobs were refused, or are in doubt.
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
    instance: str | None = None
    plan: str | None = None
    pricing: str | None = None
    usage_seconds: float | None = None
    jobs: int | None = None
    unsent: int = 0
    circuits: int = 1

    def summary(self) -> str:
        each = f" for each of {self.circuits:,} circuits; up to" if self.circuits > 1 else ";"
        return (
            f"{printable(self.backend)}: {shots_text(self.shots)}{each} qubits {self.qubits:,}, depth {self.depth:,}, "
            f"two-qubit gates {self.two_qubit_gates:,}"
        )

    def as_json(self) -> dict[str, Any]:
        estimate = self.estimate and self.estimate.as_json()
        return asdict(self) | {"job_ids": list(self.job_ids), "notes": list(self.notes), "estimate": estimate}

    def __str__(self) -> str:
        """The id alone, for scripts to keep."""
        lines = [self.summary(), self.estimate, self._use(), "dry run: nothing was submitted"]
        return self.id or "\n".join([str(line) for line in lines if line])

    def _use(self) -> str:
        if self.instance is None:
            return ""
        instance = Instance("", self.instance, self.plan or "", self.pricing or "")
        return f"{use_text(self.usage_seconds or 0, instance)}, in {jobs_text(self.jobs or 0)}"


def use_text(seconds: float, instance: Instance) -> str:
    return f"estimated use {seconds:,.1f} s of {instance}"


def describe(backend: str, devices: Sequence[Any], shots: int) -> Submission:
    """`devices` are the `DeviceCircuit`s."""
    from qlambda.targets.device.native import size_of

    sizes = [size_of(device.circuit) for device in devices]
    estimates = [device.estimate for device in devices if device.estimate]
    return Submission(
        backend,
        shots,
        max((size.qubits for size in sizes), default=0),
        max((size.depth for size in sizes), default=0),
        max((size.two_qubit_gates for size in sizes), default=0),
        estimate=min(estimates, key=lambda estimate: estimate.success, default=None),
        circuits=len(devices),
    )
