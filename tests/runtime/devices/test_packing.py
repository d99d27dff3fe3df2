"""Which circuits share a job."""

import random
from fractions import Fraction

import pytest

from qlambda.runtime.devices.jobs.packing import Capacity, Load, pack
from tests.support.effort import seeds

SHOT = 0.00035


def jobs_of(loads, capacity):
    return [shares for bundle in pack(loads, capacity) for shares in bundle.shares(loads)]


def cost(jobs, loads):
    return sum(2 + max(job.values()) * sum(loads[member].shot_seconds for member in job) for job in jobs)


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for at in range(len(rest)):
            yield [*rest[:at], [items[0], *rest[at]], *rest[at + 1 :]]


def test_no_other_way_to_share_jobs_is_cheaper():
    chance = random.Random(1)
    for _ in seeds(40):
        loads = [Load(int(10 ** chance.uniform(0, 4.5)), SHOT * chance.choice([1, 3])) for _ in range(6)]
        ways = ([{at: loads[at].shots for at in job} for job in way] for way in partitions(list(range(6))))
        assert cost(jobs_of(loads, Capacity()), loads) == pytest.approx(min(cost(way, loads) for way in ways))


def test_every_shot_is_placed_once_within_every_limit():
    chance, capacity = random.Random(2), Capacity(circuits=5, broadcasts=10, executions=3000, seconds=2)
    for _ in seeds(100):
        loads = [
            Load(chance.randint(1, 5000), SHOT * chance.choice([1, 12]), Fraction(chance.randint(0, 10)))
            for _ in range(chance.randint(1, 12))
        ]
        jobs = jobs_of(loads, capacity)
        assert [sum(job.get(at, 0) for job in jobs) for at in range(len(loads))] == [load.shots for load in loads]
        for job in jobs:
            assert len(job) <= 5 and sum(loads[at].broadcasts for at in job) <= 10
            assert len(job) * max(job.values()) <= 3000 and cost([job], loads) <= 2 + 2
