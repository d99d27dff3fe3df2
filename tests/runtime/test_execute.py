"""`run` and `distribution` as their callers see them."""

import math
import sys

import pytest

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.limits import Limits
from qlambda.runtime import execute
from qlambda.runtime.engines import memory
from qlambda.runtime.engines.exact import simulator
from qlambda.runtime.engines.memory import TooLarge
from qlambda.runtime.settings import Settings
from tests.support.distributions import assert_close, assert_sampled
from tests.support.simulation import dist, run
from tests.support.sources import CHAIN, COUNT_TAILS, RETRY, TELEPORT, TELEPORTED, binomial

COINS = "def main = map H (qubits 6)"


@pytest.mark.parametrize("backend", ["auto", "exact", "aer"])
def test_seeds(backend):
    first = run(COINS, backend, seed=None)
    assert run(COINS, backend, seed=first.seed) == first
    assert run(COINS, backend, seed=first.seed + 1).outcomes != first.outcomes
    assert first.backend == backend.replace("auto", "exact")


def test_branches_merge_and_shots_are_nearly_free():
    text = TELEPORT + "def main = new |> RY 1.0 |> repeat 200 !teleport"
    assert_close(dist(text).outcomes, TELEPORTED, 1e-12)
    result = run(text, shots=10**9)
    assert sum(result.outcomes.values()) == 10**9
    assert_sampled(result.outcomes, TELEPORTED)


@pytest.mark.parametrize(
    "text",
    [
        "def main = sum (measure (map H (qubits 100)))",
        "def main = sum (reverse (measure (map H (qubits 100))))",
        "def count !n = if n == 0 then 0 else meas (H new) + count (n - 1)\ndef main = count 100",
        "def main = if meas (H (H (X new))) then sum (measure (map H (qubits 100))) else 0",
        "def main = 100 - fold !(\\!total _. if meas (H new) then total + 1 else total) 0 (range 100)",
    ],
)
def test_a_sum_of_coins_keeps_only_the_total(text):
    result = dist(text)
    assert_close(result.outcomes, binomial(100), 1e-14)
    assert list(result.outcomes) == list(binomial(100))


def test_wide_states_with_few_terms():
    assert_close(dist(CHAIN + "def main = sum (measure (chain CNOT |+> (qubits 59)))").outcomes, {"0": 0.5, "60": 0.5})


def test_an_oracle_with_many_scratch_wires():
    text = """
    def mark = phase_oracle !(\\!bits. to_int bits * 3 % 1021 == 15)
    def step qs = qs |> mark |> map H |> phase_oracle !(\\!bits. to_int bits == 0) |> map H
    def main = to_int (qubits 9 |> map H |> repeat 3 !step |> measure) == 5"""
    assert dist(text).outcomes["1"] == pytest.approx(math.sin(7 * math.asin(2**-4.5)) ** 2, abs=1e-12)


def test_a_wide_clifford_state():
    text = CHAIN + "def main = sum (measure (chain CZ |+> (map H (qubits 59))))"
    assert_close(dist(text).outcomes, binomial(60))
    for backend in ("auto", "exact"):
        assert_sampled(run(text, backend, 300).outcomes, binomial(60))


def test_a_wide_and_weakly_entangled_state_goes_to_aer(monkeypatch):
    monkeypatch.setitem(sys.modules, "clifft", None)
    text = CHAIN + "def main = sum (measure (chain (CP 0.3) |+> (map H (qubits 49))))"
    result = run(text, shots=300)
    assert (result.backend, result.method) == ("aer", "matrix_product_state")
    assert_sampled(result.outcomes, binomial(50))
    with pytest.raises(TooLarge, match=r"50 entangled qubits would need 48 PiB") as refusal:
        dist(text)
    assert "`run`" in refusal.value.help


def test_too_many_branches_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "_machine_room", lambda: 100 * 2**20)
    with pytest.raises(TooLarge, match=r"branches would need .* MiB"):
        dist("def main = map (RY 1.0) (qubits 60)")


def test_states_that_multiply_and_widen_are_refused_early(monkeypatch):
    monkeypatch.setattr(simulator, "_WIDE_CROWD_BYTES", 2**20)
    link = "!(\\(a, b). let (a, b) = CRY 1.0 (a, H b) in (a, if meas (H new) then T b else b))"
    with pytest.raises(TooLarge, match="different quantum states, of"):
        dist(CHAIN + f"def main = chain {link} |+> (qubits 59)")


def test_states():
    text = "def main = let (a, b) = CNOT (H new, new) in if meas (H new) then (1, S b, X a) else (0, a, b)"
    root = math.sqrt(0.5)
    states = dist(text, state=True).states
    for result, expected in {"(0, q0, q1)": [root, 0, 0, root], "(1, q0, q1)": [0, root, root * 1j, 0]}.items():
        ((chance, amplitudes),) = states[result]
        assert (chance, *amplitudes) == pytest.approx((0.5, *expected))


def test_states_merge_up_to_phase_across_frontiers():
    result = dist("def wind q = if meas (H new) then q else Y (wind q)\ndef main = wind new", state=True)
    flat = [number for chance, amplitudes in result.states["q0"] for number in (chance, *amplitudes)]
    assert flat == pytest.approx([2 / 3, 1, 0, 1 / 3, 0, 1])


def test_unroll_bounds_a_simulation_too():
    unit = load_text(RETRY)
    result = execute.run(unit, None, Settings(shots=4000, seed=1, unroll=2))
    assert_sampled({**result.outcomes, "left": result.unfinished}, {"1": 0.75, "left": 0.25})
    assert any("--unroll" in note for note in result.notes)


@pytest.mark.parametrize("backend", ["exact", "aer"])
def test_progress(backend):
    calls = []
    unit = load_text(COUNT_TAILS)
    execute.run(unit, None, Settings(backend, 500, 1, progress=lambda *told: calls.append(told)))
    assert calls == sorted(calls) and len(set(calls)) > 3 and calls[-1] == (500, 500)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shots": 0}, "shots must be a whole number from 1"),
        ({"shots": 2.5}, "not 2.5"),
        ({"shots": True}, "not True"),
        ({"shots": 11, "limits": Limits(shots=10)}, "--max-shots"),
        ({"seed": "7"}, "seed must be"),
        ({"backend": "air"}, "did you mean `aer`"),
        ({"backend": 3}, "BackendV2"),
        ({"scheduler": "localhost"}, "not a scheduler's address"),
        ({"dry_run": True}, "--dry-run"),
        ({"wait": False}, "--no-wait"),
    ],
)
def test_bad_settings(changes, message):
    with pytest.raises(UsageError, match=message):
        execute.run(load_text(COINS), None, Settings(**changes))
