"""Whatever becomes of one job, all that the others gave is collected, and the user is told what was lost."""

import signal
import threading

import pytest

import qlambda
from qlambda.runtime.devices.jobs import paid, store
from qlambda.targets.ibm import patience
from tests.support.command_line import invoke, run_on_device
from tests.support.distributions import assert_shares
from tests.support.ibm.server import SILENCE, Mishap
from tests.support.sources import COUNT_TAILS, FLIPPED, geometric

pytestmark = pytest.mark.usefixtures("account")

ONES = "(1, 0, 1)"


def state():
    (entry,) = invoke("jobs", "--json").json["jobs"]
    return entry["state"]


def the_run():
    (name,) = store.runs()
    return name


def told(result):
    return " ".join(result["notes"])


@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        (("GET /jobs/job1", 404), "does not know it (HTTP 404)"),
        (("GET /jobs/job1/results", 204), "empty result"),
        (("GET /jobs/job1/results", 404), "no result for it (HTTP 404)"),
        (("GET /jobs/job1/results", 200), "could not decode"),
    ],
)
def test_a_lost_job_costs_only_its_own_shots_and_is_taken_if_it_comes_back(server, small_jobs, mishap, words):
    server.mishaps = [Mishap(*mishap, times=99)]
    result = run_on_device(FLIPPED, "--shots", 400, "--json").json
    assert (result["outcomes"], result["unfinished"], state()) == ({ONES: 300}, 100, "done")
    assert "100 shots unfinished: job job1" in told(result) and words in told(result)
    server.mishaps = []
    whole = invoke("jobs", the_run(), "--json").json
    assert whole["outcomes"] == {ONES: 400} and not whole.get("notes")
    assert len(server.jobs) == 4


def test_a_run_with_a_lost_job_still_needs_no_service(server, small_jobs, monkeypatch):
    server.mishaps = [Mishap("GET /jobs/job1", 404, times=99)]
    run_on_device(FLIPPED, "--shots", 200)
    with monkeypatch.context() as signed_out:
        signed_out.delenv("QISKIT_IBM_TOKEN")
        assert invoke("jobs", the_run(), "--json").json["outcomes"] == {ONES: 100}
    assert "abandoned" in told(invoke("jobs", the_run(), "--abandon", "--json").json)
    server.requests.clear()
    assert invoke("jobs", the_run()).status == 0 and not server.requests


def test_a_job_that_is_unknown_for_a_moment_is_waited_for(server, monkeypatch):
    monkeypatch.setattr(paid, "LOOK_AGAIN_SECONDS", (0, 60))
    server.mishaps = [Mishap("GET /jobs/job0", 404, times=2), Mishap("GET /jobs/job0/results", 204, times=2)]
    assert run_on_device(FLIPPED, "--json").json["outcomes"] == {ONES: 1024}


def test_an_outage_of_one_job_does_not_keep_the_others_from_being_fetched(server, small_jobs):
    server.mishaps = [Mishap("GET /jobs/job0", 500, times=99)]
    ran = run_on_device(FLIPPED, "--shots", 400)
    assert (ran.status, state()) == (3, "pending") and "--partial" in ran.err
    assert invoke("jobs", the_run(), "--partial", "--json").json["outcomes"] == {ONES: 300}


@pytest.mark.parametrize(
    ("ending", "reply", "words"),
    [
        (("Failed", "the fridge is warm"), (404, None), "failed: the fridge is warm"),
        (("Failed", ""), (404, None), "no reason was given"),
        (("Failed", ""), (200, "a trace\nValueError: bad pulse"), "failed: ValueError: bad pulse"),
        (("Cancelled", "by the administrator"), (404, None), "cancelled: by the administrator"),
        (("Cancelled - Ran too long", ""), (404, None), "--max-seconds"),
        (("Archived", ""), (404, None), "status is `Archived`"),
    ],
)
def test_every_ending_ends_the_run_and_keeps_its_reason(server, ending, reply, words):
    server.endings[0] = ending
    server.mishaps = [Mishap("GET /jobs/job0/results", reply[0], times=99, reply=reply[1])]
    ran = run_on_device(FLIPPED)
    assert ran.status == 3 and words in ran.err
    assert state() == ("cancelled" if ending[0] == "Cancelled" else "failed")
    assert words in invoke("jobs", the_run(), "--partial").err


def test_an_unknown_status_is_no_bar_to_a_result_that_is_there_or_comes(server):
    server.endings[0] = ("Paused", "")
    assert run_on_device(FLIPPED).status == 3
    server.endings.clear()
    server.jobs[0].status = "Queued"
    server._work_on(server.jobs[0])
    server.jobs[0].status = "Archived"
    assert invoke("jobs", the_run(), "--json").json["outcomes"] == {ONES: 1024}


