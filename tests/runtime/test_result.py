"""Results as numbers."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qlambda
from tests.support.effort import examples

NUMBERS = st.integers(-(10**30), 10**30) | st.floats(-1e300, 1e300).filter(lambda x: x % 1)
VALUES = st.recursive(
    NUMBERS, lambda inner: st.lists(inner, max_size=4) | st.lists(inner, min_size=2, max_size=4).map(tuple)
)
SIEVED = "def main = let !n = to_int (measure [H new, H new]) in let () = postselect (n > 0) in n"


def dist(text, **args):
    return qlambda.loads(text).distribution(args)


def run(text, shots=1000):
    return qlambda.loads(text).run(shots=shots, seed=3)


def frozen(value):
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value


@examples(60)
@given(VALUES)
def test_a_value_comes_back_as_it_went_in(value):
    assert repr(dict(dist("def main x = x", x=value).values)) == repr({frozen(value): 1.0})


def test_a_function_stays_text_and_outcomes_keep_theirs():
    result = dist("def main = (meas (H new), [\\x. (x, [1, 2])], ())")
    assert result.values == pytest.approx({(bit, ("\\x0. (x0, [1, 2])",), ()): 0.5 for bit in (0, 1)})
    assert all(type(text) is str for text in result.outcomes)


def test_a_list_and_a_tuple_of_the_same_numbers_share_a_key():
    assert dist("def main = if meas (H new) then (1, 2) else [1, 2]").values == pytest.approx({(1, 2): 1})


def test_the_mean_is_over_the_runs_that_finished():
    assert dist(SIEVED).mean() == pytest.approx(2)
    assert dist(SIEVED).mean(lambda n: n * n) == pytest.approx(14 / 3)
    assert dist("def main = (RY 1.0 new, X new)").mean(sum) == pytest.approx(1 + math.sin(0.5) ** 2)
    assert list(dist("def main = (H new, X new)").mean(np.array)) == pytest.approx([0.5, 1])


@pytest.mark.parametrize(
    "text, said",
    [
        ("def main = (1, 2)", "only numbers"),
        ("def main = postselect 0", "no run finished"),
        ("def main = 9^999", "large"),
    ],
)
def test_what_has_no_mean(text, said):
    with pytest.raises(qlambda.UsageError, match=said):
        dist(text).mean()


def test_an_array_has_a_row_for_each_finished_shot():
    result = run("def main = (H new, [X new, H new])")
    assert result.array().shape == (1000, 3) and result.array().dtype == np.int64
    assert Counter((a, (b, c)) for a, b, c in result.array().tolist()) == result.values
    assert (result.array() == result.array()).all() and len(set(result.array()[:100, 0])) == 2
    sieved = run(SIEVED)
    assert sieved.array().shape == (1000 - sieved.rejected,)
    assert run("def main = (2 ^ 70, 1)", 2).array().tolist() == [[2**70, 1]] * 2


@pytest.mark.parametrize("text", ["def main = if meas (H new) then [1] else [1, 1]", "def main = \\x. x"])
def test_an_array_needs_numbers_in_one_shape(text):
    with pytest.raises(qlambda.UsageError, match="one shape"):
        run(text).array()
    with pytest.raises(qlambda.UsageError, match="no shots"):
        dist(text).array()


def test_conditioning_drops_the_rejected_runs_and_no_others():
    exact = dist(f"def spin x = spin x {SIEVED.removesuffix('n')} if n == 3 then spin 0 else n").conditioned()
    assert exact.values == pytest.approx({1: 1 / 3, 2: 1 / 3})
    assert (exact.unfinished, exact.rejected) == (pytest.approx(1 / 3), 0)
    sampled = run(SIEVED)
    kept = sampled.conditioned()
    assert (kept.outcomes, kept.shots, kept.unfinished) == (sampled.outcomes, 1000 - sampled.rejected, 0)
    with pytest.raises(qlambda.UsageError, match="every run was rejected"):
        dist("def main = postselect 0").conditioned()
