"""`run --scheduler`, on a real Dask cluster. All of it is bound to 127.0.0.1, so it never probes for an address."""

import logging
import os
import socket
import sys
from functools import partial

import pytest
from distributed import LocalCluster

import qlambda
from qlambda.compiler.diagnostics import BackendError, Error, UsageError
from qlambda.compiler.frontend.loader import load_text
from qlambda.runtime import execute
from qlambda.runtime.devices import cluster as spreading
from qlambda.runtime.devices import parcels
from qlambda.runtime.engines import catalogue, estimates
from qlambda.runtime.engines.aer import sampling as aer_sampling
from qlambda.runtime.engines.clifft import engine as clifft_engine
from qlambda.runtime.engines.noisy import simulation as noisy
from qlambda.runtime.engines.stim import costs as stim_costs
from qlambda.runtime.execute import run
from qlambda.runtime.questions import asking
from qlambda.runtime.settings import Settings
from tests.support.command_line import run_on_device
from tests.support.distributions import assert_sampled
from tests.support.isolation import REFUSAL, spawn
from tests.support.simulation import dist
from tests.support.sources import COUNT_TAILS, TELEPORT_ONCE

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": None}
WORKER = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --no-dashboard --no-nanny --nthreads 1".split()  # noqa: SIM905


@pytest.fixture
def cluster():
    with LocalCluster(n_workers=0, processes=True, **LOOPBACK) as started:
        yield started


@pytest.fixture
def workers(cluster, tmp_path):
    log = tmp_path / "workers.log"
    with log.open("w") as file:
        options = (*WORKER, "--local-directory", tmp_path)
        started = [spawn("distributed.cli.dask_worker", cluster.scheduler_address, *options, stderr=file) for _ in "ab"]
    try:
        cluster.wait_for_workers(2, timeout=120)
        yield started
    finally:
        for worker in started:
            worker.kill()
            worker.wait()
    assert REFUSAL not in log.read_text()


def test_the_counts_are_those_of_a_local_run_although_a_worker_is_killed(cluster, workers, monkeypatch):
    monkeypatch.setattr(noisy, "_MOST_SIMULATED_SHOTS", 100)
    monkeypatch.setattr(spreading, "_MOST_IN_FLIGHT", 12)
    seen = []

    def progress(done, total):
        seen.append(done)
        if len(seen) == 5:
            workers[0].kill()

    settings = Settings("fake:kingston", shots=3050, seed=7, timeout=120)
    spread = run(
        load_text(TELEPORT_ONCE), {}, settings._replace(scheduler=cluster.scheduler_address, progress=progress)
    )
    assert spread == run(load_text(TELEPORT_ONCE), {}, settings)
    assert (len(seen), seen[-1], len(cluster.scheduler.workers)) == (31, 3050, 1)

    options = ("--json", "--seed", 7, "--shots", 300, "--unroll", 2, "--max-jobs", 2)
    local = run_on_device(COUNT_TAILS, *options, backend="fake:kingston")
    remote = run_on_device(COUNT_TAILS, *options, "--scheduler", cluster.scheduler_address, backend="fake:kingston")
    assert remote.json == local.json


WIDE = """import lists
import noise
import states
def main = ghz 30 |> map !(\\q. when (chance 0.1) H q) |> repeat 40 !(map !(bit_flip 0.01)) |> measure |> sum"""
WATCHED = """import lists
def watch (n, q) = let (q, r) = CRY 1.0 (RX 0.5 q, new) in (n + meas r, q)
def main = repeat 9 !watch (0, new)"""


