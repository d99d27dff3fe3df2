"""`chance`, `postselect`, `assert`, `barrier` and `delay`, and the library of noise."""

import math
from itertools import product

import pytest
from qiskit import qasm2, qasm3

import qlambda
from tests.support import routes
from tests.support.command_line import invoke
from tests.support.qiskit_circuits import instructions

ENGINES = pytest.mark.parametrize("engine", ["circuit", "rewrite"])
ECHO = "def main = let q = new in H q; delay 320 q; X q; barrier q; X q; delay 320 q; H q; q"
KEEP_A_QUARTER = "def main = let (!a, !b) = (chance 0.5, chance 0.5) in let () = postselect (a and b) in chance 0.2"


def outcomes(main, engine="circuit"):
    return qlambda.loads(f"import noise import states def main = {main}").distribution(engine=engine).outcomes


@ENGINES
@pytest.mark.parametrize("p", [0, 1e-9, 0.3, 1])
def test_chance(p, engine):
    assert outcomes(f"chance {p}", engine).get("1", 0) == pytest.approx(p)
    assert outcomes(f"chance ({p} * (1 + meas |+>) / 2)", engine).get("1", 0) == pytest.approx(0.75 * p)


@ENGINES
@pytest.mark.parametrize("p", [0, 0.01, 0.75, 1])
def test_noise_has_the_stated_paulis(p, engine):
    """A Bell measurement tells which Pauli struck one half of the pair."""

    def one(channel):
        return outcomes(f"let (a, b) = bell in measure_bell ({channel} {p} a, b)", engine)

    def positive(weights):
        return pytest.approx({str(key): weight for key, weight in weights.items() if weight})

    paulis = list(product((0, 1), repeat=2))
    assert one("bit_flip") == positive({(0, 0): 1 - p, (0, 1): p})
    assert one("phase_flip") == positive({(0, 0): 1 - p, (1, 0): p})
    assert one("depolarize") == positive({pauli: p / 3 if any(pauli) else 1 - p for pauli in paulis})
    two = f"let ((a, b), (c, d)) = (bell, bell) in depolarize2 {p} (a, c); (measure_bell (a, b), measure_bell (c, d))"
    assert outcomes(two, engine) == positive(
        {pair: p / 15 if any(pair[0] + pair[1]) else 1 - p for pair in product(paulis, repeat=2)}
    )


@ENGINES
@pytest.mark.parametrize(
    ("main", "words"),
    [
        ("chance 1.5", "from 0 to 1"),
        ("chance (-1e-9)", "from 0 to 1"),
        ("chance (2 * meas |+>)", "from 0 to 1"),
        ("bit_flip 2 new", "from 0 to 1"),
        ("depolarize 1.2 new", "from 0 to 1"),
        ("depolarize2 (-1) |00>", "from 0 to 1"),
        ("delay (-1) new", "negative"),
        ("delay (meas |+> - 1) new", "negative"),
        ("barrier (new, 3)", "needs qubits"),
        ("postselect 2", "bit"),
        ('assert (meas |+>) "heads, <please>"', "heads, <please>"),
        ("w_state 0", "a W state needs at least one qubit"),
    ],
)
def test_faults_are_at_the_users_call(main, words, engine):
    with pytest.raises(qlambda.Error) as refusal:
        outcomes(main, engine)
    assert words in refusal.value.title and ":1:39" in str(refusal.value)


def test_a_message_stays_text():
    done = invoke("run", "-", stdin='def main = assert 0 "a\x1b[2Jb"')
    assert done.status == 1 and "\x1b" not in done.err


@ENGINES
def test_rejected_runs_are_counted_apart(engine):
    result = qlambda.loads(KEEP_A_QUARTER).distribution(engine=engine)
    assert result.outcomes == pytest.approx({"0": 0.2, "1": 0.05})
    assert (result.rejected, result.unfinished, result.never_ends) == pytest.approx((0.75, 0.75, 0))
    assert not result.notes


