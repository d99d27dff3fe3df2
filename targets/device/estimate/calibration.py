"""What each operation takes and risks on each of a device's qubits, from its Qiskit `Target`."""

from __future__ import annotations

import math
from typing import Any

MICROSECOND = 1 / 10**6
# The time from the end of a measurement until a conditional can act on it. No calibration states it.
FEED_FORWARD_SECONDS = 0.6 * MICROSECOND
# A qubit whose lifetimes could not be measured, on a device that has them for others, is taken to be this poor.
_UNMEASURED_LIFETIME = MICROSECOND
# A broken gate is listed with an error of 1, whose logarithm would not compare.
_LEAST_FIDELITY = 1e-3


class Calibration:
    """An `error` is a chance. A `price` is minus the logarithm of the chance of no error, so prices add up."""

    def __init__(self, target: Any) -> None:
        self.target = target
        self.has_variants = True
        self._known: dict[tuple[str, tuple[int, ...]], tuple[float, float]] = {}
        stated = [(getattr(each, "t1", None), getattr(each, "t2", None)) for each in target.qubit_properties or ()]
        missing = _UNMEASURED_LIFETIME if any(t1 for t1, _ in stated) else math.inf
        self._lifetimes = [(t1 or missing, min(t2 or missing, 2 * (t1 or missing))) for t1, t2 in stated]

    @property
    def is_known(self) -> bool:
        """An ideal simulator has no calibration."""
        return any(each and each.error for name in self.target.operation_names for each in self.target[name].values())

    def offers(self, variant: str, qubits: tuple[int, ...]) -> bool:
        """Whether the device has this further kind of measurement or reset there."""
        return self.has_variants and qubits in self.target.get(variant, ())

    def seconds(self, name: str, qubits: tuple[int, ...]) -> float:
        return self._of(name, qubits)[0]

    def error(self, name: str, qubits: tuple[int, ...]) -> float:
        return self._of(name, qubits)[1]

    def price(self, name: str, qubits: tuple[int, ...]) -> float:
        return -math.log(max(1 - self._of(name, qubits)[1], _LEAST_FIDELITY))

    def lifetimes(self, qubit: int) -> tuple[float, float]:
        """T1 and T2."""
        return self._lifetimes[qubit] if self._lifetimes else (math.inf, math.inf)

    def decay(self, qubit: int) -> float:
        """The price of a second's wait: the rate of Pauli errors, when relaxation is averaged over states."""
        t1, t2 = self.lifetimes(qubit)
        return 1 / (4 * t1) + 1 / (2 * t2)

    def _of(self, name: str, qubits: tuple[int, ...]) -> tuple[float, float]:
        if (name, qubits) not in self._known:
            table = self.target.get(name, {})
            stated = table.get(qubits) or table.get(qubits[::-1])
            seconds, error = (stated.duration, stated.error) if stated else (0, 0)
            if error is None and name.startswith("reset"):
                # A reset is a measurement and a conditional flip, so it fails when the measurement does.
                error = self.error("measure", qubits)
            self._known[name, qubits] = seconds or 0.0, error or 0.0
        return self._known[name, qubits]