@pytest.mark.parametrize("is_still_listed", [False, True])
def test_a_retired_device_leaves_its_further_shots_unfinished(server, is_still_listed):
    name = run_on_device(COUNT_TAILS, "--unroll", 2, "--no-wait").out.strip()
    server._work_on(server.jobs[0])
    if is_still_listed:
        server.mishaps = [Mishap("GET /backends/ibm_small/.*", 404, times=99)]
    else:
        server.devices.clear()
    result = invoke("jobs", name, "--json").json
    assert_shares(result["outcomes"], geometric(2), 1024)
    assert state() == "done" and ("retired" if is_still_listed else "no longer offered") in told(result)


def test_a_device_that_retires_while_we_wait(server):
    server.on_request = lambda request: request.endswith("/results") and server.devices.clear()
    result = run_on_device(COUNT_TAILS, "--unroll", 2, "--json").json
    assert state() == "done" and "no longer offered" in told(result)


def test_a_job_queued_for_a_retired_device_is_not_waited_for(server):
    name = run_on_device(FLIPPED, "--no-wait").out.strip()
    server.devices.clear()
    ran = invoke("jobs", name)
    assert (ran.status, state()) == (3, "failed") and "no longer offered" in ran.err


def test_an_outage_of_the_listing_is_not_taken_for_retirement(server):
    name = run_on_device(COUNT_TAILS, "--unroll", 2, "--max-jobs", 2, "--no-wait").out.strip()
    server.mishaps = [Mishap("GET /backends", 429, times=99)]
    assert (invoke("jobs", name).status, state()) == (3, "pending")
    server.mishaps = []
    assert_shares(invoke("jobs", name, "--json").json["outcomes"], geometric(4), 1024)


@pytest.fixture
def one_in_doubt(server, small_jobs, account):
    """The result of a run of two first jobs, the first of which never arrived."""
    server.mishaps = [Mishap("POST /jobs", 500)]
    return run_on_device(COUNT_TAILS, "--shots", 200, "--unroll", 4, "--max-jobs", 20, "--json").json


def test_a_job_in_doubt_holds_up_no_other(server, one_in_doubt):
    assert (one_in_doubt["unfinished"], state()) == (100, "unconfirmed") and len(server.jobs) > 1
    assert all(words in told(one_in_doubt) for words in ("100 shots unfinished", "--resend", "--abandon"))


def test_a_job_in_doubt_is_sent_again_when_asked_and_only_once(server, one_in_doubt):
    result = invoke("jobs", the_run(), "--resend", "--json").json
    assert_shares(result["outcomes"], geometric(20), 200, slack=0.01)
    assert (result["unfinished"], state()) == (0, "done")
    assert [job.shots for job in server.jobs].count(100) == 2
    assert len({job.tags[1] for job in server.jobs} - {f"qlambda-{the_run()}-0"}) == len(server.jobs)
    assert invoke("jobs", the_run(), "--resend").status == 2


def test_a_job_in_doubt_is_abandoned_when_asked(server, one_in_doubt):
    sent = len(server.jobs)
    result = invoke("jobs", the_run(), "--abandon", "--json").json
    assert (result["outcomes"], state(), len(server.jobs)) == (one_in_doubt["outcomes"], "done", sent)
    assert "abandoned" in told(result) and "partial" not in told(result)


@pytest.mark.parametrize("remedy", ["--resend", "--abandon"])
def test_neither_remedy_acts_on_a_job_that_arrived(server, remedy):
    hint = {"jobs": [], "count": 1}
    server.mishaps = [Mishap("POST /jobs", 504, acts=True), Mishap("GET /jobs", 200, times=2, reply=hint)]
    assert run_on_device(FLIPPED).status == 3
    assert server.requests.count("GET /jobs") == 1, "the client alone would ask for that page without end"
    assert (invoke("jobs", the_run(), remedy).status, state()) == (3, "unconfirmed")
    assert invoke("jobs", the_run(), remedy, "--json").json["outcomes"] == {ONES: 1024}
    assert len(server.jobs) == 1


def test_a_job_that_is_always_refused_can_be_abandoned(server):
    server.mishaps = [Mishap("POST /jobs", 403, times=99, skip=1)]
    run_on_device(COUNT_TAILS, "--unroll", 2)
    assert (invoke("jobs", the_run(), "--abandon").status, state()) == (0, "done")


def test_no_wait_tells_of_the_jobs_that_were_refused(server, small_jobs):
    server.mishaps = [Mishap("POST /jobs", 403, times=2, skip=1)]
    ran = run_on_device(FLIPPED, "--shots", 300, "--no-wait")
    assert (ran.status, ran.out.strip()) == (3, the_run())
    assert "only 1 of 3 jobs" in ran.err and "was not submitted" in ran.err and "403" in ran.err
    assert invoke("jobs", the_run(), "--json").json["outcomes"] == {ONES: 300}
    server.mishaps = [Mishap("POST /jobs", 403)]
    assert qlambda.loads(FLIPPED).submit("ibm:small", 300).unsent == 1


