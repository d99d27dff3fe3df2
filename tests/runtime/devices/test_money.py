"""Which instance pays for a run, and for how much."""

from contextlib import nullcontext

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService, Sampler

import qlambda
from qlambda.runtime.devices.jobs import store
from qlambda.targets.ibm import sampler
from tests.support.command_line import invoke, run_on_device
from tests.support.ibm.credentials import CRN, KEY, PAID_CRN
from tests.support.ibm.server import API, DYNAMIC, STATIC, Device, Instance, Mishap
from tests.support.sources import COUNT_TAILS, FLIPPED, TELEPORT_ONCE

pytestmark = pytest.mark.usefixtures("account")


@pytest.fixture
def two_instances(server, account, monkeypatch):
    """None is named. The paid one is listed first, has both devices, and has the shorter queue to itself."""
    monkeypatch.delenv("QISKIT_IBM_INSTANCE")
    server.devices["ibm_small"].queue = 500
    server.devices["ibm_dear"] = Device("FakeManilaV2", changes=DYNAMIC)
    server.instances = {
        PAID_CRN: Instance("company", "Pay-As-You-Go", "paygo"),
        CRN: Instance("hobby", "Open", "free", ("ibm_small",)),
    }


def billed(server):
    return [(job.instance, job.backend) for job in server.jobs]


@pytest.mark.parametrize("backend", ["ibm", "ibm:small"])
def test_a_free_instance_is_preferred_whatever_its_queue(server, two_instances, backend):
    ran = run_on_device(FLIPPED, "--shots", 2000, backend=backend)
    assert billed(server) == [(CRN, "ibm_small")]
    assert "estimated use 2.7 s of the instance `hobby` (open plan, free)" in ran.err and "warning" not in ran.err


def test_a_free_device_is_preferred_even_with_fewer_rounds(server, two_instances):
    """With no reset, each round takes a qubit of its own."""
    server.devices["ibm_small"].changes = STATIC
    assert run_on_device(COUNT_TAILS, "--dry-run", "--json", backend="ibm").json["instance"] == "hobby"


@pytest.mark.parametrize("backend", ["ibm", "ibm:dear"])
def test_a_paid_instance_that_was_not_named_comes_with_a_warning(server, two_instances, backend):
    server.devices["ibm_small"].changes = STATIC
    dry = run_on_device(TELEPORT_ONCE, "--dry-run", backend=backend)
    assert "`company` (pay-as-you-go plan, paid)" in dry.out and "no free instance has" in dry.err
    said = run_on_device(TELEPORT_ONCE, "--no-wait", backend=backend).err
    assert said.index("warning: no free instance has") < said.index("submitting")
    assert billed(server) == [(PAID_CRN, "ibm_dear")]


@pytest.mark.parametrize("backend", ["ibm", "ibm:small"])
@pytest.mark.parametrize("part", ["", "/ibm_small/configuration", "/ibm_small/properties"])
def test_trouble_with_the_free_instance_does_not_lead_to_the_paid_one(server, two_instances, backend, part):
    server.mishaps = [Mishap(f"GET /backends{part}", 429, times=99, instance=CRN)]
    ran = run_on_device(FLIPPED, backend=backend)
    assert (ran.status, server.jobs) == (3, []) and "--instance" in ran.err


def test_nor_does_a_free_device_that_is_offline(server, two_instances):
    server.devices["ibm_small"].status = "offline"
    ran = run_on_device(FLIPPED, backend="ibm")
    assert (ran.status, server.jobs) == (3, []) and "offline" in ran.err and "--instance" in ran.err


def test_trouble_with_the_paid_instance_does_not_matter_to_the_free_one(server, two_instances):
    server.mishaps = [Mishap("GET /backends.*", 403, times=99, instance=PAID_CRN)]
    assert run_on_device(FLIPPED, backend="ibm").status == 0


@pytest.mark.parametrize("instance", ["company", PAID_CRN])
def test_a_named_instance_pays_for_every_job(server, two_instances, monkeypatch, instance):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", CRN)
    ran = run_on_device(COUNT_TAILS, "--instance", instance, "--unroll", 1, "--max-jobs", 2, "--no-wait", "--json")
    assert [ran.json[key] for key in ("instance", "plan", "pricing")] == ["company", "pay-as-you-go", "paygo"]
    assert "`company`" in invoke("jobs", ran.json["id"]).err and "warning" not in ran.err
    assert billed(server) == [(PAID_CRN, "ibm_small")] * 2


@pytest.mark.parametrize("instance", ["compnay", PAID_CRN.replace("paid", "other")])
def test_an_unknown_instance_is_met_with_the_known_ones(server, two_instances, instance):
    ran = run_on_device(FLIPPED, "--instance", instance)
    assert (ran.status, server.jobs) == (3, []) and "`company` (pay-as-you-go plan), `hobby` (open plan)" in ran.err


def test_a_saved_order_of_plans_is_followed(server, two_instances, monkeypatch, tmp_path):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    saved, plans = str(tmp_path / ".qiskit" / "qiskit-ibm.json"), ["pay-as-you-go", "open"]
    QiskitRuntimeService.save_account(token=KEY, url=server.url + API, filename=saved, plans_preference=plans)
    assert run_on_device(FLIPPED, "--dry-run", "--json", backend="ibm").json["instance"] == "company"


def test_a_device_object_is_billed_to_its_own_instance_which_the_client_alone_would_not_do(server, two_instances):
    service = QiskitRuntimeService(token=KEY, url=server.url + API, instance=PAID_CRN)
    device, program = service.backend("ibm_small", instance=CRN), qlambda.loads(FLIPPED)
    assert program.submit(device).instance == "hobby"
    Sampler(device).run([server.jobs[0].circuit], shots=1)
    assert [instance for instance, _ in billed(server)] == [CRN, PAID_CRN]
    with pytest.raises(qlambda.UsageError, match="belongs to an instance"):
        program.submit(device, instance="company")