def test_each_engine_and_any_job(cluster, workers, monkeypatch):
    """One test for them all, since workers take long to start."""
    address, said = cluster.scheduler_address, []
    monkeypatch.setattr(stim_costs, "_MOST_SHOTS", 100)
    monkeypatch.setattr(aer_sampling, "_JOB_SHOTS", 100)
    monkeypatch.setattr(clifft_engine, "_MOST_SHOTS", 100)
    monkeypatch.setattr(estimates, "_BATCHES", 5)
    monkeypatch.setattr(execute, "_SHARES", 5)
    monkeypatch.setattr(asking, "_SHARES", 3)
    deep = "def main = sum (map !(\\_. chance 0.5) (range 3000))"
    for text, backend in ((WIDE, "stim"), (deep, "stim"), (WIDE, "auto"), (WATCHED, "aer"), (WATCHED, "clifft")):
        settings = Settings(backend, shots=250, seed=7, timeout=120)
        if backend == "auto" or catalogue.is_installed(backend):
            local = run(load_text(text), {}, settings)
            assert local == run(load_text(text), {}, settings._replace(scheduler=address, report=said.append))
    assert not said

    settings = Settings(shots=250, seed=7, timeout=120, scheduler=address)
    spread = [
        run(load_text(WATCHED), {}, settings._replace(backend="exact")),
        run(load_text(COUNT_TAILS), {}, settings),
    ]
    assert_sampled(spread[0].outcomes, dist(WATCHED).outcomes, 250)
    assert_sampled(spread[1].outcomes, dist(COUNT_TAILS).outcomes, 250)
    with pytest.raises(Error, match="division by zero"):
        run(load_text(COUNT_TAILS.replace("def main =", "def main = 1 // 2 ^ 3 + 1 //")), {}, settings)
    swept, points = qlambda.loads("def main !t = RY t new"), [{"t": t / 9} for t in range(9)]
    assert swept.run(args=points, seed=7, scheduler=address) == swept.run(args=points, seed=7)
    assert swept.expect("Z0", points, scheduler=address) == pytest.approx(swept.expect("Z0", points))
    assert list(spreading.spread(address, partial(pow, 2), [(n,) for n in range(20)])) == [2**n for n in range(20)]
    with monkeypatch.context() as patch, pytest.raises(BackendError, match="is qlambda mine, and a worker has build"):
        patch.setattr(parcels, "release", lambda: "mine")
        next(spreading.spread(address, abs, [(1,)]))

    workers[0].kill()
    assert spread[0] == run(load_text(WATCHED), {}, settings._replace(backend="exact"))
    assert spread[1] == run(load_text(COUNT_TAILS), {}, settings)

    cluster.scheduler.allowed_failures = 0
    with pytest.raises(BackendError, match="was lost, the last at tcp://127.0.0.1") as loss:
        next(spreading.spread(address, os._exit, [(1,)]))
    assert "memory" not in loss.value.title and "its log" in loss.value.help


def test_shots_that_share_their_work_need_no_cluster():
    said = []
    settings = Settings(seed=1, scheduler="127.0.0.1:1", report=said.append)
    assert run(load_text(TELEPORT_ONCE), {}, settings) == run(load_text(TELEPORT_ONCE), {}, Settings(seed=1))
    assert said == ["the cluster was not used, since these shots cost hardly more than one"]


def test_a_cluster_with_no_workers_is_told_and_times_out(cluster, monkeypatch):
    monkeypatch.setattr(spreading, "_QUIET_SECONDS", 0.05)
    ran = run_on_device(
        TELEPORT_ONCE, "--scheduler", cluster.scheduler_address, "--timeout", 2, backend="fake:kingston"
    )
    assert ran.status == 3 and "waiting for a worker" in ran.err and "timed out" in ran.err
    with pytest.raises(BackendError, match="timed out after 0.5 s"):
        run(load_text(COUNT_TAILS), {}, Settings(scheduler=cluster.scheduler_address, timeout=0.5))


def test_a_scheduler_that_goes_away(cluster, monkeypatch):
    logged = []
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handle", logged.append)
    monkeypatch.setattr(spreading, "_QUIET_SECONDS", 0.05)
    monkeypatch.setattr(spreading, "CONNECT_SECONDS", 2)
    settings = Settings("fake:kingston", scheduler=cluster.scheduler_address, report=lambda _: cluster.close())
    with pytest.raises(BackendError, match="lost the scheduler"):
        run(load_text(TELEPORT_ONCE), {}, settings._replace(timeout=60))
    assert not logged


def test_no_scheduler_at_the_address(monkeypatch):
    monkeypatch.setattr(spreading, "CONNECT_SECONDS", 0.2)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        ran = run_on_device(
            TELEPORT_ONCE, "--scheduler", f"127.0.0.1:{not_listening.getsockname()[1]}", backend="fake:kingston"
        )
    assert ran.status == 3 and "could not reach" in ran.err


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:99999", "udp://127.0.0.1:1"])
def test_what_is_no_address(address):
    with pytest.raises(UsageError, match="not a scheduler's address"):
        spreading.check_address(address)


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = run_on_device(TELEPORT_ONCE, "--scheduler", "127.0.0.1:1", backend="fake:kingston")
    assert ran.status == 2 and 'pip install ".[cluster]"' in ran.err