def test_cancelling_keeps_what_is_done_and_sends_nothing_more(server, small_jobs):
    server.mishaps = [Mishap("POST /jobs", 403, skip=2)]
    run_on_device(COUNT_TAILS, "--shots", 300, "--unroll", 1, "--no-wait")
    server._work_on(server.jobs[0])
    server.holding = True
    (entry,) = invoke("jobs", "job1", "--cancel", "--json").json["jobs"]
    assert entry["state"] == "cancelled" and [job.status for job in server.jobs] == ["Completed", "Cancelled"]
    result = invoke("jobs", the_run(), "--json").json
    assert_shares(result["outcomes"], geometric(1), 100)
    assert all(words in told(result) for words in ("Cancelled by user", "had not been submitted", "run was cancelled"))
    assert "nothing to cancel" in invoke("jobs", the_run(), "--cancel").err and len(server.jobs) == 2


def test_a_job_that_ends_just_as_it_is_cancelled_keeps_its_result(server):
    run_on_device(FLIPPED, "--no-wait")
    server.holding = True

    def finish_first(request):
        if request.endswith("/cancel"):
            server.holding = False
            server._work_on(server.jobs[0])

    server.on_request = finish_first
    assert (invoke("jobs", "job0", "--cancel").status, state()) == (0, "done")
    assert invoke("jobs", "job0", "--json").json["outcomes"] == {ONES: 1024}


def test_a_job_in_doubt_is_cancelled_once_it_turns_up(server):
    server.holding = True
    server.mishaps = [Mishap("POST /jobs", 504, acts=True), Mishap("GET /jobs", 200, 2, reply={"jobs": [], "count": 0})]
    run_on_device(FLIPPED)
    ran = invoke("jobs", the_run(), "--cancel")
    assert ran.status == 3 and "was not cancelled" in ran.err
    assert invoke("jobs", the_run(), "--resend").status == 2
    assert (invoke("jobs", the_run()).status, state(), server.jobs[0].status) == (3, "cancelled", "Cancelled")


def test_a_cancellation_that_fails_is_not_called_done(server):
    server.holding, server.mishaps = True, [Mishap("POST /jobs/job0/cancel", 403)]
    run_on_device(FLIPPED, "--no-wait")
    assert (invoke("jobs", "job0", "--cancel").status, state()) == (3, "pending")
    assert (invoke("jobs", "job0", "--cancel").status, state()) == (0, "cancelled")


@pytest.mark.parametrize("words", [("--cancel",), ("a", "--resend", "--abandon"), ("a", "--cancel", "--plot", "a.png")])
def test_flags_that_do_not_go_together(words):
    ran = invoke("jobs", *words)
    assert ran.status == 2 and "no record" not in ran.err


@pytest.mark.parametrize(
    ("request_", "times", "words", "left"),
    [
        ("POST /identity/token", 1, "nothing was submitted", None),
        ("GET /instances/usage", 1, "nothing was submitted", None),
        ("POST /jobs", 1, "may have arrived", "unconfirmed"),
        ("GET /jobs/job0", 1, "the job goes on", "pending"),
        ("GET /instances/usage", 2, "stopped; 1 job had not been submitted", "pending"),
    ],
)
def test_ctrl_c_says_what_had_been_sent(server, request_, times, words, left):
    seen, main = [], threading.get_ident()
    server.mishaps = [Mishap(request_, SILENCE, skip=times - 1)]

    def interrupt(request):
        seen.append(request)
        if request == request_ and seen.count(request) == times:
            signal.pthread_kill(main, signal.SIGINT)

    server.on_request = interrupt
    ran = run_on_device(COUNT_TAILS, "--unroll", 1)
    assert ran.status == 130 and words in ran.err
    assert ("goes on" in ran.err) == ("goes on" in words)
    assert [entry["state"] for entry in invoke("jobs", "--json").json["jobs"]] == [left] * bool(left)


@pytest.mark.parametrize(
    ("silent", "words"),
    [
        ("POST /identity/token", "could not sign in"),
        ("GET /backends", "could not sign in"),
        ("GET /backends/ibm_small/properties", "could not read the calibration"),
        ("GET /instances/usage", "nothing was submitted"),
        ("POST /jobs", "may not have arrived"),
        ("GET /jobs/job0/results", "qlambda jobs"),
    ],
)
def test_a_time_out_ends_every_wait(server, monkeypatch, silent, words):
    """The silence lasts until the test is over, so a wait that ignored the time-out would never end."""
    wait = patience.wait
    monkeypatch.setattr(patience, "wait", lambda futures, seconds: _until_silence(wait, futures, server, silent))
    server.mishaps = [Mishap(silent, SILENCE, times=99)]
    ran = run_on_device(FLIPPED, "--timeout", 0.01)
    assert ran.status == 3 and "did not answer in time" in ran.err and words in ran.err
    assert server.requests[-1] == silent and server.requests.count(silent) == 1


def _until_silence(wait, futures, server, silent):
    """Stands in for the clock: a bounded wait runs out just when the silent request has come."""
    while not (found := wait(futures, 0.01)).done and silent not in server.requests:
        pass
    return found


def test_sign_in_is_bounded_with_no_time_out_too(server, monkeypatch):
    monkeypatch.setattr("qlambda.targets.ibm.account.SIGN_IN_SECONDS", 0.2)
    server.mishaps = [Mishap("POST /identity/token", SILENCE)]
    assert "did not answer in time" in run_on_device(FLIPPED).err
