"""A paid job is never lost, and never paid for twice."""

import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from qlambda.runtime.devices.jobs import store
from qlambda.runtime.devices.jobs.collect import collect
from qlambda.runtime.settings import Settings
from qlambda.targets.ibm import transport
from tests.support.command_line import invoke, run_on_device
from tests.support.ibm.server import Mishap
from tests.support.isolation import REFUSAL, spawn
from tests.support.sources import COUNT_TAILS, FLIPPED

pytestmark = pytest.mark.usefixtures("account")

FLIPPED_COUNTS = {"(1, 0, 1)": 1024}


def only_run():
    (entry,) = invoke("jobs", "--json").json["jobs"]
    return entry


def start(*arguments):
    return spawn("qlambda", *arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def test_no_wait_and_collecting_after_the_source_has_changed(server):
    name = run_on_device(FLIPPED, "--no-wait").out.strip()
    assert (only_run()["id"], only_run()["state"]) == (name, "pending")
    Path("program.ql").write_text("def main = 0")
    assert invoke("jobs", name[:4], "--json").json["outcomes"] == FLIPPED_COUNTS
    server.requests.clear()
    assert invoke("jobs", name, "--json").json["outcomes"] == FLIPPED_COUNTS
    assert not server.requests
    assert f"{name}  " in invoke("jobs").out
    assert store.path_of(name).stat().st_mode & 0o077 == 0


def test_a_time_out_shows_the_queue_and_keeps_the_job(server):
    server.holding, server.devices["ibm_small"].queue = True, 31
    ran = run_on_device(FLIPPED, "--timeout", 0.3)
    assert ran.status == 3 and "timed out" in ran.err and f"qlambda jobs {only_run()['id']}" in ran.err
    assert ran.err.count("queued; jobs waiting for the device: 31") == 1
    server.holding = False
    assert invoke("jobs", "job0", "--json").json["outcomes"] == FLIPPED_COUNTS


@pytest.mark.parametrize("mishap", [("GET /jobs/job0", 500), ("GET /jobs/job0", None), ("GET .*/results", 200)])
def test_an_outage_while_waiting(server, mishap):
    server.mishaps = [Mishap(*mishap, times=99)]
    ran = run_on_device(FLIPPED)
    assert ran.status == 3 and f"qlambda jobs {only_run()['id']}" in ran.err
    server.mishaps = []
    assert invoke("jobs", "job0", "--json").json["outcomes"] == FLIPPED_COUNTS
    assert len(server.jobs) == 1


def test_a_service_that_stops_answering_is_not_waited_for(server, monkeypatch):
    name = run_on_device(FLIPPED, "--no-wait").out.strip()
    answer, over = server.answer, threading.Event()

    def stall(method, path, *rest):
        if "/jobs/" in path:
            monkeypatch.setattr(transport, "_READ_SECONDS", 0.05)
            if "GET /jobs/job0" in server.requests[:-1]:
                over.wait(60)
        return answer(method, path, *rest)

    server.answer = stall
    ran = invoke("jobs", name)
    over.set()
    assert ran.status == 3 and "did not answer in time" in ran.err and name in ran.err


@pytest.mark.parametrize("status", [502, None])
def test_a_job_that_arrived_despite_the_error_is_found_by_its_tag(server, status):
    server.mishaps = [Mishap("POST /jobs", status, acts=True)]
    assert run_on_device(FLIPPED, "--json").json["outcomes"] == FLIPPED_COUNTS
    assert len(server.jobs) == 1


def test_it_is_found_later_if_the_search_fails_too(server):
    server.mishaps = [Mishap("POST /jobs", 504, acts=True), Mishap("GET /jobs", 504, times=3)]
    ran = run_on_device(FLIPPED)
    assert (ran.status, only_run()["state"]) == (3, "unconfirmed") and only_run()["id"] in ran.err
    assert invoke("jobs", only_run()["id"], "--json").json["outcomes"] == FLIPPED_COUNTS
    assert len(server.jobs) == 1


def test_a_job_in_doubt_is_never_sent_again(server):
    server.mishaps = [Mishap("POST /jobs", 500)]
    for ran in (run_on_device(FLIPPED), invoke("jobs", only_run()["id"])):
        assert ran.status == 3 and "never sent again" in ran.err
    assert server.requests.count("POST /jobs") == 1


def test_nothing_is_submitted_without_a_record(server, monkeypatch):
    monkeypatch.setenv("QLAMBDA_JOBS_DIR", "program.ql/jobs")
    ran = run_on_device(FLIPPED)
    assert ran.status == 2 and "QLAMBDA_JOBS_DIR" in ran.err
    assert not server.jobs


def test_a_kill_before_the_service_has_answered(server):
    Path("program.ql").write_text(FLIPPED)
    process = start("run", "program.ql", "--backend", "ibm")
    server.on_submit = lambda job: (process.kill(), process.wait())
    assert REFUSAL not in process.communicate(timeout=120)[1]
    assert (process.returncode, only_run()["state"]) == (-signal.SIGKILL, "unconfirmed")
    Path("program.ql").unlink()
    assert invoke("jobs", only_run()["id"], "--json").json["outcomes"] == FLIPPED_COUNTS
    assert len(server.jobs) == 1


def test_ctrl_c_while_waiting_says_how_to_collect(server):
    Path("program.ql").write_text(FLIPPED)
    server.holding = True
    process = start("run", "program.ql", "--backend", "ibm")
    assert any("queued" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    rest = process.stderr.read()
    process.communicate(timeout=60)
    assert process.returncode == 130 and f"qlambda jobs {only_run()['id']}" in rest and "Traceback" not in rest
    server.holding = False
    assert invoke("jobs", "job0", "--json").json["outcomes"] == FLIPPED_COUNTS


def test_two_collectors_submit_each_follow_up_once(server):
    name = run_on_device(COUNT_TAILS, "--no-wait", "--unroll", 2, "--max-jobs", 3).out.strip()
    other = start("jobs", name, "--json")
    submitting = threading.Event()

    def dawdle(job):
        submitting.set()
        time.sleep(0.3)

    server.on_submit = dawdle
    with ThreadPoolExecutor() as pool:
        mine = pool.submit(lambda: submitting.wait(60) and collect(name, Settings()).results[0])
        theirs, errors = other.communicate(timeout=120)
    assert other.returncode == 0 and REFUSAL not in errors
    assert len(server.jobs) == len({job.tags[1] for job in server.jobs}) == 3
    assert f'"unfinished": {mine.result().unfinished},' in theirs
    assert invoke("jobs", name, "--json").json["outcomes"] == mine.result().outcomes
