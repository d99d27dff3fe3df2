"""A sweep, and a series of calls, give what each point gives when it is staged alone."""

import math
import pickle
import random

import numpy as np
import pytest
from qiskit.circuit import Parameter

import qlambda
from qlambda.compiler.staging.stager import Stager
from tests.support.command_line import invoke
from tests.support.distributions import assert_close, assert_sampled
from tests.support.effort import seeds
from tests.support.sources import TELEPORT

TURNED = "def main !t = RY t new"
ANGLES = [0.0, 0.3, math.pi / 2, math.pi, -7.5, 2]
ONLY_ANGLES = [
    "def main !t = CRZ (t * t - 1) (H new, RX (sin t) new) |> RXX (t / 3) |> CNOT",
    "def main !t = ctrl !(\\q. q |> U t 1 (2 * t) |> adj !(RY t)) (H new, H new) |> (\\(a, b). (H a, b))",
    TELEPORT + "def main !t = (teleport (RY t new), new)",
    "def go !t q = if meas (H new) then q else go t (RY t q) def main !t = (go t new, new)",
]
MORE_THAN_ANGLES = [
    "def main !t = (if t > 1 then X new else H new, new)",
    "def main !t = (t, RY t new, new)",
    "def main !t = (RY (floor t) new, new)",
]


@pytest.fixture
def stagings(monkeypatch):
    started, start = [], Stager.start
    monkeypatch.setattr(Stager, "start", lambda self: started.append(self) or start(self))
    return started


def rewritten(text, **point):
    return qlambda.loads(text).distribution(point, engine="rewrite").outcomes


def alone(text, **point):
    return qlambda.loads(text).distribution(point).outcomes


@pytest.mark.parametrize("text", ONLY_ANGLES + MORE_THAN_ANGLES)
def test_each_point_has_its_own_answer(text):
    program, points, observable = qlambda.loads(text), [{"t": t} for t in ANGLES], "X0 Z1 - 0.5 Y0 + Z0"
    answers = program.distribution(points), program.run(args=points, shots=300, seed=1)
    for point, exact, sampled, mean in zip(points, *answers, program.expect(observable, points), strict=True):
        expected = alone(text, **point)
        assert_close(exact.outcomes, expected)
        assert_close(program.distribution(point).outcomes, expected)
        assert_sampled(sampled.outcomes, expected, 300)
        assert mean == pytest.approx(qlambda.loads(text).expect(observable, point), abs=1e-9)
        assert mean == pytest.approx(program.expect(observable, point), abs=1e-9)


@pytest.mark.parametrize("seed", seeds(8))
def test_random_ansatzes_agree_with_the_rewriter(seed):
    rng = random.Random(seed)
    gates = {"RX": 1, "RY": 1, "RZ": 1, "P": 1, "CP": 2, "CRY": 2, "CRZ": 2, "RZZ": 2, "RXX": 2, "RYY": 2}
    steps = []
    for name in rng.choices(list(gates), k=14):
        angle = rng.choice(["a", "b", "(a + 2 * b)", "(-a)", "0.7", "(cos b)"])
        steps += [f"{name} {angle} ({', '.join(rng.sample('pqr', gates[name]))});", f"H {rng.choice('pqr')};"]
    text = f"def main (!a, [!b]) = let (p, q, r) = |000> in {' '.join(steps)} (r, meas p + meas q)"
    program, points = qlambda.loads(text), [{"a": rng.uniform(-9, 9), "b": rng.uniform(-9, 9)} for _ in range(3)]
    for point, swept in zip(points, program.distribution(points), strict=True):
        assert_close(swept.outcomes, rewritten(text, **point))
        assert_close(program.distribution(point).outcomes, swept.outcomes)


@pytest.mark.parametrize("text", ONLY_ANGLES)
def test_what_reaches_only_angles_is_staged_once(text, stagings):
    qlambda.loads(text).distribution([{"t": t / 7} for t in range(20)])
    assert len(stagings) == 1


def test_each_size_is_staged_once(stagings):
    program = qlambda.loads("def main !n !t = map !(RY t) (qubits n)")
    points = [{"n": n, "t": t / 3} for t in range(10) for n in (1, 2, 3)]
    assert program.expect("Z0", points) == pytest.approx([math.cos(point["t"]) for point in points])
    assert len(stagings) == 1 + 3