@pytest.mark.parametrize("backend", ["auto", "aer", "fake:kingston"])
def test_rejection_on_each_kind_of_backend(backend):
    result = qlambda.loads(KEEP_A_QUARTER).run(backend, shots=2000, seed=1)
    assert result.rejected == result.unfinished == pytest.approx(1500, abs=100)


def test_rejection_in_a_loop():
    text = "def go q = if meas |+> then q else let () = postselect (meas |+>) in go (X q)  def main = go new"
    program = qlambda.loads(text)
    want = {"0": 8 / 15, "1": 2 / 15, routes.UNFINISHED: 1 / 3}
    routes.assert_exact(want, program.distribution())
    decoded = routes.through_qasm3(program.compile(), 1000)
    routes.assert_sampled(want, decoded, 1000)
    assert decoded.rejected == decoded.unfinished


def test_the_histogram_shows_shares_of_the_accepted_runs():
    zero, one, rejected, caption = invoke("dist", "-", stdin=KEEP_A_QUARTER).out.splitlines()
    assert "20.0%   80.0% of accepted" in zero and "5.0%   20.0% of accepted" in one
    assert rejected.split()[:3] == ["rejected", "0.75", "75.0%"] and caption.endswith("25.0% accepted")


def test_a_trace_goes_on_past_a_rejection():
    trace = invoke("trace", "-", "--json", stdin=KEEP_A_QUARTER).json
    last = {program["term"]: program["probability"] for program in trace["steps"][-1]["programs"]}
    assert last == pytest.approx({"rejected": 0.75, "0": 0.2, "1": 0.05}) and trace["limit"] == pytest.approx(0.25)


def sequence(circuit):
    """Without the barriers that fence a delay."""
    names = " ".join(each.name for each in instructions(circuit))
    return names.replace("delay barrier", "delay").split()


@pytest.mark.parametrize("target", ["generic", "ibm"])
def test_an_echo_is_written_as_it_stands(target):
    compiled = qlambda.loads(ECHO).compile(target)
    for circuit in (compiled.qiskit(), qasm3.loads(compiled.qasm3())):
        assert sequence(circuit) == ["h", "delay", "x", "barrier", "x", "delay", "h", "measure"]
        assert {(each.operation.duration, each.operation.unit) for each in circuit if each.name == "delay"} == {
            (320, "ns")
        }
    assert sequence(qasm2.loads(compiled.qasm2())).count("x") == 2


@pytest.mark.parametrize("level", [0, 1, 2, 3])
def test_an_echo_survives_the_transpiler(level):
    circuit = qlambda.loads(ECHO).compile("fake:kingston", level=level).qiskit()
    assert sequence(circuit).count("x") == 2
    waited = [each.operation.duration * 4 for each in circuit if each.name == "delay"]
    assert waited == [320, 320], "the device counts in steps of 4 ns"


@pytest.mark.parametrize(
    "body",
    [
        "X a; barrier (a, b); X a",
        "RZ 1 a; barrier a; RZ 2 a",
        "CNOT (a, b); delay 8 b; CNOT (a, b)",
        "when c X a; barrier a; when c X a",
        "when c !(\\q. H q; barrier q; H q; q) a",
        "adj !(\\q. S q; barrier q; Sdg q; q) a",
    ],
)
def test_nothing_cancels_across_a_barrier(body):
    def gates(optimize):
        text = f"def main = let (!c, a, b) = (meas |+>, RY 1 new, RY 2 new) in {body}; (c, H a, H b)"
        circuit = qlambda.loads(text).compile(optimize=optimize).qiskit()
        return sorted(each.name for each in instructions(circuit))

    assert gates(1) == gates(0)


@ENGINES
def test_the_numeric_functions(engine):
    main = "(min 2 1.5, max 2 (meas |1>), round 2.5, round (-3.5), ceil 1.1, tan 1, atan2 (-1) (-2))"
    assert outcomes(main, engine) == {str((1.5, 2, 2, -4, 2, math.tan(1), math.atan2(-1, -2))): 1}
