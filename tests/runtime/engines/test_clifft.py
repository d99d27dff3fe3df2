"""The Clifft engine, against density matrices and against the exact engine."""

import math
import random

import pytest

from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.ir.gates import GATES
from qlambda.runtime.engines.clifft import writer
from qlambda.runtime.engines.memory import TooLarge
from qlambda.runtime.engines.protocol import Declined
from tests.support import oracle
from tests.support.distributions import assert_sampled
from tests.support.effort import seeds
from tests.support.generators.circuits import EVERY_GATE, any_angle, measured, random_circuit
from tests.support.generators.stabilizers import WITHOUT_LOOPS, circuit_with_coins
from tests.support.paths import ROOT
from tests.support.routes import weights
from tests.support.simulation import dist, run, simulate
from tests.support.sources import COUNT_TAILS, RETRY

pytest.importorskip("clifft")

ANY_GATE = WITHOUT_LOOPS._replace(names=(*EVERY_GATE, *["h", "t", "ry"] * 8), most_controls=2, angle=any_angle)
SHOTS = 20_000


@pytest.mark.parametrize("name", GATES)
@pytest.mark.parametrize("controls", [0, 1, 2])
def test_each_gate(name, controls):
    chance, width = random.Random(name), max(1, GATES[name].arity + controls)

    def layer():
        return [Gate("u", (wire,), tuple(chance.uniform(0.8, 2.3) for _ in range(3))) for wire in range(width)]

    angles = tuple(chance.choice((chance.uniform(-7, 7), 1e15 + 2)) for _ in range(GATES[name].angles))
    gate = Gate(name, tuple(range(GATES[name].arity + controls)), angles, controls)
    circuit = measured([*layer(), gate, *layer()], width)
    assert_sampled(simulate(circuit, "clifft", SHOTS), oracle.probabilities(circuit))


@pytest.mark.parametrize("seed", seeds(60))
def test_any_feed_forward(seed, monkeypatch):
    monkeypatch.setattr(writer, "_LONGEST_PARITY", 2)
    circuit = circuit_with_coins(random.Random(seed), ANY_GATE) if seed % 2 else random_circuit(seed, ANY_GATE)
    assert_sampled(simulate(circuit, "clifft", SHOTS, seed), oracle.probabilities(circuit))


@pytest.mark.parametrize("chance", [1 / 30, 1 / 3])
def test_a_coin_that_always_gives_some_error(chance):
    text = f"def main = let (a, b) = |00> in if chance {chance!r} then (X a, b) else (a, X b)"
    assert_sampled(weights(run(text, "clifft", SHOTS)), {"(1, 0)": chance, "(0, 1)": 1 - chance})


@pytest.mark.parametrize("name", ["steane", "teleport", "phase_estimation", "adaptive_phase", "deutsch_jozsa"])
def test_examples(name):
    text = (ROOT / "examples" / f"{name}.ql").read_text(encoding="utf-8")
    assert_sampled(weights(run(text, "clifft", SHOTS)), weights(dist(text)))


def test_magic_states_are_injected_into_a_wide_state():
    text = """import lists
    import states
    def inject q = let (q, m) = CNOT (q, T |+>) in when (meas m) S q
    def tangle qs = chain CZ (map H qs)
    def main = qubits 80 |> tangle |> on_each [3, 40, 77] !inject |> adj !tangle |> measure |> sum"""
    result, flip = run(text, "clifft", SHOTS), math.sin(math.pi / 8) ** 2
    assert result.backend == "clifft" and result == run(text, "clifft", SHOTS)
    assert_sampled(result.outcomes, {str(k): math.comb(3, k) * flip**k * (1 - flip) ** (3 - k) for k in range(4)})


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (RETRY, "a loop"),
        ("def wind q = if meas (H new) then q else T (wind q)\ndef main = wind |+>", "carry a quantum state"),
        ("def main = map H (phase_oracle !(\\bits. to_int bits == 5) (map H (qubits 12)))", "under"),
    ],
)
def test_what_it_declines(text, reason):
    with pytest.raises(Declined, match=reason):
        run(text, "clifft")


def test_feedback_without_live_qubits():
    assert_sampled(run(COUNT_TAILS, "clifft").outcomes, {str(n): 0.5 ** (n + 1) for n in range(40)})


def test_a_state_too_far_from_a_stabilizer_state_is_refused():
    text = "import lists\ndef main = repeat 40 !(\\qs. chain CNOT (map (U 1 2 3) qs)) (qubits 70)"
    with pytest.raises(TooLarge, match="away from a stabilizer state would need"):
        run(text, "clifft")
