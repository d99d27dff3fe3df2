"""What can spoil a shot: each operation and each wait from which an error could reach a bit that decides its result."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from .calibration import Calibration
from .schedule import Schedule
from .steps import Steps
from .typical import EVERY_SHOT, Typical

# In place of an operation's name: seconds spent waiting for others, and in a delay that the program asked for.
WAIT, DELAY = "wait", "delay"
# In place of `measure`, where the device would use its measurement for the middle of a circuit if it had one.
MIDDLE = "measure_2"


class Use(NamedTuple):
    """An operation on some qubits, and the typical shots in which it matters."""

    name: str
    qubits: tuple[int, ...]
    shots: int


def exposure(steps: Steps, timing: Schedule, typical: Typical) -> dict[Use, float]:
    """How many times each operation is used, or for how many seconds."""
    sweep = _Sweep(typical)
    sweep.block(steps, timing, EVERY_SHOT)
    return {Use(*use): amount for use, amount in sweep.uses.items() if use[2]}


def price_of(name: str, qubits: tuple[int, ...], calibration: Calibration) -> float:
    if name in (WAIT, DELAY):
        return calibration.decay(qubits[0])
    if name == MIDDLE and not calibration.offers(name, qubits):
        name = "measure"
    return calibration.price(name, qubits)


class _Sweep:
    """Goes backwards, knowing the shots in which each qubit is live and each bit is tested to some effect."""

    def __init__(self, typical: Typical) -> None:
        self.uses: dict[tuple[str, tuple[int, ...], int], float] = defaultdict(float)
        self._typical = typical
        self._live: dict[int, int] = {}
        self._tested: dict[int, int] = {}

    def block(self, steps: Steps, timing: Schedule, taken: int) -> None:
        uses, live, typical, waits = self.uses, self._live, self._typical, timing.waits
        for index in range(len(steps) - 1, -1, -1):
            step = steps[index]
            name, qubits = step.name, step.qubits
            for qubit, seconds in waits.get(index, ()):
                uses[DELAY if step.seconds else WAIT, (qubit,), live.get(qubit, 0) & taken] += seconds
            if name in ("rz", "barrier", "delay"):
                continue
            shots = 0
            for qubit in qubits:
                shots |= live.get(qubit, 0)
            if step.condition is not None:
                truth = typical.truth(step.condition)
                for arm, inner, mask in zip(step.arms, timing.arms[index], (truth, ~truth), strict=True):
                    self.block(arm, inner, taken & mask)
                for read, decided in typical.deciding([(step.condition, shots)]).items():
                    self._tested[read] = self._tested.get(read, 0) | decided
                continue
            if step.bit >= 0:
                name = MIDDLE if qubits[0] in live or step.bit in self._tested else name
                shots |= typical.reads(step.bit) | self._tested.get(step.bit, 0)
            shots &= taken
            uses[name, qubits, shots] += 1
            for qubit in qubits:
                live[qubit] = 0 if step.is_reset else live.get(qubit, 0) | shots
        for qubit, seconds in timing.lead.items():
            uses[WAIT, (qubit,), live.get(qubit, 0) & taken] += seconds
