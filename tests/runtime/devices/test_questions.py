"""Means and sweeps on devices."""

import math
from pathlib import Path

import pytest
from qiskit import QuantumCircuit

import qlambda
from qlambda.runtime.devices.jobs import store
from qlambda.targets.device.preparation import physical_operations
from tests.support.command_line import invoke, run_on_device
from tests.support.distributions import assert_shares
from tests.support.sources import TELEPORT

pytestmark = pytest.mark.usefixtures("account")

PAIR = "def main !t = CNOT (RY t new, new)"
OBSERVABLE = "Z0 + Z0 Z1 + 2 X0 X1 - 3"
POINTS = [{"t": t} for t in (0.0, 1.0, 2.5)]


def assert_means(means, slack=0.0):
    for mean, point in zip(means, POINTS, strict=True):
        assert abs(mean - (math.cos(point["t"]) + 2 * math.sin(point["t"]) - 2)) <= 5 * mean.stderr + slack
        assert 0 < mean.stderr < 0.1


def test_a_snapshot_gives_a_mean_with_its_noise():
    assert_means(qlambda.loads(PAIR).expect(OBSERVABLE, POINTS, backend="fake:kingston", seed=1), slack=0.1)


def test_all_points_and_groups_go_as_one_job_with_one_record(server):
    assert_means(qlambda.loads(PAIR).expect(OBSERVABLE, POINTS, backend="ibm:small"))
    assert [len(job.circuits) for job in server.jobs] == [6] and len(store.runs()) == 1


@pytest.mark.parametrize("optimize", [0, 1, 2])
def test_the_points_of_a_curve_have_the_same_gates_on_the_same_qubits(server, optimize):
    text = TELEPORT + "def main !t = let (a, b) = CRY (t ^ 2 / 4) (X new, new) in (a, teleport b)"
    angles = [0, -2.0, math.sqrt(4 * math.pi)]
    results = qlambda.loads(text).run("ibm:small", 300, args=[{"t": t} for t in angles], optimize=optimize)
    for t, result in zip(angles, results, strict=True):
        assert_shares(result.outcomes, {"(1, 0)": math.cos(t * t / 8) ** 2, "(1, 1)": math.sin(t * t / 8) ** 2}, 300)
    (job,) = server.jobs
    assert len({tuple(physical_operations(circuit)) for circuit in job.circuits}) == 1


def test_collecting_gives_what_waiting_would_have(server):
    program = qlambda.loads(PAIR)
    assert_means(qlambda.collect(program.submit("ibm:small", args=POINTS, observable=OBSERVABLE).id))
    assert qlambda.collect(program.submit("ibm:small", args=POINTS[1], observable="Z0 Z1").id) == 1
    (result,) = qlambda.collect(program.submit("ibm:small", 5, POINTS[:1]).id)
    assert result.values == {(0, 0): 5}


def test_the_jobs_command_shows_a_sweep_as_its_own_command_does(server):
    sent = run_on_device(PAIR, "--sweep", "t=0:pi:2", "--shots", 9, "--no-wait", "--json").json
    rows = invoke("jobs", sent["id"], "--json", "--plot", "curve.svg").json["sweep"]
    assert [(row["args"], row["outcomes"]) for row in rows] == [
        ({"t": 0}, {"(0, 0)": 9}),
        ({"t": math.pi}, {"(1, 1)": 9}),
    ]
    assert "share of the runs" in Path("curve.svg").read_text()


def test_a_dynamic_program_has_a_mean_on_a_device(server):
    mean = qlambda.loads(TELEPORT + "def main = teleport (S (H new))").expect("Y0", backend="ibm:small", shots=50)
    assert (mean, mean.stderr) == (1, 0)


@pytest.mark.parametrize("observable", ["Z2", "X0 Y0"])
def test_a_bad_observable_sends_nothing(server, observable):
    with pytest.raises(qlambda.UsageError):
        qlambda.loads(PAIR).expect(observable, POINTS, backend="ibm:small")
    assert not server.jobs


def test_a_record_holds_the_circuit_that_was_imported(server):
    flip = QuantumCircuit(1)
    flip.x(0)
    text = "def go !n = if meas (H new) then (n, f [new]) else go (n + 1) def main = go 0"
    sent = qlambda.loads(text, circuits={"f": flip}).submit("ibm:small", 200, unroll=1, max_jobs=2)
    assert set(qlambda.collect(sent.id).values) == {(0, (1,)), (1, (1,))} and len(server.jobs) == 2
