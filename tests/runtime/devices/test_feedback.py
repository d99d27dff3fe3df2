"""Shots that run out of rounds go on in further jobs."""

import json
from pathlib import Path

import pytest

from qlambda.runtime.devices.jobs import rounds, store
from tests.support.command_line import invoke, run_on_device
from tests.support.distributions import assert_shares
from tests.support.ibm.server import STATIC, Mishap
from tests.support.sources import COUNT_TAILS, geometric

pytestmark = pytest.mark.usefixtures("account")

TWO_DEEP = ("--unroll", 2, "--shots", 2000)

# The first two outcomes are still needed after the loop, so there are four ways to go on.
REMEMBERS = """
def wait !x = if meas (H new) then x else wait x
def main = wait (to_int (measure [H new, H new]))
"""


def test_each_job_gets_exactly_the_shots_that_are_left(server):
    result = run_on_device(COUNT_TAILS, *TWO_DEEP, "--max-jobs", 3, "--json").json
    outcomes = result["outcomes"]
    assert_shares(outcomes, geometric(6), 2000)
    left = [2000 - sum(outcomes[str(tails)] for tails in range(tosses)) for tosses in (0, 2, 4, 6)]
    assert [job.shots for job in server.jobs] + [result["unfinished"]] == left
    assert "--max-jobs" in result["notes"][-1]


def test_shots_are_grouped_by_what_is_left_to_do_and_the_groups_share_a_job(server):
    result = run_on_device(REMEMBERS, *TWO_DEEP, "--max-jobs", 2, "--json").json
    assert_shares(result["outcomes"], dict.fromkeys("0123", 0.25 * 15 / 16), 2000)
    assert [len(job.circuits) for job in server.jobs] == [1, 4]
    assert sum(result["outcomes"].values()) + result["unfinished"] == 2000


def test_the_spare_shots_of_a_shared_job_are_not_counted(server):
    """One group is 19 times the other. Were each given the job's shots, they would come out alike."""
    skewed = REMEMBERS.replace("to_int (measure [H new, H new])", "meas (RY (2 * asin (sqrt 0.05)) new)")
    result = run_on_device(skewed, "--unroll", 1, "--shots", 4000, "--max-jobs", 3, "--json").json
    assert_shares(result["outcomes"], {"0": 0.95 * 7 / 8, "1": 0.05 * 7 / 8}, 4000)
    assert [len(job.circuits) for job in server.jobs] == [1, 2, 2]
    assert not any("missing" in note for note in result["notes"])


def test_groups_too_unlike_to_share_a_job_go_apart_and_the_largest_first(server):
    skewed = REMEMBERS.replace("to_int (measure [H new, H new])", "meas (RY (2 * asin (sqrt 0.01)) new)")
    result = run_on_device(skewed, "--unroll", 1, "--shots", 16_000, "--max-jobs", 2, "--json").json
    assert_shares(result["outcomes"], {"0": 0.99 * 3 / 4, "1": 0.01 / 2}, 16_000)
    assert [len(job.circuits) for job in server.jobs] == [1, 1]


def test_a_round_fits_only_so_many_circuits(server, monkeypatch):
    monkeypatch.setattr(rounds, "_CIRCUITS_A_JOB", 3)
    result = run_on_device(REMEMBERS, *TWO_DEEP, "--max-jobs", 2, "--json").json
    assert len(server.jobs[1].circuits) == 3 and "--max-jobs" in " ".join(result["notes"])
    assert sum(result["outcomes"].values()) + result["unfinished"] == 2000


def test_a_device_with_no_conditionals_loops_through_jobs_alone(server):
    server.devices["ibm_small"].changes = STATIC
    program = "def go !n = if meas (H new) then n else go (n + meas (X new))\ndef main = go 0"
    result = run_on_device(program, "--shots", 500, "--max-jobs", 3, "--json").json
    assert_shares({text: result["outcomes"][text] for text in "012"}, geometric(3), 500)
    assert not any(job.circuit.has_control_flow_op() for job in server.jobs)


def test_feedback_goes_on_from_the_stored_sources_and_arguments(server):
    Path("coin.ql").write_text("def coin = meas (H new)")
    program = 'import "coin.ql"\ndef go !x !n = if coin then (x, n) else go x (n + 1)\ndef main !x = go x 0'
    argument = "([-1, 1e-07], (), 2 ^ 70)"
    name = run_on_device(program, *TWO_DEEP, "--max-jobs", 2, "--arg", f"x={argument}", "--no-wait").out.strip()
    Path("coin.ql").unlink()
    expected = {f"(([-1, 1e-07], (), {2**70}), {tails})": chance for tails, chance in geometric(4).items()}
    assert_shares(invoke("jobs", name, "--json").json["outcomes"], expected, 2000)


def test_a_later_process_takes_up_a_later_round(server):
    server.mishaps = [Mishap("GET /jobs/job2", 500, times=3)]
    ran = run_on_device(COUNT_TAILS, *TWO_DEEP, "--max-jobs", 4)
    assert ran.status == 3 and "--partial" in ran.err
    partial = invoke("jobs", "job0", "--partial", "--json").json
    assert partial["unfinished"] == server.jobs[2].shots
    assert_shares(invoke("jobs", "job0", "--json").json["outcomes"], geometric(8), 2000)
    assert len(server.jobs) == 4


@pytest.mark.parametrize(
    ("source", "words"),
    [(COUNT_TAILS.replace("H new", "SX new"), "differently"), ("def main = (", "no longer compiles")],
)
def test_a_compiler_that_has_changed_decodes_but_does_not_go_on(server, source, words):
    path = store.path_of(run_on_device(COUNT_TAILS, *TWO_DEEP, "--no-wait").out.strip())
    path.write_text(json.dumps(json.loads(path.read_text()) | {"source": source}))
    result = invoke("jobs", "job0", "--json").json
    assert_shares(result["outcomes"], geometric(2), 2000)
    assert words in result["notes"][-1]
    assert len(server.jobs) == 1


def test_a_failed_follow_up_costs_only_its_own_shots(server):
    server.endings[1] = ("Failed", "the fridge is warm")
    result = run_on_device(COUNT_TAILS, *TWO_DEEP, "--json").json
    assert result["unfinished"] == server.jobs[1].shots
    assert "the fridge is warm" in result["notes"][-1]


@pytest.mark.parametrize(("status", "jobs", "tosses"), [(403, 2, 4), (500, 1, 2)])
def test_a_follow_up_is_sent_later_only_if_it_was_plainly_refused(server, status, jobs, tosses):
    server.mishaps = [Mishap("POST /jobs", status, skip=1)]
    first = run_on_device(COUNT_TAILS, *TWO_DEEP, "--max-jobs", 2, "--json").json
    assert_shares(first["outcomes"], geometric(2), 2000)
    assert "partial" in first["notes"][-1]
    assert_shares(invoke("jobs", "job0", "--json").json["outcomes"], geometric(tosses), 2000)
    assert len(server.jobs) == jobs
