"""Work that several arms come to is staged once, and arms are not lined up by swaps that later work would undo."""

import math

import pytest

import qlambda
from qlambda.compiler.ir.circuit import Gate, every_op
from tests.support import routes
from tests.support.owners import checked_joins
from tests.support.staging import staged

COINS = "import lists  def coin = meas |+>  def number !n = to_int (measure (map H (qubits n)))\n"


def ladder(body, count, parameters="q", last="q", start="new"):
    """Definitions s0, s1 and so on. In `body`, `{next}` and `{later}` are the next two."""
    rungs = [f"def s{at} {parameters} = {body.format(next=f's{at + 1}', later=f's{at + 2}')}" for at in range(count)]
    ends = [f"def s{at} {parameters} = {last}" for at in (count, count + 1)]
    return "\n".join([*rungs, *ends, f"def main = s0 {start}"])


DOUBLING = {
    "tail calls": lambda n: ladder("if coin then {next} (H q) else {next} (S q)", n),
    "work after the calls": lambda n: ladder("if coin then X ({next} (H q)) else Z ({next} (S q))", n),
    "a skip": lambda n: ladder("if coin then {next} (H q) else {later} (S q)", n),
    "both": lambda n: ladder("if coin then X ({next} (H q)) else T ({later} q)", n),
    "exits": lambda n: ladder("if coin then q else if coin then {next} (H q) else T ({next} q)", n),
    "forks that are not tail calls": lambda n: ladder(
        "if coin then X (if coin then {next} q else {next} (H q)) else S (if coin then {next} (T q) else {next} q)", n
    ),
    "a count": lambda n: ladder("if coin then {next} (k + 1) (H q) else {next} k q", n, "!k q", "(k % 2, q)", "0 new"),
    "exchanged qubits": lambda n: ladder(
        "if coin then {next} (H a, b) else {next} (b, a)", n, "(a, b)", "(a, b)", "|01>"
    ),
    "unlike arguments": lambda n: (
        "def go !k !n q = if k == 0 then when_odd n q else "
        "if coin then H (go (k - 1) (n + 1) q) else S (go (k - 1) n q)"
        f"  def when_odd !n q = if n % 2 then X q else q  def main = go {n} 0 new"
    ),
    "steps of two sizes": lambda n: (
        f"def f !n q = if n <= 0 then q else if coin then X (f (n - 1) q) else f (n - 2) (H q)  def main = f {n} new"
    ),
    "closures that hold closures in data": lambda n: (
        "def wrap f = if coin then (let p = (f, 1) in \\q. let (g, _) = p in X (g q)) "
        f"else (let p = [f] in \\q. let [g] = p in Z (g (H q)))  def main = repeat {n} !wrap (\\q. q) new"
    ),
    "closures through a helper": lambda n: (
        "def pass f x = f x  def wrap f = if coin then \\q. pass f (H q) else \\q. S (pass f q)"
        f"  def main = repeat {n} !wrap (\\q. q) new"
    ),
}


def operations(text):
    return list(every_op(staged(COINS + text, loops=False).ops))


def assert_as_the_rules(text):
    program = qlambda.loads(COINS + text)
    want = routes.weights(program.distribution(engine="rewrite"))
    with checked_joins():
        routes.assert_exact(want, program.distribution())
        routes.assert_exact(want, program.distribution(unroll=2))


@pytest.mark.parametrize("name", DOUBLING)
def test_the_circuit_grows_with_the_states_and_not_the_paths(name):
    assert_as_the_rules(DOUBLING[name](5))
    small, large = (len(operations(DOUBLING[name](count))) for count in (15, 30))
    assert large < 2.5 * small < 2.5 * 15 * 40


def test_a_call_that_both_arms_end_in_is_made_once():
    text = "def long q = repeat 50 !(\\q. H (T q)) q  def main = let q = new in if coin then long (X q) else long q"
    assert len(operations(text)) < 110


def test_a_list_longer_than_any_bound_on_nesting():
    text = "def go qs = match qs with [] -> 0 | q :: r -> if meas q then 1 + go r else go r\n"
    circuit = staged(text + "def main = go (map H (qubits 1100))", loops=False)
    assert len(circuit.ops) == 2200 and not circuit.readout.stops


@pytest.mark.parametrize(
    "term",
    [
        "let (front, rest) = split_at (number 2) (qubits 4) in let (q, rest) = uncons rest in front ++ X q :: rest",
        "let (front, rest) = split_at (number 2) (qubits 5) in let ([a, b], rest) = split_at 2 rest in "
        "let (a, b) = CNOT (H a, b) in measure (map X (front ++ a :: b :: rest))",
        "let (!i, !j) = (coin, coin) in let (a, rest) = split_at i (qubits 4) in let (b, c) = split_at j rest in "
        "map H a ++ map X b ++ c",
        "let (!c, a, b) = (coin, |+>, new) in let (a, b) = CNOT (if c then (a, b) else (b, a)) in "
        "if c then (a, b) else (b, a)",
    ],
)
def test_arms_whose_wires_come_to_agree_need_no_swap(term):
    assert_as_the_rules(f"def main = {term}")
    assert not [op for op in operations(f"def main = {term}") if type(op) is Gate and op.name == "swap"]
    assert not qlambda.loads(f"{COINS}def main = {term}").compile().notes


def test_a_branch_that_forces_swaps_is_named_and_what_follows_is_not_doubled():
    text = "def main = let (a, b) = |+0> in\n  let (a, b) = if coin then (a, b) else (b, a) in CNOT (T a, b)"
    assert_as_the_rules(text)
    assert [op.name for op in operations(text) if type(op) is Gate][-3:] == ["swap", "t", "cx"]
    (note,) = qlambda.loads(COINS + text).compile().notes
    assert "swaps" in note and "<string>:3:19" in note


def test_each_call_of_a_function_gets_its_own_treatment():
    text = "def go !k = if k == 0 then 0 else if meas (RY 0.2 new) then 1 else go (k - 1)  "
    failing = math.cos(0.1) ** 2
    for term, calls in (("(go (-1), go 40)", "(1, 0)"), ("(go 40, go (-1))", "(0, 1)")):
        result = qlambda.loads(f"{text}def main = {term}").distribution(unroll=3)
        assert result.unfinished == pytest.approx(failing**3)
        assert result.outcomes[calls] == pytest.approx(failing**40 * (1 - failing**3))


def test_a_retry_inside_another_use_of_the_same_function():
    text = "import retry  def main = fold !(\\t _. t + sample_until !(\\x. x > 0)"
    text += " !(sample_until !(\\y. y < 3) !(number 2))) 0 [0, 0]"
    routes.assert_exact({"2": 0.25, "3": 0.5, "4": 0.25}, qlambda.loads(COINS + text).distribution())
    assert not staged(COINS + text).readout.stops
