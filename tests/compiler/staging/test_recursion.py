"""Each treatment of recursion on outcomes, against distributions worked out by hand."""

import pytest

import qlambda
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.ir.circuit import Loop, Measure, every_op
from qlambda.compiler.ir.expr import evaluate, walk
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.stager import Stager
from qlambda.compiler.staging.state.machine import Machine
from tests.support import routes
from tests.support.sources import COIN, binomial
from tests.support.staging import segment_of, staged

THIRDS = {"0": 2 / 3, "1": 1 / 3}
FLIPS = "def flips q = if coin then q else flips (X q)\n"
FIX = "def fix !f = f !(fix !f)\n"

LOOPS = {
    "let rec": ("def main = let rec go q = if coin then q else go (X q) in go new", 1, THIRDS),
    "self-application": ("def main = (\\!x. x !x) !(\\!x q. if coin then q else x !x (X q)) new", 1, THIRDS),
    "fixed point": (FIX + "def main = fix !(\\!go q. if coin then q else go (X q)) new", 1, THIRDS),
    "chosen continuation": ("def go q = (if coin then \\q. q else \\q. go (X q)) q  def main = go new", 1, THIRDS),
    "named result": ("def go q = if coin then q else let q = go (X q) in q  def main = go new", 1, THIRDS),
    "functions that call each other and themselves": (
        "def even = if coin then even else if coin then 0 else odd\n"
        "def odd = if coin then odd else if coin then 1 else even  def main = even",
        1,
        THIRDS,
    ),
    "carried bit": ("def go !b = if coin then b else go (not b)  def main = go 0", 1, THIRDS),
    "measured argument": ("def go !b = if b then 7 else go coin  def main = go coin", 1, {"7": 1}),
    "inside an arm": (FLIPS + "def main = if coin then flips new else |1>", 1, {"0": 1 / 3, "1": 2 / 3}),
    "inside a loop": (
        FLIPS + "def main = let q = flips new in if meas q then 1 else if coin then 0 else main",
        2,
        {"0": 0.5, "1": 0.5},
    ),
    "one after another, by tail call": (
        FLIPS + "def first q = if coin then flips q else first (X q)  def main = first new",
        2,
        {"0": 5 / 9, "1": 4 / 9},
    ),
    "several exits lead to one loop": (
        FLIPS + "def first q = if coin then flips q else if coin then flips (X q) else first q  def main = first new",
        1,
        {"0": 5 / 9, "1": 4 / 9},
    ),
    "three wires turn": (
        "def go (a, b, c) = if coin then (a, b, c) else go (c, a, b)  def main = go |100>",
        1,
        {"(1, 0, 0)": 4 / 7, "(0, 1, 0)": 2 / 7, "(0, 0, 1)": 1 / 7},
    ),
    "the qubit is replaced": ("def go q = if coin then q else go (new (1 - meas q))  def main = go new", 1, THIRDS),
    "the shape changes": (
        "def go xs = if coin then xs else match xs with [] -> go [|1>] | q :: r -> (let () = discard q in go r)\n"
        "def main = go []",
        1,
        {"[]": 2 / 3, "[1]": 1 / 3},
    ),
    "an earlier outcome stays": (
        "def go !x q = if coin then (x, q) else go x (if x then X q else q)  def main = go coin new",
        1,
        {"(0, 0)": 1 / 2, "(1, 0)": 1 / 3, "(1, 1)": 1 / 6},
    ),
    "a walk between walls": (
        "def walk !at = if at == 0 or at == 5 then at else walk (if coin then at + 1 else at - 1)  def main = walk 2",
        1,
        {"0": 0.6, "5": 0.4},
    ),
    "what a loop rules out cannot fault": (
        "def draw = let !x = to_int [coin, coin] in if x == 0 then draw else x\n"
        "def main = if draw == 0 then CNOT 1 else 1",
        1,
        {"1": 1},
    ),
    "one way out never ends": (
        "def spin = spin  def main = if coin then 1 else if coin then spin else main",
        1,
        {"1": 2 / 3, routes.UNFINISHED: 1 / 3},
    ),
    "one state has no way out": (
        "def go !s q = if s > 0 then (if coin then go 1 q else go 2 (X q)) "
        "else if coin then q else if coin then go 0 q else go 1 q\n"
        "def main = go 0 new",
        1,
        {"0": 2 / 3, routes.UNFINISHED: 1 / 3},
    ),
    "one arm leaves wires dirty for the other": (
        "def main = if coin then (let () = discard |11> in main) else measure (new, new)",
        1,
        {"(0, 0)": 1},
    ),
    "a call with no cycle comes first": (
        "def go !k = if k == 0 then 0 else if coin then 1 else go (if k > 0 then k - 1 else k)\n"
        "def main = (go 2, go (-1))",
        1,
        {"(0, 1)": 0.25, "(1, 1)": 0.75},
    ),
}


