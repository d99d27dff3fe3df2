import pytest

import qlambda
from qlambda import Limits

SMALL = Limits(steps=200_000, depth=5_000, operations=20_000, qubits=500, integer_bits=10_000, nesting=50)


def distribution(text, limits=SMALL):
    return qlambda.loads(text, limits=limits).distribution()


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("def main = qubits (10 ^ 9)", "--max-qubits"),
        ("def main = 2 ^ 2 ^ 2 ^ 99", "--max-integer-bits"),
        ("def f !n = f (n * n)  def main = f 2", "--max-integer-bits"),
        ("def main = " + "(" * 51 + "1" + ")" * 51, "--max-nesting"),
        ("def main = RX (1e308 * 10) new", "infinite"),
        ("def main = RX (1e308 * 10 * 0) new", "NaN"),
        ("def main = RX (10 ^ 400) new", "too large"),
        ("def f q = adj !f q  def main = f new", "nested more than"),
    ],
)
def test_an_impossible_size_is_refused(text, flag):
    with pytest.raises(qlambda.Error, match=flag):
        distribution(text, SMALL._replace(depth=50_000))


@pytest.mark.parametrize(
    ("endless", "flag"),
    [
        ("def f !n = f (n + 1)", "--max-steps"),
        ("def f !n = 1 + f n", "--max-depth"),
        ("def f !n = let rec go !xs = go (xs ++ xs) in go [n]", "--max-steps"),
        ("def f !n = repeat 100 !(\\!x. (x, x)) n == 0", "--max-steps"),
        ("def f !n = meas (repeat (10 ^ 9) !(\\q. T (H q)) new)", "--max-operations"),
        ("def f !n = measure (qubits 1000)", "--max-qubits"),
    ],
)
def test_an_arm_that_passes_a_limit_is_unfinished_and_spares_the_other(endless, flag):
    result = distribution(f"{endless}  def main = if meas |+> then f 0 else sum (range 1000)")
    assert result.outcomes == {"499500": pytest.approx(0.5)}
    assert (result.unfinished, result.never_ends) == (pytest.approx(0.5), 0)
    assert flag in " ".join(result.notes)


@pytest.mark.parametrize(
    "text",
    [
        "def main = main",
        "def f !b q = f (meas |+>) (if b then X q else q)  def main = f 0 new",
        "def f !n (a, b) = f ((n + 1) % 7) (H b, a)  def main = f 0 |00>",
        "def f q = f (if meas |+> then X q else q)  def main = f new",
        "def main = if meas |+> then main else main",
    ],
)
def test_a_repeated_state_is_known_never_to_end(text):
    assert distribution(text).never_ends == 1


def test_a_repeated_state_is_seen_although_each_round_tests_an_outcome():
    text = "def f !n (a, b) = if n == 2 then (a, b) else f n (H a, b)  def main = f (2 - meas |+>) |00>"
    assert qlambda.loads(text, limits=SMALL).distribution(unroll=3).never_ends == pytest.approx(0.5)


def test_a_file_past_the_limit_is_refused(tmp_path):
    path = tmp_path / "a.ql"
    path.write_text("def main = 1 -- " + "x" * 100)
    with pytest.raises(qlambda.Error, match="--max-file-bytes"):
        qlambda.load(path, limits=Limits(file_bytes=100))


@pytest.mark.parametrize(
    "text",
    ["let q = new in " + "let q = X q in " * 30_001 + "q", "new" + " |> X" * 30_001, "1" + " + 0" * 30_000],
    ids=["lets", "pipes", "sums"],
)
def test_long_chains_need_no_c_stack(text):
    assert distribution("def main = " + text, Limits()).outcomes == {"1": 1}


def test_compiling_never_hides_a_limit():
    endless = "def f !n = f (n + 1)  "
    with pytest.raises(qlambda.Error, match="--max-steps"):
        qlambda.loads(endless + "def main = f 0", limits=SMALL).compile()
    (note,) = qlambda.loads(endless + "def main = if meas |+> then f 0 else 1", limits=SMALL).compile().notes
    assert "--max-steps" in note
