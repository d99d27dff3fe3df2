"""`run --backend ibm`, through the real client."""

import pytest

import qlambda
from qlambda.runtime.devices.jobs import store
from qlambda.targets.ibm.devices import find_backend
from tests.support.command_line import invoke, run_on_device
from tests.support.distributions import assert_shares
from tests.support.ibm.server import DYNAMIC, STATIC, Device, Mishap
from tests.support.sources import FLIPPED, REPEAT_UNTIL_SUCCESS, TELEPORT_ONCE, TELEPORTED

pytestmark = pytest.mark.usefixtures("account")


def test_teleportation_and_repeat_until_success_on_kingston(server):
    server.devices = {"ibm_kingston": Device("FakeKingston")}
    ran = run_on_device(TELEPORT_ONCE, "--json", "--shots", 2000, backend="ibm")
    assert_shares(ran.json["outcomes"], TELEPORTED, 2000)
    assert (ran.json["backend"], ran.json["seed"]) == ("ibm:kingston", None)
    assert "submitting to ibm:kingston: 2,000 shots; qubits 3" in ran.err
    assert server.jobs[0].circuit.count_ops()["measure_2"] == 2

    ran = run_on_device(REPEAT_UNTIL_SUCCESS, "--json", "--shots", 300, "--unroll", 3, backend="ibm:kingston")
    assert_shares(ran.json["outcomes"], {"0": 1 - (3 / 8) ** 3}, 300)
    assert ran.json["outcomes"]["0"] + ran.json["unfinished"] == 300
    assert "a qubit was still alive" in ran.err
    assert len(server.jobs) == 2


def test_registers_and_bits_come_back_in_order():
    program = "def main = let !c = meas (X new) in measure (if c then X new else new, new, new, X (X new))"
    assert run_on_device(program, "--json", "--shots", 5, "-O0").json["outcomes"] == {"(1, 0, 0, 0)": 5}


def test_a_device_object_through_the_api(server):
    result = qlambda.loads(FLIPPED).run(backend=find_backend("ibm:small"), shots=3)
    assert result.outcomes == {"(1, 0, 1)": 3}
    assert len(server.jobs) == len(store.runs()) == 1


def test_ibm_is_the_least_busy_device_that_fits(server):
    server.devices = {
        "ibm_busy": Device("FakeManilaV2", 50, changes=DYNAMIC),
        "ibm_calm": Device("FakeManilaV2", 9, changes=DYNAMIC),
        "ibm_down": Device("FakeManilaV2", 0, "offline", DYNAMIC),
        "ibm_paused": Device("FakeManilaV2", 0, "maintenance", DYNAMIC),
        "ibm_static": Device("FakeManilaV2", 1, changes=STATIC),
    }
    assert run_on_device(TELEPORT_ONCE, "--json", "--dry-run", backend="ibm").json["backend"] == "ibm:calm"
    assert run_on_device(FLIPPED, "--json", "--dry-run", backend="ibm").json["backend"] == "ibm:static"
    refused = run_on_device(TELEPORT_ONCE, backend="ibm:static")
    assert (refused.status, server.jobs) == (1, [])
    assert "program.ql:" in refused.err


def test_a_dry_run_submits_and_records_nothing(server):
    size = run_on_device(TELEPORT_ONCE, "--dry-run", "--json", "--shots", 77).json
    assert (size["id"], size["shots"], size["qubits"], size["two_qubit_gates"]) == (None, 77, 3, 2)
    assert "POST /jobs" not in server.requests
    assert not store.folder().exists()


def test_a_program_that_measures_nothing_costs_nothing(server):
    assert run_on_device("def main = 6 * 7", "--json", "--shots", 3).json["outcomes"] == {"42": 3}
    assert not server.jobs


@pytest.mark.parametrize(
    ("token", "backend", "words"),
    [
        (None, "ibm", "no IBM Quantum account"),
        ("a-mistyped-key", "ibm", "did not accept the API key"),
        ("a-mistyped-key\n", "ibm:small", "did not accept the API key"),
        ("", "ibm:smal", "did you mean `ibm:small`"),
    ],
)
def test_trouble_before_submitting(server, monkeypatch, token, backend, words):
    if token is None:
        monkeypatch.delenv("QISKIT_IBM_TOKEN")
    elif token:
        monkeypatch.setenv("QISKIT_IBM_TOKEN", token)
    ran = run_on_device(FLIPPED, backend=backend)
    assert (ran.status, ran.out, server.jobs) == (3, "", [])
    assert words in ran.err
    assert "mistyped" not in ran.err


@pytest.mark.parametrize(
    ("ending", "words"),
    [(("Failed", "the fridge is warm"), "failed: the fridge is warm"), (("Cancelled", ""), "cancelled")],
)
def test_a_job_that_fails_or_is_cancelled(server, ending, words):
    server.endings[0] = ending
    ran = run_on_device(FLIPPED)
    assert ran.status == 3 and words in ran.err
    assert invoke("jobs", "--json").json["jobs"][0]["state"] == ending[0].lower()
    again = invoke("jobs", "job0")
    assert again.status == 3 and words in again.err
    assert len(server.jobs) == 1


@pytest.mark.parametrize(
    "mishap",
    [
        ("POST /jobs", 429),
        ("GET /jobs/job0", 429),
        ("GET /jobs/job0", 503),
        ("GET /jobs/job0/results", None),
        ("GET /backends/ibm_small/properties", 500),
    ],
)
def test_passing_trouble_is_outlasted(server, mishap):
    server.mishaps = [Mishap(*mishap, times=2)]
    assert run_on_device(FLIPPED, "--json", "--shots", 2).json["outcomes"] == {"(1, 0, 1)": 2}
    assert (len(server.jobs), server.mishaps[0].times) == (1, 0)


def test_a_refused_job_leaves_no_record(server):
    server.mishaps = [Mishap("POST /jobs", 429, times=99)]
    ran = run_on_device(FLIPPED)
    assert ran.status == 3 and "429" in ran.err and "nothing was submitted" in ran.err
    assert not list(store.folder().iterdir())


def test_a_spent_plan_is_told(server):
    server.usage = {"usage_limit_reached": True}
    assert "no more time available" in run_on_device(FLIPPED, "--no-wait").err


@pytest.mark.parametrize(
    ("backend", "option"),
    [
        ("ibm", ("--scheduler", "127.0.0.1:1")),
        ("fake:manila", ("--no-wait",)),
        ("fake:manila", ("--instance", "loopback")),
        ("auto", ("--max-seconds", 60)),
        ("ibm", ("--max-seconds", 0)),
        ("ibm", ("--instance", " ")),
    ],
)
def test_options_for_another_kind_of_backend(server, backend, option):
    assert run_on_device(FLIPPED, *option, backend=backend).status == 2
    assert not server.requests
