"""Which circuits go together in a job.

Every job has a fixed cost, and all its circuits get the same shots. So a circuit that needs few shots goes along with
one that needs more, if its spare shots cost less than a job of its own would.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from qlambda.targets.device.legality import FEED_FORWARD_BITS, broadcasts
from qlambda.targets.device.preparation import DeviceCircuit
from qlambda.targets.ibm import usage
from qlambda.targets.ibm.devices import is_ibm_device

# A job is planned for no more than this share of the time at which the service would stop it.
_SHARE_OF_LONGEST_JOB = 0.5


class Load(NamedTuple):
    """What one circuit asks of a job."""

    shots: int
    shot_seconds: float
    broadcasts: Fraction = Fraction()


class Capacity(NamedTuple):
    """What one job can hold."""

    circuits: float = math.inf
    broadcasts: float = math.inf
    executions: float = math.inf
    seconds: float = math.inf


class Bundle(NamedTuple):
    """Loads that go together, by index. They take so many `jobs`, of `shots` each but for the last."""

    members: list[int]
    shots: int
    jobs: int

    def shares(self, loads: Sequence[Load]) -> Iterator[dict[int, int]]:
        """For each job, the shots that each member needs of it."""
        for start in range(0, self.shots * self.jobs, self.shots):
            left = {member: loads[member].shots - start for member in self.members}
            yield {member: min(shots, self.shots) for member, shots in left.items() if shots > 0}


def capacity_of(backend: Any) -> Capacity:
    """Any backend but IBM's is given one circuit at a time."""
    return ibm_capacity() if is_ibm_device(backend) else Capacity(circuits=1)


def ibm_capacity() -> Capacity:
    most = usage.MOST_EXECUTIONS
    return Capacity(most, FEED_FORWARD_BITS, most, _SHARE_OF_LONGEST_JOB * usage.LONGEST_JOB_SECONDS)


def load_of(device: DeviceCircuit, backend: Any, shots: int) -> Load:
    return Load(shots, _shot_seconds(device, backend), broadcasts(device.circuit))


def job_seconds(devices: Sequence[DeviceCircuit], backend: Any, shots: int) -> float:
    """The estimated use of one job."""
    return usage.JOB_SECONDS + shots * sum(_shot_seconds(device, backend) for device in devices)


def pack(loads: Sequence[Load], capacity: Capacity) -> list[Bundle]:
    """Those with the most shots a circuit come first."""
    groups = [group for alike in _cheapest_groups(loads) for group in _within(alike, loads, capacity)]
    return [_bundle(group, loads, capacity) for group in groups]


def _shot_seconds(device: DeviceCircuit, backend: Any) -> float:
    return usage.shot_seconds(backend, device.estimate.seconds if device.estimate else 0)


def _cheapest_groups(loads: Sequence[Load]) -> list[list[int]]:
    """For jobs of any size. Each group is a stretch of the loads in the order of their shots."""
    order = sorted(range(len(loads)), key=lambda index: -loads[index].shots)
    steps = [list(equal) for _, equal in groupby(order, lambda index: loads[index].shots)]
    seconds = [sum(loads[index].shot_seconds for index in step) for step in steps]
    # The least cost of the first so many steps, and where its last group starts.
    best = [(0.0, 0)]
    for end in range(1, len(steps) + 1):
        choices, shot_seconds = [], 0.0
        for start in reversed(range(end)):
            shot_seconds += seconds[start]
            choices.append((best[start][0] + usage.JOB_SECONDS + loads[steps[start][0]].shots * shot_seconds, start))
        best.append(min(choices))
    groups, end = [], len(steps)
    while end:
        start = best[end][1]
        groups.append([index for step in steps[start:end] for index in step])
        end = start
    return groups[::-1]


def _within(group: list[int], loads: Sequence[Load], capacity: Capacity) -> Iterator[list[int]]:
    """Splits it by the limits that fewer shots would not meet."""
    members: list[int] = []
    spent = Fraction()
    for index in group:
        if members and (len(members) >= capacity.circuits or spent + loads[index].broadcasts > capacity.broadcasts):
            yield members
            members, spent = [], Fraction()
        members.append(index)
        spent += loads[index].broadcasts
    yield members


def _bundle(members: list[int], loads: Sequence[Load], capacity: Capacity) -> Bundle:
    shots, seconds = loads[members[0]].shots, sum(loads[index].shot_seconds for index in members)
    most = max(int(min(shots, capacity.executions / len(members), capacity.seconds / seconds)), 1)
    jobs = -(-shots // most)
    return Bundle(members, -(-shots // jobs), jobs)
