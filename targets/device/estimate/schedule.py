"""When each step runs: as late as it can, so that a qubit stays in |0> until it is needed.

A conditional starts `FEED_FORWARD_SECONDS` after the last measurement that it reads, and lasts as long as its arms do
on average.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from qlambda.compiler.ir.expr import bits_read

from .calibration import FEED_FORWARD_SECONDS, Calibration
from .steps import Steps
from .typical import SHOTS, Typical

# Gates that leave |0> as it is, and what is no gate at all.
_QUIET = frozenset(("rz", "id", "barrier", "delay"))


class Schedule(NamedTuple):
    """`waits` gives, by a step's index, the seconds that each of its qubits then idles until its next step.

    It leaves out a qubit that is still in |0>, and one that is not used again. A delay is part of its own wait.
    `arms` gives the schedules within each conditional. There, `lead` is each qubit's wait before its first step.
    """

    seconds: float
    waits: dict[int, list[tuple[int, float]]]
    arms: dict[int, list[Schedule]]
    lead: dict[int, float]


def schedule(steps: Steps, calibration: Calibration, typical: Typical, held: tuple[int, ...] = ()) -> Schedule:
    """`held` are the qubits of the conditional whose arm this is. They all wait for its end."""
    # Time runs backwards here, from 0 at the end.
    free: dict[int, float] = dict.fromkeys(held, 0.0)
    due: dict[int, float] = defaultdict(float)
    found = Schedule(0.0, {}, {}, {})
    resting = _resting(steps, held)
    for index in range(len(steps) - 1, -1, -1):
        name, qubits, _, bit, delay, condition, arms, _ = steps[index]
        end = free.get(qubits[0], 0.0) if len(qubits) == 1 else max([free.get(qubit, 0.0) for qubit in qubits])
        if condition is not None:
            then, otherwise = found.arms[index] = [schedule(arm, calibration, typical, qubits) for arm in arms]
            share = typical.truth(condition).bit_count() / SHOTS
            length = share * then.seconds + (1 - share) * otherwise.seconds
            for read in bits_read([condition]):
                due[read] = max(due[read], end + length + FEED_FORWARD_SECONDS)
        else:
            end = max(end, due[bit]) if bit >= 0 else end
            length = delay or calibration.seconds(name, qubits)
        for qubit in qubits:
            if (wait := end - free.get(qubit, end) + delay) and (index, qubit) not in resting:
                found.waits.setdefault(index, []).append((qubit, wait))
            free[qubit] = end + length
    seconds = max(free.values(), default=0.0)
    return found._replace(
        seconds=seconds, lead={qubit: seconds - free[qubit] for qubit in held if free[qubit] < seconds}
    )


def _resting(steps: Steps, held: tuple[int, ...]) -> set[tuple[int, int]]:
    """The steps after which a qubit of theirs is in |0>, each with that qubit."""
    stirred, found = set(held), set()
    for index, step in enumerate(steps):
        if step.name in _QUIET:
            found.update([(index, qubit) for qubit in step.qubits if qubit not in stirred])
        elif step.is_reset:
            stirred.discard(step.qubits[0])
            found.add((index, step.qubits[0]))
        else:
            stirred.update(step.qubits)
    return found