def test_a_job_that_the_client_misaddresses_never_leaves(server, two_instances, monkeypatch):
    service = QiskitRuntimeService(token=KEY, url=server.url + API, instance=PAID_CRN)
    monkeypatch.setattr(sampler, "_only_device", lambda device: nullcontext())
    with pytest.raises(qlambda.BackendError, match="another instance"):
        qlambda.loads(FLIPPED).submit(service.backend("ibm_small", instance=CRN))
    assert not server.jobs and not store.runs()


def test_a_run_is_collected_through_the_service_that_submitted_it(server, monkeypatch):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    service = QiskitRuntimeService(token=KEY, url=server.url + API, instance=CRN)
    submission = qlambda.loads(COUNT_TAILS).submit(service.backend("ibm_small"), unroll=1, max_jobs=2)
    with pytest.raises(qlambda.BackendError, match="no IBM Quantum account"):
        qlambda.collect(submission.id)
    with pytest.raises(qlambda.UsageError, match="QiskitRuntimeService"):
        qlambda.collect(submission.id, service="ibm")
    assert qlambda.collect(submission.id, service=service).outcomes.keys() == {"0", "1"}


def test_another_accounts_service_does_not_make_the_jobs_lost(server):
    name = run_on_device(FLIPPED, "--no-wait").out.strip()
    server.instances = {PAID_CRN: Instance("company", "Flex", "paid")}
    with pytest.raises(qlambda.BackendError, match="has no instance"):
        qlambda.collect(name, service=QiskitRuntimeService(token=KEY, url=server.url + API, instance=PAID_CRN))
    assert store.load(name).jobs[0].state == "submitted"


def test_a_mock_device_is_used_only_by_name_and_its_bits_are_called_random(server):
    server.devices["ibm_small"].queue = 9
    server.devices["mock_small"] = Device("FakeManilaV2", changes=DYNAMIC)
    assert run_on_device(FLIPPED, "--dry-run", "--json", backend="ibm").json["backend"] == "ibm:small"
    assert run_on_device(FLIPPED, "--dry-run", "--json", backend="ibm:mock_small").json["usage_seconds"] == 0
    server.mishaps = [Mishap("POST /jobs", 502, acts=True)]
    name = run_on_device(COUNT_TAILS, "--no-wait", "--unroll", 1, "--max-jobs", 2, backend="ibm:mock_small").out.strip()
    result = invoke("jobs", name, "--json").json
    assert result["backend"] == "ibm:mock_small" and "random" in result["notes"][0]
    assert [job.backend for job in server.jobs] == ["mock_small"] * 2
    assert "ibm:mock_small" in invoke("jobs").out


def test_no_hint_leads_from_a_mock_device_to_a_paid_one(server):
    assert "did you mean" not in run_on_device(FLIPPED, backend="ibm:mock_small").err
    server.devices["mock_small"] = Device("FakeManilaV2", changes=DYNAMIC)
    assert "did you mean `ibm:mock_small`" in run_on_device(FLIPPED, backend="ibm:mock_smal").err
    del server.devices["ibm_small"]
    ran = run_on_device(FLIPPED, backend="ibm")
    assert (ran.status, server.jobs) == (3, []) and "--backend ibm:mock_small" in ran.err


@pytest.mark.parametrize(
    ("options", "limit"),
    [((), 60), (("--shots", "1e6"), 1760), (("--max-seconds", 7), 7), (("--max-seconds", "1e9"), 10_800)],
)
def test_every_job_has_a_time_limit(server, options, limit):
    assert f"after {limit:,} s" in run_on_device(FLIPPED, "--no-wait", *options).err
    assert [job.max_seconds for job in server.jobs] == [limit]


def test_the_time_limit_holds_for_further_jobs_from_a_later_process(server):
    submission = qlambda.loads(COUNT_TAILS).submit("ibm:small", unroll=1, max_jobs=2, max_seconds=9)
    qlambda.collect(submission.id)
    assert [job.max_seconds for job in server.jobs] == [9, 9]


def test_a_time_limit_that_is_too_short_is_warned_of_and_named_as_the_cause(server):
    assert "--max-seconds is below" in run_on_device(FLIPPED, "--max-seconds", 1, "--dry-run").err
    ran = run_on_device(FLIPPED, "--max-seconds", 1)
    assert ran.status == 3 and "warning: --max-seconds" in ran.err and "ran past its time limit" in ran.err


def test_a_slow_device_has_a_longer_estimate_and_jobs_that_end_in_time(server):
    server.devices["ibm_small"].changes = DYNAMIC | {"default_rep_delay": 4000.0}
    size = run_on_device(FLIPPED, "--shots", "5e6", "--dry-run", "--json").json
    assert size["usage_seconds"] == pytest.approx(4 * 2 + 5e6 * 0.0041) and size["jobs"] == 4


def test_a_million_shots_are_one_job(server):
    assert run_on_device(FLIPPED, "--json", "--shots", "1e6").json["outcomes"] == {"(1, 0, 1)": 10**6}
    assert len(server.jobs) == 1


def test_shots_are_split_by_the_limit_on_executions_under_the_cap(server):
    refused = run_on_device(FLIPPED, "--shots", 20_000_002, "--max-jobs", 2)
    assert (refused.status, server.jobs) == (2, []) and "need 3 jobs" in refused.err
    assert run_on_device(FLIPPED, "--shots", "2e7", "--no-wait", "--json").json["usage_seconds"] == 7004
    assert [job.shots for job in server.jobs] == [10**7] * 2
