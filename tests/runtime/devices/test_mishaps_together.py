"""Failures of the service and the user's answers to them, drawn at random and mixed."""

import random
from collections import Counter

import pytest

from qlambda.runtime.devices.jobs import store
from tests.support.command_line import invoke, run_on_device
from tests.support.effort import seeds
from tests.support.ibm.server import Mishap
from tests.support.sources import COUNT_TAILS

SHOTS, MOST_JOBS = 300, 8
REQUESTS = ["POST /jobs"] * 3 + ["GET /jobs", r"GET /jobs/job\d", r"GET /jobs/job\d/results", "GET /backends.*"]
REQUESTS += [r"POST /jobs/job\d/cancel", "GET /instances/usage"]
ENDINGS = [("Failed", "warm"), ("Failed", ""), ("Cancelled", ""), ("Archived", "")]


def mishap(chance):
    request, status = chance.choice(REQUESTS), chance.choice([None, 200, 204, 403, 404, 408, 429, 500, 504])
    is_refusal = status in (403, 404, 429)
    return Mishap(
        request, status, chance.choice([1, 3, 99]), chance.randrange(3), acts=not is_refusal and chance.random() < 0.5
    )


@pytest.mark.parametrize("seed", seeds(6))
def test_no_job_is_paid_twice_and_no_result_is_stranded(server, account, small_jobs, seed):
    chance, asked = random.Random(seed), []
    server.endings = {chance.randrange(6): chance.choice(ENDINGS) for _ in range(chance.randrange(3))}
    server.mishaps = [mishap(chance) for _ in range(2)]
    options = ["--shots", SHOTS, "--unroll", 2, "--max-jobs", MOST_JOBS, *["--no-wait"] * chance.randrange(2)]
    run_on_device(COUNT_TAILS, *options)
    if not store.runs():
        assert not server.jobs
        return
    (run,) = store.runs()
    for _ in range(3):
        server.mishaps = [mishap(chance) for _ in range(2)]
        asked += (words := chance.choice([[], [], [], ["--partial"], ["--resend"], ["--abandon"], ["--cancel"]]))
        assert invoke("jobs", run, *words).status in (0, 2, 3)

    server.mishaps = []
    invoke("jobs", run)
    invoke("jobs", run, "--abandon")
    record, ran = store.load(run), invoke("jobs", run, "--json")
    assert record.finished and len(server.jobs) <= MOST_JOBS
    assert set(Counter(job.tags[1] for job in server.jobs).values()) <= {1}
    fetched = {job.id for job in record.jobs if job.state == "done"}
    given_up = {job.tag for job in record.jobs if job.state == "abandoned"} if "--abandon" in asked else set()
    for job in server.jobs:
        assert job.tags[1] in given_up or (job.status != "Queued" and (job.id in fetched) == bool(job.result))
    if fetched:
        result = ran.json
        assert sum(result["outcomes"].values()) + result["unfinished"] == SHOTS
        assert not result["unfinished"] or result["notes"]
