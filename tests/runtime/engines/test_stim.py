"""The Stim engine, against density matrices and against the exact engine."""

import math
import random
import sys

import pytest

from qlambda.compiler.diagnostics import BackendError, UsageError
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.ir.circuit import Circuit, Gate, Loop, Measure, Reset
from qlambda.compiler.ir.expr import bit, negation
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.stager import Stager
from qlambda.runtime.engines.exact.amplitudes.state import State
from qlambda.runtime.engines.protocol import Declined, Workload
from qlambda.runtime.engines.stim import batch, costs, groups, program
from qlambda.runtime.engines.stim.engine import StimEngine
from tests.support import oracle
from tests.support.distributions import assert_sampled
from tests.support.effort import seeds
from tests.support.generators.stabilizers import ANY_FEED_FORWARD, WITHOUT_LOOPS, circuit_with_coins
from tests.support.paths import ROOT
from tests.support.routes import weights
from tests.support.simulation import dist, run, simulate
from tests.support.sources import binomial

pytest.importorskip("stim")

# A Bell pair shows an X, a Y and a Z on one half as three different results.
PROBED = """import lists
import noise
import states
def probed !f = let (a, b) = bell in measure_bell (f a, b)
"""


def size_of(text, args=None):
    circuit = Stager(load_text(text), args, Options(feedback=True)).start().circuit
    return program.program_of(circuit, Workload(circuit).coined)


def assert_agrees(text, shots=4000, args=None):
    result, exact = run(text, "stim", shots, args=args), dist(text, args=args)
    assert_sampled(weights(result), weights(exact), shots)
    return result


@pytest.mark.parametrize("seed", seeds(60))
def test_paulis_under_any_condition_need_no_second_reference(seed):
    circuit = circuit_with_coins(random.Random(seed), WITHOUT_LOOPS, only_paulis=True)
    assert not program.program_of(circuit, Workload(circuit).coined).size.forks
    assert_sampled(simulate(circuit, "stim", 20_000, seed), oracle.probabilities(circuit))


@pytest.mark.parametrize("seed", seeds(40))
@pytest.mark.parametrize("few_groups", [0, 2, 100], ids=["a shot at a time", "mixed", "in groups"])
def test_any_clifford_feed_forward(few_groups, seed, monkeypatch):
    monkeypatch.setattr(batch, "FEW_GROUPS", few_groups)
    monkeypatch.setattr(batch, "FEW_SHOTS", 100 if few_groups else math.inf)
    monkeypatch.setattr(batch, "_TABLEAUS_BYTES", 2**21)
    monkeypatch.setattr(groups, "_MOST_RECORDS", 2)
    monkeypatch.setattr(program, "_LONGEST_PARITY", 2)
    circuit = circuit_with_coins(random.Random(seed + 1000 * few_groups))
    shots = 20_000 if few_groups == 100 else 600
    assert_sampled(simulate(circuit, "stim", shots, seed), oracle.probabilities(circuit))


