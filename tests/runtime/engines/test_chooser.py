"""Which engine `auto` takes, and what it spends on finding out. Work is counted, never timed."""

import subprocess
import sys

import pytest

from qlambda.runtime.engines import catalogue
from qlambda.runtime.engines.clifft import engine as clifft_engine
from qlambda.runtime.engines.exact.simulator import ExactSimulator
from qlambda.runtime.engines.memory import TooLarge
from qlambda.runtime.engines.protocol import Declined
from qlambda.runtime.engines.weights import Shots
from tests.support.distributions import assert_sampled
from tests.support.paths import ROOT
from tests.support.routes import weights
from tests.support.simulation import dist, run
from tests.support.sources import RETRY

LIBRARY = """import lists
import noise
import states
def scramble qs = repeat 6 !(\\qs. chain CNOT (map !(\\q. H (S q)) qs)) qs
"""
MIRROR = LIBRARY + "def main = qubits 50 |> scramble |> {} |> map !teleport |> adj !scramble |> measure |> sum"
SURFACE = (ROOT / "examples" / "surface_memory.ql").read_text(encoding="utf-8")


def needs(name):
    return pytest.mark.skipif(not catalogue.is_installed(name), reason=f"{name} is not installed")


@pytest.fixture
def runs(monkeypatch):
    """Each run of the exact engine: its weight, which is 1.0 for probabilities, and its budget."""
    found, within = [], ExactSimulator.within

    def counted(self, budget, weights, workload, state, weight, *rest):
        found.append((weight if isinstance(weights, Shots) else "chances", budget))
        return within(self, budget, weights, workload, state, weight, *rest)

    monkeypatch.setattr(ExactSimulator, "within", counted)
    return found


@pytest.fixture
def without_clifft(monkeypatch):
    monkeypatch.setitem(sys.modules, "clifft", None)


@needs("stim")
@pytest.mark.parametrize(
    ("text", "args"), [(SURFACE, {"d": 5, "rounds": 3, "p": 0.01}), (MIRROR.format("on 3 X"), None)]
)
def test_wide_clifford_circuits_go_to_stim_with_no_trial_and_no_optimising(text, args, runs, monkeypatch):
    monkeypatch.delattr("qlambda.compiler.passes.optimise.pipeline.optimise")
    assert run(text, args=args).backend == "stim" and not runs


@needs("stim")
def test_gates_that_cancel_do_not_keep_a_circuit_from_stim(without_clifft):
    assert run(MIRROR.format("on 3 T |> on 3 Tdg")).outcomes == {"0": 1000}


@needs("clifft")
def test_a_few_t_gates_go_to_clifft(runs):
    assert run(MIRROR.format("on_each [3, 20, 41] T")).backend == "clifft" and not runs


def test_without_clifft_the_refusal_says_that_it_would_help(without_clifft):
    with pytest.raises(TooLarge) as refusal:
        run(MIRROR.format("on_each [3, 20, 41] T"))
    assert "Clifft would run this circuit, which is Clifford but for 3 rotations" in refusal.value.help
    assert 'pip install ".[clifft]"' in refusal.value.help
    assert ("Python 3.12" in refusal.value.help) == (sys.version_info < (3, 12))


@needs("clifft")
def test_an_engine_that_does_not_work_here_is_passed_over(monkeypatch):
    def broken():
        raise Declined("this processor is too old")

    monkeypatch.setattr(clifft_engine, "_clifft", broken)
    text = LIBRARY + "def main = uniform 40 |> chain CZ |> on 3 T |> map H |> measure |> sum"
    assert run(text, shots=20).backend == "aer"


def test_a_single_shot_is_run_once(runs, without_clifft):
    watch = "\\qs. let (a, qs) = using 0 !(\\q. CRY 1.0 (q, new) |> \\(q, r). (meas r, q)) qs in when a !(on 1 T) qs"
    text = LIBRARY + f"def main = repeat 12 !(\\qs. qs |> map (RY 0.4) |> chain CNOT |> {watch}) (qubits 16)"
    assert run(text, shots=1).backend == "exact"
    assert [weight for weight, _ in runs] == [1]


def test_a_loop_is_solved_once(runs):
    text = (ROOT / "examples" / "distillation.ql").read_text(encoding="utf-8")
    text = text.replace("def main = distil |> T |> H |> meas", "def main = (meas (H (T distil)), meas (H distil))")
    result, wasted, kept = run(text, shots=5000), runs[:-1], runs[-1]
    assert result.backend == "exact" and kept[0] == "chances"
    assert sum(budget.effort for _, budget in wasted) < kept[1].effort / 2
    assert_sampled(weights(result), weights(dist(text)))


def test_a_trial_costs_far_less_than_the_engine_that_wins(runs, without_clifft):
    layer = "\\qs. qs |> map (RY 0.7) |> chain CZ"
    result = run(LIBRARY + f"def main = repeat 3 !({layer}) (qubits 28) |> map H |> measure |> sum")
    assert result.method == "matrix_product_state"
    assert sum(budget.effort for _, budget in runs) < catalogue.LOADING["aer"] / 3


def test_a_loop_that_is_rarely_left_is_solved_rather_than_sampled():
    assert run("def main = if chance 1e-9 then 1 else main", shots=10**6).outcomes == {"1": 10**6}


def test_small_programs_load_no_other_engine(tmp_path):
    teleport = (ROOT / "examples" / "teleport.ql").read_text(encoding="utf-8")
    script = f"""import qlambda, sys
for text in {[RETRY, teleport, LIBRARY + "def main = ghz 100 |> measure |> sum"]!r}:
    assert qlambda.loads(text).run(shots=100_000).backend == "exact"
assert not {{"numpy", "stim", "clifft", "qiskit"}} & sys.modules.keys()"""
    subprocess.run([sys.executable, "-c", script], check=True)
