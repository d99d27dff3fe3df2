"""Loops and feedback, against the mathematics."""

import cmath
import math

import numpy as np
import pytest

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.staging.stager import Stager
from qlambda.runtime.engines import chain
from qlambda.runtime.engines.exact.looping import Looping
from tests.support.distributions import assert_close, assert_sampled
from tests.support.simulation import dist, run
from tests.support.sources import TAILS

BACKENDS = ["exact", "auto", "aer"]


def coin(chance):
    return f"meas (RY (2 * asin (sqrt {chance})) new)"


PROGRAMS = {
    TAILS + "def main = tails 0 % 3": {"0": 4 / 7, "1": 2 / 7, "2": 1 / 7},
    "def wind q = if meas (H new) then q else Z (wind q)\ndef main = |+> |> wind |> H": {"0": 2 / 3, "1": 1 / 3},
    "def wind q = if meas (H new) then q else RY 1.0 (wind q)\ndef main = wind (RY 0.5 new)": {
        "0": (zero := 0.5 + (0.25 * cmath.exp(0.5j) / (1 - 0.5 * cmath.exp(1j))).real),
        "1": 1 - zero,
    },
    "def mix (a, b) = if meas (H new) then (a, b) else mix (b, a)\ndef main = mix (|0>, |1>)": {
        "(0, 1)": 2 / 3,
        "(1, 0)": 1 / 3,
    },
    "def flips q = if meas (H new) then q else flips (X q)\n"
    "def outer q = if meas (H new) then q else outer (flips q)\ndef main = outer new": {"0": 0.8, "1": 0.2},
}


@pytest.mark.parametrize(("text", "expected"), PROGRAMS.items(), ids=range(len(PROGRAMS)))
def test_distribution_and_every_backend(text, expected):
    result = dist(text)
    assert_close(result.outcomes, expected)
    assert result.unfinished < 1e-9 and not result.notes
    for backend in BACKENDS:
        sampled = run(text, backend)
        assert sum(sampled.outcomes.values()) == 1000
        assert_sampled(sampled.outcomes, expected)


@pytest.mark.parametrize("chance", ["0.001", "0.000001", "0.000000000000001"])
def test_rare_exits_keep_their_odds(chance):
    text = f"def w = if {coin(chance)} then 0 else if {coin(f'(3 * {chance})')} then 1 else w\ndef main = w"
    first = 1 / (4 - 3 * float(chance))
    assert_close(dist(text).outcomes, {"0": first, "1": 1 - first})
    assert_sampled(run(text, shots=10**9).outcomes, {"0": first, "1": 1 - first})


def test_a_rare_exit_from_a_state_that_drifts():
    text = f"def w q = if {coin('0.000001')} then q else w (RY 0.000002 q)\ndef main = w new"
    zero = 0.5 + (0.5e-6 / (1 - (1 - 1e-6) * cmath.exp(2e-6j))).real
    assert_close(dist(text).outcomes, {"0": zero, "1": 1 - zero})
    assert_sampled(run(text).outcomes, {"0": zero, "1": 1 - zero})


def bloch_average():
    """The mean of a turn by 1 about X and one by 0.3 about Y, on the Bloch vector."""
    (c, s), (d, t) = (math.cos(1), math.sin(1)), (math.cos(0.3), math.sin(0.3))
    return (np.array([[1, 0, 0], [0, c, -s], [0, s, c]]) + np.array([[d, 0, t], [0, 1, 0], [-t, 0, d]])) / 2


JOSTLE = "def jostle q = if meas (H new) then RX 1.0 q else RY 0.3 q\n"


def test_a_state_that_drifts_at_random():
    z = (0.01 * np.linalg.inv(np.eye(3) - 0.99 * bloch_average()))[2, 2]
    found = dist(JOSTLE + f"def w q = if {coin('0.01')} then q else w (jostle q)\ndef main = w new")
    assert_close(found.outcomes, {"0": (1 + z) / 2, "1": (1 - z) / 2})


def test_a_mixture_of_2_to_the_60_states():
    z = np.linalg.matrix_power(bloch_average(), 60)[2, 2]
    assert_close(dist(JOSTLE + "def main = repeat 60 !jostle new").outcomes, {"0": (1 + z) / 2, "1": (1 - z) / 2})


@pytest.mark.parametrize(
    "spin",
    [
        "def spin q = spin q",
        "def spin q = if meas new then q else spin q",
        "def spin q = if meas (RX pi (X new)) then q else spin (X q)",
        "def spin q = if meas new then q else spin (RY 1.0 q)",
    ],
)
def test_half_never_ends(spin):
    text = spin + "\ndef main = if meas (H new) then 1 else meas (spin new)"
    exact = dist(text)
    assert (exact.outcomes["1"], exact.unfinished, exact.never_ends) == pytest.approx((0.5, 0.5, 0.5))
    for backend in BACKENDS:
        result = run(text, backend, shots=400)
        assert result.never_ends == result.unfinished == 400 - result.outcomes["1"]
        assert 140 < result.unfinished < 260 and not result.notes


