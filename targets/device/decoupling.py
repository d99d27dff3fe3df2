"""Pairs of X gates in a qubit's idle time, which undo the slow drift of its phase.

How long feed-forward takes is known only to the device, so each gap is filled by a `stretch`: a duration that the
device works out. It allows one stretch on a qubit between two barriers, so each gap stands between two.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import count

from qlambda.compiler.ir.expr import bits_read

from .estimate.calibration import Calibration
from .estimate.schedule import Schedule
from .estimate.steps import Step, Steps

# A gap must be so many times as long as an X.
_SHORTEST_GAP = 4


def decoupled(steps: Steps, timing: Schedule, calibration: Calibration) -> list[Step]:
    """A gap is left empty if its qubit holds a plain bit or is in a delay, or if the two X would risk more than it."""
    last = _final_measurements(steps)
    waited: dict[int, float] = defaultdict(float)
    # The qubit of each bit, for as long as the measurement is the last thing that happened to it.
    sources: dict[int, int] = {}
    found, stretches = list[Step](), count()

    def fill(qubits: tuple[int, ...], others: list[int]) -> None:
        """The gaps of these qubits end when they, and the others, are all ready."""
        gaps = [qubit for qubit in qubits if _pays(qubit, waited.pop(qubit, 0.0), calibration)]
        for qubit in gaps:
            pause, flip = Step("delay", (qubit,), stretch=next(stretches)), Step("x", (qubit,))
            found.extend([Step("barrier", (qubit,)), pause, flip, pause, pause, flip, pause])
        found.extend([Step("barrier", tuple(dict.fromkeys([*qubits, *others])))] if gaps else [])

    for at, step in enumerate(steps):
        if at in last:
            continue
        if len(step.qubits) > 1 or step.arms or step.bit >= 0 or step.name in ("delay", "barrier") or step.is_reset:
            read = sorted(bits_read([step.condition])) if step.condition else []
            measured = {bit: qubit for qubit, bit in sources.items()} if read else {}
            fill(step.qubits, [measured[bit] for bit in read if bit in measured])
        found.append(step)
        for qubit in step.qubits:
            sources.pop(qubit, None)
        if step.bit >= 0:
            sources[step.qubits[0]] = step.bit
        elif not step.seconds:
            for qubit, seconds in timing.waits.get(at, ()):
                waited[qubit] += seconds
    fill(tuple([steps[at].qubits[0] for at in sorted(last)]), [])
    return found + [steps[at] for at in sorted(last)]


def _final_measurements(steps: Steps) -> set[int]:
    found, used, tested = set(), set[int](), set[int]()
    for at in range(len(steps) - 1, -1, -1):
        step = steps[at]
        if step.bit >= 0 and step.qubits[0] not in used and step.bit not in tested:
            found.add(at)
        used.update(step.qubits)
        tested |= bits_read([step.condition]) if step.condition else set()
    return found


def _pays(qubit: int, seconds: float, calibration: Calibration) -> bool:
    is_long = seconds > _SHORTEST_GAP * calibration.seconds("x", (qubit,))
    return is_long and seconds * calibration.decay(qubit) >= 2 * calibration.price("x", (qubit,))
