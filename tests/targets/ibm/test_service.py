"""The service layer and the real client, against the loopback server."""

import sys

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit_ibm_runtime import QiskitRuntimeService, Sampler

from qlambda.compiler.diagnostics import BackendError, UsageError
from qlambda.targets.ibm.account import Account, connect, has_account
from qlambda.targets.ibm.devices import find_backend, name_of
from qlambda.targets.ibm.patience import Patience
from qlambda.targets.ibm.sampler import JobService, NotSubmitted, Wanted
from tests.support.ibm.credentials import CRN, KEY
from tests.support.ibm.server import API, Device, Mishap


def flipped():
    first, second = ClassicalRegister(2, "first"), ClassicalRegister(1, "second")
    circuit = QuantumCircuit(QuantumRegister(5), first, second)
    circuit.x(0)
    circuit.measure([0, 1, 2], [0, 1, 2])
    return circuit


@pytest.fixture
def device(account):
    return find_backend("ibm:small")


@pytest.fixture
def jobs(device):
    return service_of(device)


def service_of(device):
    account = Account(device.service, Patience())
    return JobService(account, account.instance(CRN), print)


def test_a_job_is_submitted_found_and_read(server, device, jobs):
    wide = QuantumCircuit(QuantumRegister(5), ClassicalRegister(11, "wide"))
    wide.x(0)
    wide.measure([0, 0], [1, 9])
    job_id = jobs.submit(device, [flipped(), wide], 7, "mine", 60)
    assert (jobs.find("mine"), jobs.find("another")) == ((job_id, False), (None, False))
    wanted = [Wanted(["first", "second"], 7), Wanted(["wide"], 3)]
    server.holding = True
    assert jobs.state(job_id, wanted).phase == "queued"
    server.holding = False
    assert jobs.state(job_id, wanted).counts == [{"0 01": 7}, {"01000000010": 3}]


@pytest.mark.parametrize("fault", ["measure inside", "if_else inside", "no h", r"no cx on \(0, 4\)", "while_loop"])
def test_the_server_enforces_the_rules(device, jobs, fault):
    circuit = flipped()
    if fault == "while_loop":
        with circuit.while_loop((1, 1)):
            circuit.x(0)
    else:
        with circuit.if_test((0, 1)):
            if fault == "if_else inside":
                with circuit.if_test((1, 1)):
                    circuit.x(0)
            elif fault == "measure inside":
                circuit.measure(0, 0)
            else:
                circuit.h(0) if fault == "no h" else circuit.cx(0, 4)
    state = jobs.state(jobs.submit(device, [circuit], 1, "tag", 60), [])
    assert state.phase == "failed"
    assert fault.replace("\\", "") in state.detail


def test_the_server_enforces_the_limits_of_a_job_and_not_max_shots(device, jobs):
    def ending(circuits, shots):
        return jobs.state(jobs.submit(device, circuits, shots, "tag", 10_000), [Wanted(["first"], 1)] * len(circuits))

    busy = flipped()
    for _ in range(121):
        busy.measure(0, 0)
        with busy.if_test((0, 1)):
            busy.x(1)
    assert ending([flipped()], device.configuration().max_shots + 1).phase == "done"
    assert ending([flipped()] * 2, 5_000_001).detail == "too many executions"
    assert ending([busy] * 20, 1).detail == "too many broadcasts"


def test_the_server_takes_the_devices_own_instructions_and_stretches(server, account):
    server.devices = {"ibm_boston": Device("FakeBoston")}
    device = find_backend("ibm:boston")
    circuit = QuantumCircuit(QuantumRegister(156), ClassicalRegister(2, "c"))
    circuit.x(0)
    circuit.append(device.target.operation_from_name("measure_2"), [0], [0])
    circuit.delay(160, 0)
    circuit.delay(circuit.add_stretch("gap"), 0)
    circuit.append(device.target.operation_from_name("reset_2"), [0])
    circuit.measure(0, 1)
    jobs = service_of(device)
    assert jobs.state(jobs.submit(device, [circuit], 4, "tag", 60), [Wanted(["c"], 4)]).counts == [{"01": 4}]