def exact(text):
    return qlambda.loads(COIN + text).distribution()


@pytest.mark.parametrize("name", LOOPS)
def test_a_return_to_an_earlier_state_is_a_loop(name):
    text, loops, want = LOOPS[name]
    circuit = staged(COIN + text)
    assert sum(isinstance(op, Loop) for op in every_op(circuit.ops)) == loops
    routes.assert_exact(want, exact(text))
    routes.assert_sampled(want, routes.through_qasm3(qlambda.loads(COIN + text).compile(), 500), 500)


def test_loops_with_too_many_states_together_stay_apart(monkeypatch):
    monkeypatch.setattr("qlambda.compiler.staging.recursion.loops._MOST_STATES", 4)
    text = """def count !n = if coin then n == 0 else count ((n + 1) % 3)
    def first !n = if coin then count n else first (1 - n)  def main = first 0"""
    assert sum(isinstance(op, Loop) for op in every_op(staged(COIN + text).ops)) == 3
    routes.assert_exact({"1": 3 / 7, "0": 4 / 7}, exact(text))


def test_a_loop_does_not_spin_on_a_shot_that_has_stopped():
    text = "def spin = spin  def wait !b = if b == meas new then 1 else wait b\n"
    compiled = qlambda.loads(
        COIN + text + "def main = let !c = coin in let _ = if c then spin else 0 in wait c"
    ).compile()
    routes.assert_sampled({"1": 0.5, routes.UNFINISHED: 0.5}, routes.through_qasm3(compiled, 200), 200)


@pytest.mark.parametrize(
    ("text", "want"),
    [
        ("def go !k = if k == 0 then 0 else if meas (RY 0.2 new) then 1 else go (k - 1)  def main = go 300", None),
        (
            "def go !n qs = match qs with [] -> n | q :: r -> if meas q then go (n + 1) r else go n r\n"
            "def main = go 0 (map H (qubits 40))",
            binomial(40),
        ),
        (
            "def go qs = match qs with [] -> 0 | q :: r -> if meas q then 1 + go r else go r\n"
            "def main = go (map H (qubits 40))",
            binomial(40),
        ),
    ],
)
def test_a_recursion_that_ends_by_itself_is_laid_out_whole(text, want):
    circuit = staged(COIN + text, loops=False, unroll=2)
    assert not circuit.readout.stops
    assert len(list(every_op(circuit.ops))) < 1_500
    failing = 0.9900332889206208**300
    routes.assert_exact(want or {"0": failing, "1": 1 - failing}, exact(text))


