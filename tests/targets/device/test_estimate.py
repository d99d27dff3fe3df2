"""The estimate against hand calculations and the noisy simulation, and what is built on its schedule."""

import math
import warnings
from itertools import combinations

import openqasm3
import pytest

import qlambda
from qlambda.targets.device.estimate.calibration import FEED_FORWARD_SECONDS
from qlambda.targets.device.preparation import physical_operations
from tests.support.command_line import invoke
from tests.support.devices import line, search_briefly, snapshot
from tests.support.distributions import assert_close, assert_shares
from tests.support.paths import ROOT
from tests.support.qiskit_circuits import compiled, exact_counts
from tests.support.sources import COUNT_TAILS, REPEAT_UNTIL_SUCCESS, TELEPORT, TELEPORT_ONCE, TELEPORTED

ON_KINGSTON = ("--backend", "fake:kingston", "--dry-run")


@pytest.fixture(autouse=True)
def briefly(monkeypatch):
    search_briefly(monkeypatch)


def fidelity(operations):
    return math.prod(1 - snapshot().target[name][qubits].error for name, qubits in operations)


def test_with_no_wait_it_is_the_product_of_the_fidelities():
    program = compiled("def main = meas (X new)", target=snapshot())
    operations = list(physical_operations(program.qiskit()))
    assert program.estimate.success == pytest.approx(fidelity(operations))
    assert program.estimate.seconds == pytest.approx(sum(snapshot().target[n][q].duration for n, q in operations))
    assert [cause for cause, _ in program.estimate.causes] == ["final measurements", "one-qubit gates"]


def test_a_qubit_decays_while_it_waits_for_feed_forward():
    program = compiled("def main = let q = barrier |+> in H (when (meas |+>) Z q)", target=snapshot())
    [middle] = [qubits for name, qubits in physical_operations(program.qiskit()) if name == "measure_2"]
    assert program.estimate.seconds > snapshot().target["measure_2"][middle].duration + FEED_FORWARD_SECONDS
    assert "waiting" in dict(compiled(TELEPORT_ONCE, target=snapshot()).estimate.causes)


def test_it_ranks_circuits_as_the_noisy_simulation_does():
    """Each program gives 0 but for noise, which comes from gates, feed-forward, waiting, readout or a poor qubit."""
    echoes = "def main = sum (measure (repeat {} !(\\qs. barrier (on (0, 1) CNOT qs)) (qubits 2)))"
    teleports = TELEPORT + "def main = meas (H (repeat {} !teleport |+>))"
    cases = [
        *[(echoes.format(times), {}) for times in (2, 60, 200)],
        *[(teleports.format(times), {}) for times in (1, 8)],
        ("def main = meas (H (delay 60000 |+>))", {}),
        ("def main = 8 - sum (measure (map X (qubits 8)))", {"only_qubits": range(60, 68)}),
    ]
    found = []
    for text, options in cases:
        program, shots = qlambda.loads(text), 1000
        errors = 1 - program.run(snapshot(), shots, seed=1, **options).outcomes["0"] / shots
        found.append((1 - program.compile(snapshot(), seed=1, **options).estimate.success, errors))
    # Some errors do not show in a result, as a Z before a measurement does not.
    assert all(estimated / 4 - 0.01 < seen < estimated + 0.03 for estimated, seen in found), found
    clear = [(low, high) for low, high in combinations(sorted(found), 2) if high[0] > 2 * low[0]]
    assert len(clear) >= 10 and all(low[1] < high[1] for low, high in clear), found


@pytest.mark.parametrize("optimize", [1, 2])
def test_a_delay_reaches_the_noise(optimize):
    t1, target = snapshot().target.qubit_properties[10].t1, snapshot().target
    program = qlambda.loads(f"def main = meas (delay {t1 * 1e9 + 0.3} |1>)")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = program.run(snapshot(), 20_000, seed=1, only_qubits=[10], optimize=optimize)
    wrong, kept = target["measure"][10,].error, 1 / math.e
    ones = kept * (1 - wrong) + (1 - kept) * wrong
    assert_shares(result.outcomes, {"1": ones, "0": 1 - ones}, 20_000, slack=0.002)


def test_a_qubit_decays_in_the_simulation_while_others_work():
    text = "def main = let (a, b) = barrier (|1>, |1>) in let (a, b) = barrier (a, delay 100000 b) in (meas a, meas b)"
    program = qlambda.loads(text)
    decayed = [10_000 - program.run(snapshot(), 10_000, seed=1).mean(lambda v, at=at: v[at]) * 10_000 for at in (0, 1)]
    assert min(decayed) > 1500


