"""The device's own kinds of measurement and reset, which the transpiler never chooses, and delays on its clock."""

from __future__ import annotations

import math
from typing import Any

from qlambda.compiler.ir.expr import bits_read

from .estimate.calibration import Calibration
from .estimate.exposure import MIDDLE
from .estimate.steps import Step, Steps

QUICK_RESET = "reset_2"


def with_variants(steps: Steps, calibration: Calibration) -> list[Step]:
    """A measurement is in the middle of a circuit if its qubit is used again or its bit is tested."""
    marked, used, tested = list(steps), set[int](), set[int]()
    for at in range(len(steps) - 1, -1, -1):
        step = steps[at]
        name, qubits = step.name, step.qubits
        if step.bit >= 0:
            is_middle = (qubits[0] in used or step.bit in tested) and calibration.offers(MIDDLE, qubits)
            marked[at] = step._replace(name=MIDDLE if is_middle else "measure")
        elif step.condition is not None:
            tested |= bits_read([step.condition])
            marked[at] = step._replace(arms=tuple([with_variants(arm, calibration) for arm in step.arms]))
        elif step.seconds:
            marked[at] = step._replace(seconds=_on_the_clock(step.seconds, calibration.target))
        elif name.startswith("reset"):
            marked[at] = step._replace(name=_better_reset(qubits, calibration))
        if name != "barrier":
            used.update(qubits)
    return marked


def _better_reset(qubits: tuple[int, ...], calibration: Calibration) -> str:
    """By its own error, and what one qubit like this would lose in waiting for it."""
    offered = ["reset", *[QUICK_RESET] * calibration.offers(QUICK_RESET, qubits)]
    decay = calibration.decay(qubits[0])
    return min(offered, key=lambda name: calibration.price(name, qubits) + decay * calibration.seconds(name, qubits))


def _on_the_clock(seconds: float, target: Any) -> float:
    """The nearest wait, but not none, after which both a gate and a measurement may start."""
    if not target.dt:
        return seconds
    unit = math.lcm(target.pulse_alignment, target.acquire_alignment, target.granularity)
    units: int = max(round(seconds / target.dt / unit), math.ceil(target.min_length / unit))
    return units * unit * float(target.dt)