@pytest.mark.parametrize("seed", seeds(20))
@pytest.mark.parametrize("shots", [1, 3000])
def test_the_states_that_shots_are_left_in(shots, seed):
    circuit = circuit_with_coins(random.Random(seed), ANY_FEED_FORWARD._replace(outputs=(0.8,), measured_last=(0.2,)))
    sampler = StimEngine(100).offer(Workload(circuit), State(), shots, math.inf).sampler()
    roots, found, want = circuit.readout.roots(), {}, oracle.meaning(circuit)
    for values, state, count in [ending for n in range(300 // shots or 1) for ending in sampler.sample(shots, n)]:
        text = circuit.readout.read(dict(zip(roots, values, strict=True))).text
        prepared = Circuit(getattr(state, "gates", ()), circuit.qubits, 0, Readout(), outputs=circuit.outputs)
        found[text] = found.get(text, 0) + count / max(shots, 300) * oracle.meaning(prepared)[""]
    assert found.keys() <= want.keys()
    assert max(abs(found.get(text, 0) - want[text]).max() for text in want) < 2.5 / math.sqrt(max(shots, 300))


@pytest.mark.parametrize(
    "noise",
    [
        "when (meas (RX 0.7 new)) X q",
        "when (meas (U 0.7 0.2 1.1 new)) Y q",
        "when (meas (H (P 0.7 (H new)))) Z q",
        "when (not meas (H (T (H |1>)))) X q",
        "when (meas (RY 0.7 (new (chance 0.2)))) X q",
        "when (meas (H (when (chance 0.4) (P 0.9) (P 0.3 |+>)))) X q",
        "when (if meas (H new) then chance 0.1 else chance 0.6) Y q",
        "if chance 0.3 then (if chance 0.4 then X q else Z q) else q",
        "if chance 0.3 then (if meas (H new) then X q else Z q) else q",
        "let (c, q) = CNOT (RY 0.7 new, q) in let () = discard c in q",
        "let (c, d, q) = CCX (RY 0.7 new, RX 2.0 new, q) in let () = discard (c, d) in q",
        "let (a, b) = CRY 1.4 (RY 1.5 new, new) in when (meas a xor meas b) X q",
        "let [a, b, c] = chain (CRX 2.0) [RY 2.0 new, RX 0.4 new, new] in let () = discard (a, b) in when (meas c) Y q",
        "let () = discard (T (RY 0.3 new)) in depolarize 0.3 q",
        "let (q, r) = depolarize2 0.4 (q, new) in when (meas r) Z q",
        "when (chance 0.9999) X (when (chance 1) Z (when (chance 0) Y q))",
    ],
)
def test_coins_however_they_are_written(noise):
    text = PROBED + f"def main = probed !(\\q. {noise})"
    assert_agrees(text, 40_000)
    assert not size_of(text).size.forks


@pytest.mark.parametrize(
    "main",
    [
        "probed !(\\q. if chance 0.3 then H q else q)",
        "let (a, b) = when (chance 0.4) CNOT (H new, new) in (meas (H a), meas b)",
        "probed !(\\q. if chance 0.5 then let _ = meas q in new else q)",
        "let rec again q = if chance 0.6 then again (S (H q)) else q in probed !again",
        "let (!a, !b) = probed !(depolarize 0.5) in let () = postselect (a == b) in a",
        "let !n = sum (measure (uniform 3)) in (n / 3, 10 ^ (30 * n), if n > 1 then [n] else [])",
    ],
)
def test_programs(main):
    assert_agrees(PROBED + f"def main = {main}")


@pytest.mark.parametrize(
    ("name", "args"),
    [
        ("steane", None),
        ("repetition_code", None),
        ("long_range_cnot", None),
        ("ghz_feed_forward", None),
        ("surface_memory", {"d": 2, "rounds": 2, "p": 0.05}),
    ],
)
def test_examples_run_at_full_speed(name, args):
    text = (ROOT / "examples" / f"{name}.ql").read_text(encoding="utf-8")
    assert_agrees(text, 200_000, args)
    assert not size_of(text, args).size.forks


def test_noise_takes_no_row_of_the_table():
    found = size_of(PROBED + "def main = probed !(repeat 50 !(depolarize 0.01))")
    assert (len(found.steps), found.rows) == (1, 4)


def test_shots_that_part_meet_again(monkeypatch):
    monkeypatch.delattr(groups.Frames, "separated")
    flagged = "let (q, r) = CNOT (q, new) in if chance 0.3 then let _ = meas (H r) in q else when (meas (H r)) Z q"
    result = run(PROBED + f"def main = H new |> repeat 40 !(\\q. {flagged}) |> H |> meas", "stim", 3000)
    assert_sampled(result.outcomes, {"0": 0.5, "1": 0.5})


def test_a_fault_is_raised_only_if_a_shot_meets_it():
    text = "def main = 1 // (sum (map !(\\_. chance {}) (range 30)) - 30)"
    assert run(text.format(0.01), "stim").outcomes == {"-1": 1000}
    with pytest.raises(Exception, match="division by zero"):
        run(text.format(0.999), "stim")


def test_a_chance_near_one_keeps_its_small_opposite():
    for flip in ("chance (1 - 1e-8)", "meas (when (chance (1 - 1e-8)) X new)"):
        (step,) = size_of(f"def main = {flip}").steps
        assert "(1.0000000" in step.text and "e-08)" in step.text


def waiting(chance):
    body = (Reset(0), Gate("ry", (0,), (2 * math.asin(math.sqrt(chance)),)), Measure(0, 0))
    return Circuit((Loop(body, negation(bit(0))),), 1, 1, Readout(("done",)))


@pytest.mark.parametrize("rounds", [1, 5, 300])
def test_the_bound_on_rounds_is_exact(rounds):
    chance = 0.7 / rounds
    ran = simulate(waiting(chance), "stim", 2000, rounds=rounds)
    found = {getattr(key, "kind", key): count for key, count in ran.items()}
    assert_sampled(found, {"limit": (1 - chance) ** rounds, "done": 1 - (1 - chance) ** rounds})


def test_shots_that_look_stuck_are_given_up_early(monkeypatch):
    monkeypatch.setattr(batch, "_STUCK_SHOTS", 0.01)
    ((stop, shots),) = simulate(waiting(0), "stim", shots=20).items()
    assert (stop.kind, shots) == ("limit", 20) and "after 1,001 rounds" in stop.message


def test_a_wide_state_crosses_rounds_of_feedback():
    text = """import lists
    import states
    def wind qs = if chance 0.4 then qs else on 0 S (wind qs)
    def main = ghz 40 |> wind |> adj !(chain CNOT) |> on 0 H |> measure |> sum"""
    assert "stim" in assert_agrees(text, 300).backend


def test_batches_add_up_and_a_seed_fixes_them(monkeypatch):
    monkeypatch.setattr(costs, "_MOST_SHOTS", 1100)
    text = "def main = sum (map !(\\_. meas (H new)) (range 30)) / 1"
    result = run(text, "stim", 5000)
    assert_sampled(result.outcomes, {f"{total}.0": chance for total, chance in binomial(30).items()}, 5000)
    assert result == run(text, "stim", 5000) != run(text, "stim", 5000, seed=2)


@pytest.mark.parametrize("length", [1, 400])
def test_other_gates_are_declined(length):
    text = f"def main = repeat {length} !(\\(a, b). CNOT (T (H a), b)) (new, new) |> \\(a, b). (H a, H b)"
    with pytest.raises(Declined, match="this circuit has `T`") as refusal:
        run(text, "stim")
    assert isinstance(refusal.value, BackendError) and "--backend auto" in refusal.value.help


def test_without_stim_the_other_engines_take_its_circuits(monkeypatch):
    monkeypatch.setitem(sys.modules, "stim", None)
    monkeypatch.setitem(sys.modules, "clifft", None)
    text = "import lists\ndef main = sum (measure (chain CZ (map H (qubits 60))))"
    assert run(text, shots=50).backend == "aer"
    with pytest.raises(UsageError, match="not installed"):
        run(text, "stim")