def test_stats_and_a_dry_run_agree(program):
    path = program(TELEPORT_ONCE)
    stats = invoke("stats", path, "--target", "fake:kingston", "--json").json
    dry = invoke("run", path, *ON_KINGSTON, "--json").json
    assert all(stats[key] == dry[key] for key in ("qubits", "depth", "two_qubit_gates", "estimate"))
    assert len(stats["estimate"]["causes"]) == 3


def test_a_dry_run_mentions_level_2_only_if_it_helps_much(program):
    fourier = program("import fourier def main = measure (qft (map !(RY 1.0) (qubits 7)))")
    assert "-O2 would raise the estimated success" in invoke("run", fourier, *ON_KINGSTON).err
    assert "-O2" not in invoke("run", fourier, *ON_KINGSTON, "-O2").err
    assert "-O2" not in invoke("run", ROOT / "examples/bell.ql", *ON_KINGSTON).err


def test_a_hopeless_circuit_gets_a_note():
    text = "def main = repeat {} !(\\p. barrier (CNOT p)) (|+>, new)"
    assert "mostly noise" in compiled(text.format(600), target=snapshot("manila")).notes[0]
    assert not compiled(text.format(6), target=snapshot("manila")).notes


def test_a_retry_gets_the_rounds_that_pay():
    def ends_well(program, rounds):
        return program.estimate.success * (1 - (3 / 8) ** rounds)

    chosen = compiled(REPEAT_UNTIL_SUCCESS, target=snapshot())
    [rounds] = [count for count in range(3, 7) if f"with {count} rounds" in chosen.notes[1]]
    assert float(chosen.notes[1].split("about ")[1].split("%")[0]) == pytest.approx(100 * (3 / 8) ** rounds, rel=0.1)
    for other in (1, 16):
        forced = compiled(REPEAT_UNTIL_SUCCESS, target=snapshot(), unroll=other)
        assert ends_well(forced, other) < ends_well(chosen, rounds)


def test_so_does_one_whose_qubit_waits_for_later_rounds_but_not_one_with_no_qubit():
    making = "def make = let (a, b) = CRY 1.0 (|+>, new) in if meas (H a) then (let () = discard b in make) else b\n"
    assert "more rounds would add" in compiled(making + "def main = H make", target=snapshot()).notes[1]
    assert "unrolled to 16 rounds" in compiled(COUNT_TAILS, target=snapshot()).notes[0]


@pytest.mark.parametrize("target", ["generic", "ibm", "fake:kingston"])
def test_a_circuit_that_is_cut_short_for_nearly_all_shots_names_the_line(target):
    text = "def heads = if meas |+> then 0 else heads\ndef go !n = if meas (RY {} new) then n else go (n + 1)\n"
    text += "def main = go 0 + heads" if target == "generic" else "def main = go 0"
    notes = [" ".join(compiled(text.format(angle), target=target).notes) for angle in (0.02, 1.5)]
    assert "nearly all shots are cut short" in notes[0] and "case.ql:2:" in notes[0].split("cut short")[1]
    assert "nearly all" not in notes[1]


def test_the_faster_reset_is_used_where_there_is_one():
    text = "def main = [meas (barrier |1>), meas (barrier |1>)]"
    circuit = compiled(text, target=snapshot("boston"), reuse="always", optimize=0).qiskit()
    assert "reset_2" in circuit.count_ops() and "reset" not in circuit.count_ops()


def test_decoupling_fills_a_wait_with_two_flips_and_changes_no_result():
    plain, program = [compiled(TELEPORT_ONCE, target=snapshot(), decouple=on) for on in (False, True)]
    circuit = program.qiskit()
    assert circuit.count_ops()["x"] - plain.qiskit().count_ops().get("x", 0) == 2 * circuit.num_stretches > 0
    assert_close(program.decode(exact_counts(circuit)).outcomes, TELEPORTED)
    assert "stretch gap0;" in program.qasm3() and program.qpy()
    openqasm3.parse(program.qasm3())
    for backend in (snapshot(), line(3)):
        result = qlambda.loads(TELEPORT_ONCE).run(backend, 500, seed=1, decouple=True)
        assert_shares(result.outcomes, TELEPORTED, 500, slack=0.03)


def test_decoupling_leaves_a_delay_alone():
    circuit = compiled("def main = H (delay 50000 |+>)", target=snapshot(), decouple=True).qiskit()
    assert circuit.num_stretches == 0