@pytest.mark.parametrize(
    ("text", "want"),
    [
        ("def go !xs = if coin then sum xs % 2 else go (1 :: xs)  def main = go []", THIRDS),
        ("def go f = if coin then f new else go (\\q. X (f q))  def main = go (\\q. q)", THIRDS),
        ("def go q = if coin then q else X (go q)  def main = go new", THIRDS),
        ("def go !n = if coin then \\x. x + n % 2 else go (n + 1)  def main = go 0 0", THIRDS),
        (
            "def go !n = if coin then n % 2 else go (n + 1)\n"
            "def main = let (a, b) = CNOT (H new, new) in let !c = coin in "
            "let !n = if c then go 0 else 0 in (n, meas (H a) xor meas (H b))",
            {"(0, 0)": 5 / 6, "(1, 0)": 1 / 6},
        ),
    ],
)
def test_any_other_recursion_goes_on_by_feedback(text, want):
    assert segment_of(COIN + text, feedback=True).resume is not None
    routes.assert_exact(want, exact(text))


@pytest.mark.parametrize("rounds", [1, 2, 5])
@pytest.mark.parametrize("recursion", ["go", "1 * go"])
def test_unrolling_gives_exactly_that_many_rounds(recursion, rounds):
    program = qlambda.loads(COIN + f"def go = if coin then 1 else {recursion}  def main = go")
    routes.assert_exact({"1": 1 - 0.5**rounds, routes.UNFINISHED: 0.5**rounds}, program.distribution(unroll=rounds))


def test_bounded_functions_that_call_each_other_share_their_rounds():
    text = (
        "def a !n q = if n == 0 then q else if coin then a (n - 1) q else b (n - 1) (X q)\n"
        "def b !n q = if n == 0 then q else if meas (RY (pi / 3) new) then a (n - 1) (X q) else b (n - 1) q\n"
        "def main = a 30 new"
    )
    circuit = staged(COIN + text)
    assert not circuit.readout.stops
    assert len(list(every_op(circuit.ops))) < 20 * 30
    routes.assert_exact({"0": 1 / 3, "1": 2 / 3}, exact(text))


def test_many_distinct_loops_take_few_attempts(monkeypatch):
    attempts, begin = [], Machine.begin
    monkeypatch.setattr(Machine, "begin", lambda *given, **named: attempts.append(begin(*given, **named)))
    text = "def main = new" + " |> (let rec go q = if coin then q else go (X q) in go)" * 12
    assert sum(isinstance(op, Loop) for op in staged(COIN + text).ops) == 12
    assert len(attempts) < 10
    routes.assert_exact({"0": (1 + 3**-12) / 2, "1": (1 - 3**-12) / 2}, exact(text))


def test_a_cut_that_every_shot_meets_keeps_what_was_measured():
    text = "def wait !n = if n > 2 and coin then n else if coin then wait (n + 1) else wait n  def main = wait 0"
    circuit = staged(COIN + text, loops=False, unroll=2)
    assert [stop.kind for when, stop in circuit.readout.stops if when == 1] == ["unrolled"]
    assert sum(isinstance(op, Measure) for op in every_op(circuit.ops)) >= 2


def test_a_branching_recursion_gets_fewer_rounds_and_says_so():
    (note,) = segment_of(COIN + "def tree = if coin then 1 else tree + tree  def main = tree").notes
    assert "too large" in note


def test_a_shot_that_was_cut_short_can_go_on_if_no_qubit_is_alive():
    unit = load_text("def go !n = if meas (H new) then n else 10 * go (n + 1)  def main = go 0 + 5")
    stager = Stager(unit, {}, Options(loops=False, unroll=3))
    segment = stager.start()
    rest = stager.resume_unrolled(segment, segment.circuit.readout.stops[0][1], lambda _: 0).stage().circuit
    assert rest.readout.read(evaluate(walk(rest.readout.roots()), lambda _: 1)).text == "3005"

    unit = load_text("def go q = if meas (H new) then q else go (X q)  def main = go new")
    stager = Stager(unit, {}, Options(loops=False, unroll=3))
    segment = stager.start()
    assert stager.resume_unrolled(segment, segment.circuit.readout.stops[0][1], lambda _: 0) is None