def test_part_of_a_drifting_state_never_leaves():
    text = """
    def w (c, q) = let (c, flag) = CRY 0.1 (c, new) in if meas flag then (c, q) else w (c, RY 1.0 q)
    def main = let (c, q) = w (RY 1.0 new, new) in let () = discard q in c"""
    result = dist(text)
    assert_close(result.outcomes, {"1": math.sin(0.5) ** 2})
    assert result.never_ends == pytest.approx(math.cos(0.5) ** 2, abs=1e-9)


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_round_limit_is_named(backend):
    text = "def up !n = if meas new then n else up (n + 1)\ndef main = if meas (H new) then -1 else up 0"
    result = run(text, backend, shots=200, rounds=20)
    assert result.unfinished == 200 - result.outcomes["-1"] > 60
    assert result.never_ends == 0 and "--max-rounds" in result.notes[0]


def test_a_distribution_says_what_was_left(monkeypatch):
    monkeypatch.setattr(chain, "_PATIENCE", 0.001)
    result = dist("def up !n = if meas new then n else up (n + 1)\ndef main = if meas (H new) then -1 else up 0")
    assert (result.outcomes["-1"], result.unfinished, result.never_ends) == pytest.approx((0.5, 0.5, 0))
    assert result.notes[0].startswith("probability 0.5 unfinished") and "--max-rounds" in result.notes[0]


def test_feedback_has_no_small_depth_bound():
    result = run(f"def w !n = if {coin('0.005')} then n else w (n + 1)\ndef main = w 0 >= 400", shots=300)
    assert_sampled(result.outcomes, {"1": 0.995**400, "0": 1 - 0.995**400})
    assert result.unfinished == 0


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_fault_is_raised_only_if_it_occurs(backend):
    with pytest.raises(Error, match="division by zero"):
        run(TAILS + "def main = 1 // (tails 0 - 2)", backend)
    assert run(f"def main = 1 // (1 - {coin('0.000000000001')})", backend).outcomes == {"1": 1000}


def test_a_distribution_raises_a_rare_fault_but_not_one_of_rounding():
    with pytest.raises(Error, match="division by zero"):
        dist(f"def main = 1 // (1 - {coin('0.000000000001')})")
    assert_close(dist("def main = 1 // meas (RX (pi / 3) (RX (2 * pi / 3) new))").outcomes, {"1": 1})


def test_a_run_gives_up_on_a_tail_that_outlasts_all_other_shots(monkeypatch):
    monkeypatch.setattr(chain, "_TAIL_STATES", 0.001)
    result = run("def tree = if meas (H new) then 1 else tree * tree\ndef main = tree", shots=100)
    assert result.outcomes["1"] >= 90 and result.outcomes["1"] + result.unfinished == 100
    assert "--max-rounds" in result.notes[0]


def test_outcomes_that_lead_to_the_same_retry_stage_it_once(monkeypatch):
    text = """import numbers
    import states
    def attempt !k = let (_, !r) = convergent 9 (to_int (measure (repeat 10 !(map (RY k)) (uniform 14)))) 16384 in r
    def retry !k = if attempt k == 7 then 1 else retry k
    def main = retry 0.01"""
    lengths, stage = [], Stager._stage

    def counted(*arguments):
        segment = stage(*arguments)
        lengths.append(len(segment.circuit.ops))
        return segment

    monkeypatch.setattr(Stager, "_stage", counted)
    assert run(text, shots=30).outcomes == {"1": 30}
    assert len(lengths) > 30 and sum(length > 100 for length in lengths) <= 3


def test_an_inner_loop_is_solved_once_for_all_the_states_around_it(monkeypatch):
    text = """import lists
    def good = let (a, b) = CNOT (RY 1.0 new, new) in if meas (H b) then let () = discard a in good else a
    def stirred = fold !(\\q !k. when (meas |+>) (RY (2 ^ k / 7)) q) new (range 5)
    def main = let q = stirred in let r = good in (meas (H r), meas q)"""
    rounds, row = [], Looping.row
    monkeypatch.setattr(Looping, "row", lambda self, node: rounds.append(node) or row(self, node))
    monkeypatch.setattr("qlambda.runtime.engines.exact.mixtures.Thinning.branches", lambda _, same: same)
    one = sum(math.sin(k / 14) ** 2 for k in range(32)) / 32
    assert dist(text).outcomes["(0, 1)"] == pytest.approx((1 + math.sin(1)) / 2 * one)
    assert 0 < len(rounds) < 5
