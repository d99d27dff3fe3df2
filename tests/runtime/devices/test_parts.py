"""Runs of several parts, as a sweep or an expectation value makes them."""

import math

import pytest
from qiskit.providers.basic_provider import BasicSimulator

import qlambda
from qlambda.compiler.frontend.loader import load_text
from qlambda.runtime.devices.hardware import Part, run_parts_on_device
from qlambda.runtime.devices.jobs import store
from qlambda.runtime.devices.jobs.collect import collect
from qlambda.runtime.settings import Settings, checked
from tests.support.distributions import assert_shares
from tests.support.ibm.server import DYNAMIC, STATIC, Device
from tests.support.sources import TAILS, TELEPORT, geometric

pytestmark = pytest.mark.usefixtures("account")

TURNED = "def main !t = meas (RY t new)"
ANGLES = [0.0, 1.0, 2.0, math.pi]
COUNTS_FROM = TAILS + "def main !n = tails n"


def run_parts(text, name, values, question=None, backend="ibm:small", **choices):
    parts, settings = [Part({name: value}) for value in values], checked(Settings.of(backend=backend, **choices))
    return run_parts_on_device(load_text(text, "program.ql"), parts, question, settings)


def assert_turned(results, shots, slack=0.0):
    for angle, result in zip(ANGLES, results, strict=True):
        assert_shares(result.outcomes, {"0": math.cos(angle / 2) ** 2, "1": math.sin(angle / 2) ** 2}, shots, slack)
        assert (result.shots, result.unfinished) == (shots, 0)


def test_a_sweep_is_one_job_with_one_record_and_is_collected_with_its_question(server):
    submission = run_parts(TURNED, "t", ANGLES, {"sweep": ("t",)}, wait=False, shots=1000)
    assert (submission.circuits, submission.jobs, submission.usage_seconds) == (4, 1, 3.4)
    assert [(len(job.circuits), job.shots) for job in server.jobs] == [(4, 1000)] and store.runs() == [submission.id]
    question, parts, results = collect(submission.id, Settings())
    assert (question, parts) == ({"sweep": ["t"]}, [Part({"t": angle}) for angle in ANGLES])
    assert_turned(results, 1000)


@pytest.mark.parametrize("backend", ["fake:manila", BasicSimulator()], ids=["snapshot", "any"])
def test_parts_on_a_backend_that_answers_at_once(backend):
    results = run_parts(TURNED, "t", ANGLES, backend=backend, shots=500, seed=1, max_jobs=1)
    assert_turned(results, 500, slack=0.06)
    assert results == run_parts(TURNED, "t", ANGLES, backend=backend, shots=500, seed=1, max_jobs=1)
    twins = run_parts(TURNED, "t", [1.5] * 4, backend=backend, shots=500, seed=1)
    assert len({result.outcomes["0"] for result in twins}) > 1 and not store.runs()


@pytest.mark.parametrize("backend", ["ibm:small", BasicSimulator()], ids=["ibm", "any"])
def test_each_part_goes_on_by_itself_in_jobs_that_they_share(server, backend):
    name, starts = "n", [0, 100, 200]
    found = run_parts(COUNTS_FROM, name, starts, backend=backend, unroll=2, max_jobs=2, wait=backend != "ibm:small")
    results = found if isinstance(found, list) else collect(found.id, Settings()).results
    for start, result in zip(starts, results, strict=True):
        assert_shares(result.outcomes, {str(start + int(tails)): p for tails, p in geometric(4).items()}, 1024)
        assert f"{result.unfinished} shots needed a further job" in result.notes[-1]
    assert [len(job.circuits) for job in server.jobs] == [3, 3] * (backend == "ibm:small")


def test_parts_take_as_few_jobs_as_the_limit_on_executions_allows(server, small_jobs):
    results = run_parts(TURNED, "t", ANGLES, shots=60)
    assert [(len(job.circuits), job.shots) for job in server.jobs] == [(4, 20)] * 3
    assert_turned(results, 60)
    with pytest.raises(qlambda.UsageError, match="for each of 4 circuits need 3 jobs"):
        run_parts(TURNED, "t", ANGLES, shots=60, max_jobs=2)


def test_the_parts_of_a_job_share_its_budget_of_broadcasts(server, monkeypatch):
    monkeypatch.setattr("qlambda.runtime.devices.jobs.packing.FEED_FORWARD_BITS", 5)
    results = run_parts(TELEPORT + "def main !t = meas (teleport (RY t new))", "t", ANGLES, shots=200, optimize=0)
    assert [len(job.circuits) for job in server.jobs] == [2, 2]
    assert_turned(results, 200)


def test_all_parts_go_to_one_device_that_takes_them_all(server):
    server.devices = {
        "ibm_calm": Device("FakeManilaV2", 0, changes=STATIC),
        "ibm_busy": Device("FakeManilaV2", 9, changes=DYNAMIC),
    }
    text = TELEPORT + "def main !n = if n == 0 then 42 else meas (repeat (n - 1) !teleport (X new))"
    results = run_parts(text, "n", [0, 1, 2], backend="ibm", shots=9)
    assert [result.outcomes for result in results] == [{"42": 9}, {"1": 9}, {"1": 9}]
    assert [(job.backend, len(job.circuits)) for job in server.jobs] == [("ibm_busy", 2)]


def test_a_fault_in_any_part_comes_before_any_job(server):
    with pytest.raises(qlambda.Error, match="zero"):
        run_parts("def main !n = meas (RY (1 / n) new)", "n", [1, 0])
    with pytest.raises(qlambda.UsageError, match="nothing to run"):
        run_parts(TURNED, "t", [])
    assert not server.jobs and not store.runs()


def test_a_part_whose_job_failed_is_unfinished_and_the_others_are_not(server, monkeypatch):
    monkeypatch.setattr("qlambda.targets.ibm.usage.MOST_EXECUTIONS", 1)
    server.endings[0] = ("Failed", "the fridge is warm")
    first, second = run_parts(TURNED, "t", [0, math.pi], shots=1)
    assert (first.outcomes, first.unfinished, second.outcomes, second.notes) == ({}, 1, {"1": 1}, ())
    assert "the fridge is warm" in first.notes[-1]
