"""Each example against its known answer."""

import math

import pytest

import qlambda
from qlambda.compiler.passes.analysis.census import census
from tests.support.paths import EXAMPLES
from tests.support.staging import staged

FOUND = math.sin(7 * math.asin(1 / 4)) ** 2
SURVIVES = (1 + (1 - 2 * (3 * 0.1**2 * 0.9 + 0.1**3)) ** 3) / 2
ANSWERS = {
    "bell": {"(0, 0)": 0.5, "(1, 1)": 0.5},
    "teleport": {"0": math.cos(0.5) ** 2, "1": math.sin(0.5) ** 2},
    "superdense": {"[(0, 0), (0, 1), (1, 0), (1, 1)]": 1},
    "deutsch_jozsa": {"(1, 0, 0)": 1},
    "grover_sat": {str([*map(int, f"{n:04b}")]): FOUND if n == 0b1011 else (1 - FOUND) / 15 for n in range(16)},
    "phase_estimation": {"(0.3125, 0.3125)": 1},
    "repetition_code": {"1": SURVIVES, "0": 1 - SURVIVES},
    "ghz_feed_forward": {"[0, 0, 0, 0, 0]": 0.5, "[1, 1, 1, 1, 1]": 0.5},
    "repeat_until_success": {"0": 0.2, "1": 0.8},
}


def test_every_example_is_tested():
    assert {path.stem for path in EXAMPLES.glob("*.ql")} == {*ANSWERS, "shor"}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_distribution(name):
    assert qlambda.load(EXAMPLES / f"{name}.ql").distribution().outcomes == pytest.approx(ANSWERS[name])


@pytest.mark.parametrize("n, factors", [(15, "(3, 5)"), (21, "(3, 7)")])
def test_shor_finds_the_factors(n, factors):
    assert qlambda.load(EXAMPLES / "shor.ql").run(args={"n": n}, shots=8, seed=1).outcomes == {factors: 8}


def with_main(name, main):
    return (EXAMPLES / f"{name}.ql").read_text().partition("def main")[0] + f"def main = {main}"


def test_shor_guesses_the_order_from_the_phases():
    # 7 has order 4 modulo 15, so the phases are 0, 1/4, 1/2 and 3/4.
    found = qlambda.loads(with_main("shor", "guess_order 7 15")).distribution().outcomes
    assert found == pytest.approx({"1": 0.25, "2": 0.25, "4": 0.5})


def test_the_ghz_state_is_coherent_and_its_depth_constant():
    in_x_basis = with_main("ghz_feed_forward", "parity (measure (map H (constant_depth_ghz 4)))")
    assert qlambda.loads(in_x_basis).distribution().outcomes == pytest.approx({"0": 1})
    assert {census(staged(with_main("ghz_feed_forward", f"constant_depth_ghz {n}"))).depth for n in (4, 40)} == {6}


def test_retries_become_loops():
    assert "while" in qlambda.load(EXAMPLES / "repeat_until_success.ql").compile().qasm3()
    die = "import retry import states def main = sample_until !(\\n. n < 6) !(to_int (measure (uniform 3)))"
    assert qlambda.loads(die).distribution().outcomes == pytest.approx({str(n): 1 / 6 for n in range(6)})
    assert census(staged(die)).loops == 1
