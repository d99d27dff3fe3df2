"""Recursions that are seldom left while their state changes slowly. What is not right must be unfinished."""

import math

import pytest

import qlambda
from qlambda.runtime import simulation
from tests.support.simulation import dist, run

LIMITS = {"rounds": 300, "steps": 100_000}


def by_rewriting(text):
    return qlambda.loads(text, limits=qlambda.Limits(**LIMITS)).distribution(engine="rewrite")


def as_loop(exit_angle, step, start="new", end="q"):
    return f"def go q = if meas (RY {exit_angle} new) then {end} else go ({step})\ndef main = go ({start})"


@pytest.fixture(params=["loop", "feedback", "rewriter"])
def solve(request, monkeypatch):
    if request.param == "feedback":
        options = simulation.Options
        monkeypatch.setattr(simulation, "Options", lambda **given: options(**given, loops=False))
    return by_rewriting if request.param == "rewriter" else lambda text: dist(text, **LIMITS)


def chance_of_one(exit_angle, turn):
    """The mean of sin^2(n turn / 2) over the geometric number of rounds, written so that nothing cancels."""
    leave = math.sin(exit_angle / 2) ** 2
    stay, gap = 1 - leave, 2 * math.sin(turn / 2) ** 2
    return stay * gap * (1 + stay) / (2 * (leave**2 + 2 * stay * gap))


def assert_no_more_than(result, one):
    assert result.outcomes.get("1", 0) <= one + 2e-9
    assert result.outcomes.get("0", 0) <= 1 - one + 2e-9
    assert sum(result.outcomes.values()) + result.unfinished == pytest.approx(1)
    assert not result.never_ends


SCALES = [(2e-3, 1e-12), (2e-4, 1e-12), (2e-6, 1e-12), (2e-7, 1e-14), (2e-8, 1e-16), (2e-10, 1e-20), (2e-20, 1e-40)]


@pytest.mark.parametrize(("exit_angle", "turn"), SCALES)
def test_a_slow_turn(solve, exit_angle, turn):
    one = chance_of_one(exit_angle, turn)
    assert_no_more_than(solve(as_loop(exit_angle, f"RY {turn} q")), one)
    assert_no_more_than(solve(as_loop(exit_angle, f"RZ {turn} q", "H new", "H q")), one)
    assert_no_more_than(solve(as_loop(exit_angle, f"H (P {turn} (H q))")), one)


def test_a_slow_turn_of_a_copy_that_is_then_measured(solve):
    step = "let (q, a) = CNOT (q, new) in if meas (H (RZ 1e-18 a)) then Z q else q"
    assert_no_more_than(solve(as_loop(2e-9, step, "H new", "H q")), 0.25)


@pytest.mark.parametrize("angle", [2e-6, 2e-9])
def test_not_leaving_is_a_weak_measurement(solve, angle):
    result = solve(f"def w c = let (c, f) = CRY {angle} (c, new) in if meas f then c else w c\ndef main = w (H new)")
    assert result.outcomes.get("1", 0) <= 0.5 + 2e-9 and result.unfinished >= 0.5 - 2e-9


@pytest.mark.parametrize("backend", ["exact", "auto"])
def test_shots_are_not_sent_round_a_false_cycle(backend):
    result = run(as_loop(2e-6, "RY 1e-12 q"), backend)
    assert result.outcomes.get("0", 0) < 800 and "rounding" in result.notes[0]


def test_a_drift_that_cannot_matter_costs_nothing(solve):
    result = solve(as_loop(0.2, "RY 1e-13 q"))
    assert result.outcomes["0"] == pytest.approx(1, abs=1e-9) and not result.notes


@pytest.mark.parametrize(
    ("step", "start", "one"),
    [
        ("q", "RY 1.0 new", math.sin(0.5) ** 2),
        ("X q", "RY 1.0 new", 0.5),
        ("H q", "new", 0.25),
        ("RY (2 * pi / 3) q", "new", 0.5),
        ("H (T (H q))", "new", 0.5),
        ("RZ 1.0 q", "X new", 1),
        ("let (q, a) = CNOT (q, new) in if meas (H a) then Z q else q", "RY 1.0 new", math.sin(0.5) ** 2),
    ],
)
def test_a_true_cycle_is_exact_however_rare_its_exit(solve, step, start, one):
    result = solve(as_loop(2e-10, step, start))
    assert result.outcomes["1"] == pytest.approx(one, abs=1e-9) and result.unfinished < 1e-9


def test_a_turn_on_the_way_out_happens_once(solve):
    assert solve(as_loop(2e-10, "q", end="RY 1.0 q")).outcomes["1"] == pytest.approx(math.sin(0.5) ** 2, abs=1e-9)


def test_a_fresh_try_in_each_round_does_not_drift(solve):
    text = "def main = let q = RY 1.0 new in if meas (RY 2e-10 new) then q else let () = discard q in main"
    assert solve(text).outcomes["1"] == pytest.approx(math.sin(0.5) ** 2, abs=1e-9)


@pytest.mark.parametrize(("first", "second"), [(2e-12, 3e-12), (2e-12, 8e-13), (2e-20, 3e-20)])
def test_two_faint_exits(solve, first, second):
    text = f"def main = if meas (RY {first} new) then 0 else if meas (RY {second} new) then 1 else main"
    assert_no_more_than(solve(text), second**2 / (first**2 + second**2))