def test_the_client_alone_would_submit_twice(server, device):
    server.mishaps = [Mishap("POST /jobs", 502, acts=True)]
    Sampler(device).run([flipped()], shots=1)
    assert len(server.jobs) == 2


@pytest.mark.parametrize("status", [500, 502, 503, 504, 408, 200, None])
def test_an_unclear_submission_is_sent_once(server, device, jobs, status):
    server.mishaps = [Mishap("POST /jobs", status, acts=True)]
    with pytest.raises(BackendError) as caught:
        jobs.submit(device, [flipped()], 1, "tag", 60)
    assert not isinstance(caught.value, NotSubmitted)
    assert server.requests.count("POST /jobs") == 1
    assert jobs.find("tag") == ("job0", False)


@pytest.mark.parametrize(
    "mishap", [("POST /jobs", 400), ("POST /jobs", 403), ("POST /jobs", 429), ("GET /instances/usage", 500)]
)
def test_a_clear_refusal_is_known_as_one_and_quotes_no_credential(server, device, jobs, mishap):
    server.mishaps = [Mishap(*mishap, times=99)]
    with pytest.raises(NotSubmitted) as caught:
        jobs.submit(device, [flipped()], 1, "tag", 60)
    assert str(mishap[1]) in caught.value.title
    assert not any(secret in caught.value.title for secret in (KEY, "eyJ", "\x1b"))


def test_the_callers_service_gets_its_own_retry_policy_back(device, jobs):
    session = device.service._get_api_client()._session
    before = dict(session.adapters), session.auth, dict(vars(device.service))
    jobs.submit(device, [flipped()], 1, "tag", 60)
    assert (session.adapters, session.auth, vars(device.service)) == before


def test_a_saved_account_with_no_instance(server, tmp_path, capfd):
    saved = str(tmp_path / ".qiskit" / "qiskit-ibm.json")
    QiskitRuntimeService.save_account(token=KEY, url=server.url + API, filename=saved)
    assert name_of(find_backend("ibm:ibm_small")) == "ibm:small"
    assert capfd.readouterr().err == ""


def test_a_broken_account_file(tmp_path):
    (tmp_path / ".qiskit").mkdir()
    (tmp_path / ".qiskit" / "qiskit-ibm.json").write_text("{")
    with pytest.raises(BackendError, match="could not read the saved accounts"):
        connect()


def test_looking_for_an_account_leaves_no_trace(server, tmp_path):
    assert not has_account()
    assert not server.requests and not list(tmp_path.iterdir())


def test_an_outage_is_not_blamed_on_the_key(server, account):
    server.mishaps = [Mishap("POST /identity/token", 503)]
    with pytest.raises(BackendError, match="HTTP 503"):
        connect()
    server.stop()
    with pytest.raises(BackendError, match="the connection failed"):
        connect()


def test_an_outage_is_not_blamed_on_the_name(server, account):
    server.mishaps = [Mishap("GET /backends", 429, times=99)]
    with pytest.raises(BackendError, match="could not list the devices"):
        find_backend("ibm:small")


@pytest.mark.parametrize("name", ["fake:manila", "fake:fake_manila", "fake:Manila", "fake:ibm_manila"])
def test_snapshots_by_name(name):
    assert name_of(find_backend(name)) == "fake:manila"


@pytest.mark.parametrize(("name", "hint"), [("fake:kingstn", "fake:kingston"), ("fake:", "fake:NAME")])
def test_an_unknown_snapshot(name, hint):
    with pytest.raises(UsageError, match=hint):
        find_backend(name)


@pytest.mark.parametrize("name", ["ibm:small", "fake:never_loaded"])
def test_a_missing_extra_gives_the_install_command(monkeypatch, name):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime", None)
    with pytest.raises(UsageError, match=r'pip install "\.\[ibm\]"'):
        find_backend(name)