def test_an_optimisers_calls_share_a_circuit_and_equal_calls_give_equal_digits(stagings):
    program = qlambda.loads("def main [!a, !b] = CNOT (RY a new, RX b new)")
    points = [{"a": a, "b": b} for a, b in np.random.default_rng(1).uniform(-3, 3, (20, 2))]
    first = [program.expect("Z1", point) for point in points]
    assert first == pytest.approx([math.cos(point["a"]) * math.cos(point["b"]) for point in points])
    assert [program.expect("Z1", point) for point in points] == first and len(stagings) == 3
    assert pickle.loads(pickle.dumps(program)).expect("Z1", points[0]) == first[0]


@pytest.mark.parametrize("angle", ["(1 / t)", "(log t)", "(let !unused = 1 / t in 1)"])
def test_a_fault_at_one_point_is_reported_there(angle):
    program = qlambda.loads(f"def main !t = RY {angle} new")
    with pytest.raises(qlambda.Error, match=r"at t=0\n"):
        program.distribution([{"t": t} for t in (2.0, 1.0, 0.0)])
    for t in (2.0, 1.0):
        program.distribution({"t": t})
    with pytest.raises(qlambda.Error, match=r"<string>:1:"):
        program.distribution({"t": 0.0})


def test_a_symbol_has_no_value_to_run_with():
    program = qlambda.loads("def main !t !u = RY (t + u) new")
    for args in ({"t": Parameter("t"), "u": 1.0}, {"t": Parameter("t"), "u": 2.0}, [{"t": Parameter("t"), "u": 1}] * 2):
        with pytest.raises(qlambda.UsageError, match="has no value"):
            program.distribution(args)


def test_equal_points_are_sampled_apart_and_a_seed_fixes_them_all():
    program, points = qlambda.loads(TURNED), [{"t": 1.5}] * 6
    results = program.run(args=points, seed=5)
    assert results == program.run(args=points, seed=5) and len({result.outcomes["0"] for result in results}) > 1


def test_a_list_gives_a_list_of_its_length():
    program = qlambda.loads(TURNED)
    assert program.run(args=[]) == program.distribution([]) == program.expect("Z0", []) == []
    assert program.expect("Z0", [{"t": 0}]) == [1]


def test_a_point_with_no_mean_does_not_spoil_the_others():
    text = "def main !n = let () = postselect n in new"
    rows = invoke("expect", "-", "--observable", "Z0", "--sweep", "n=[0, 1]", "--json", stdin=text).json["sweep"]
    assert [row["value"] for row in rows] == [None, 1]


def test_several_sweeps_make_a_grid_with_both_ends():
    text = "def main !n !t !k = RY (n * t * k) new"
    words = "--sweep", "n=1:3:3", "--sweep", "t=0:pi:2", "--arg", "k=1", "--json"
    rows = invoke("dist", "-", *words, stdin=text).json["sweep"]
    assert [row["args"] for row in rows] == [{"k": 1, "n": n, "t": t} for n in (1, 2, 3) for t in (0, math.pi)]
    assert [max(row["outcomes"], key=row["outcomes"].get) for row in rows] == list("010001")


@pytest.mark.parametrize("sweep", ["t", "t=", "t=[]", "t=0:1", "t=0:1:0", "t=0:1:2.5", "t=0:1:1e9", "u=[1, 2]", "=[1]"])
def test_a_bad_sweep_is_a_usage_error(sweep):
    assert invoke("run", "-", "--sweep", sweep, stdin=TURNED).status == 2


@pytest.mark.parametrize("command", [("run",), ("dist",), ("expect", "--observable", "Z0")])
def test_a_plot_draws_the_curve(command, tmp_path):
    assert invoke(*command, "-", "--sweep", "t=0:pi:5", "--plot", tmp_path / "a.svg", stdin=TURNED).status == 0
    picture = (tmp_path / "a.svg").read_text()
    assert "<!-- t -->" in picture and ("<!-- mean -->" if command[0] == "expect" else "share of the runs") in picture
