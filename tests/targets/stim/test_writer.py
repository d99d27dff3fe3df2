"""`compile --to stim`, as Stim itself reads and samples it."""

import random

import numpy as np
import pytest

import qlambda
from qlambda.compiler.diagnostics import Error, UsageError
from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.ir.gates import GATES
from qlambda.targets.stim.gates import clifford_lines
from qlambda.targets.stim.writer import write_stim
from tests.support import oracle
from tests.support.command_line import invoke
from tests.support.distributions import assert_sampled
from tests.support.effort import seeds
from tests.support.generators.circuits import CLIFFORD
from tests.support.generators.stabilizers import WITHOUT_LOOPS, circuit_with_coins

stim = pytest.importorskip("stim")

LIBRARY = "import lists\nimport noise\nimport states\n"


def compiled(text, *options):
    return invoke("compile", "-", "--to", "stim", *options, stdin=LIBRARY + text)


def instructions(text, *options):
    return [line for line in compiled(text, *options).out.splitlines() if line and not line.startswith("#")]


@pytest.mark.parametrize("name", sorted(set(CLIFFORD)))
def test_each_clifford_gate(name):
    wires = tuple(range(GATES[name].arity))
    circuit = stim.Circuit(f"I {wires[-1]}\n{clifford_lines(Gate(name, wires))}")
    assert circuit.to_tableau() == stim.Tableau.from_unitary_matrix(oracle.gate_matrix(name), endian="big")


def test_random_circuits_keep_their_distribution_or_are_refused():
    written = 0
    for seed in seeds(120):
        style = WITHOUT_LOOPS._replace(connectives=(0, 0, 0, 0, 1), length=9)
        circuit = circuit_with_coins(random.Random(seed), style, only_paulis=True)
        try:
            file = write_stim(circuit)
        except Error as refusal:
            assert "not a parity" in refusal.title
            continue
        samples = stim.Circuit(file.text).compile_sampler(seed=seed).sample(10_000)
        assert_sampled(file.tally(samples).outcomes, oracle.probabilities(circuit))
        written += 1
    assert written > len(seeds(50))


@pytest.mark.parametrize(
    ("noise", "lines"),
    [
        ("(bit_flip 0.1 a, phase_flip 0.2 b)", ["X_ERROR(0.1) 0", "Z_ERROR(0.2) 1"]),
        ("(when (meas (H (P (pi / 3) |+>))) Y a, b)", ["Y_ERROR(0.25) 0"]),
        ("(depolarize 0.03 a, depolarize 0.03 b)", ["DEPOLARIZE1(0.03) 0 1"]),
        ("depolarize2 0.15 (a, b)", ["DEPOLARIZE2(0.15) 0 1"]),
        ("(if chance 0.2 then (if meas (H new) then X a else Z a) else a, b)", ["PAULI_CHANNEL_1(0.1, 0, 0.1) 0"]),
        ("if chance 0.2 then (X a, Z b) else (a, b)", ["E(0.2) X0 Z1"]),
        ("(bit_flip 0.9999 a, b)", ["X 0", "X_ERROR(0.0001) 0"]),
        (
            "let !e = chance 0.1 in (when e X (H (when e X a)), b)",
            ["MPAD(0.1) 0", "CX rec[-1] 0", "H 0", "CX rec[-1] 0"],
        ),
        ("barrier (a, b)", ["TICK"]),
    ],
)
def test_coins_become_noise_channels(noise, lines):
    text = f"def main = let (a, b) = bell in measure_bell ({noise})"
    assert instructions(text) == ["H 0", "CX 0 1", *lines, "CX 0 1", "H 0", "M 0 1"]


def test_an_error_on_three_qubits_is_a_chain_of_correlated_ones():
    noise = "if chance 0.5 then (if chance 0.4 then map X qs else on 1 Y qs) else qs"
    assert instructions(f"def main = let qs = ghz 3 in {noise}")[2:4] == [
        "E(0.3) Y1",
        "ELSE_CORRELATED_ERROR(0.285714285714) X0 X1 X2",
    ]


def test_the_comment_says_how_to_read_a_shot():
    text = "def main = let (!a, !b) = measure bell in let () = postselect a in (a xor b) + chance 0.25"
    assert compiled(text).out.splitlines()[-2:] == [
        "# stop if not m[0]: rejected (`postselect` was given 0)",
        "# result (m[0] xor m[1]) + m[2]",
    ]


@pytest.mark.parametrize(
    ("lines", "title", "marked"),
    [
        (["def main = let (a, b) = bell in", "  (H (T a), b)"], "`T`", "T"),
        (["def coin = meas (RY 0.3 new)", "def main = (coin, CNOT (new,", "  RY 0.3 new) |> CY)"], "`RY 0.3`", "RY"),
        (["def unused = T new", "def main = map H", "  (w_state 3)"], "`CRY", "w_state"),
        (["def main = let (a, b) = bell in", "  if meas a then H b else b"], "`H` under a condition", "meas a"),
        (
            ["def main = let (a, b) = bell in", "  if meas a then meas b else 0 * meas (H b)"],
            "under a condition",
            "meas a",
        ),
        (
            ["def main = let [a, b, c] = chain CZ (uniform 3) in", "  when (meas a and meas b) Z c |> H"],
            "not a parity",
            "when",
        ),
        (["def main = again", "def again = if meas (H new) then 1 else again"], "a loop", "again"),
    ],
)
def test_what_stim_cannot_express_is_an_error_at_its_line(lines, title, marked):
    ran = compiled("\n".join(lines))
    line, column = LIBRARY.count("\n") + len(lines), lines[-1].index(marked) + 1
    assert (ran.status, ran.out) == (1, "") and title in ran.err and f":{line}:{column}\n" in ran.err


def test_the_ending_of_the_file_chooses_the_format(tmp_path):
    assert invoke("compile", "-", "-o", tmp_path / "bell.stim", stdin=LIBRARY + "def main = bell").status == 0
    assert stim.Circuit.from_file(tmp_path / "bell.stim") == stim.Circuit("H 0\nCX 0 1\nM 0 1")
    assert compiled("def main = bell", "--target", "ibm").status == 2


def test_an_angle_must_have_a_value():
    ran = compiled("def main !turn = meas (RY turn new)", "--input", "turn")
    assert ran.status == 2 and "Stim has no inputs, such as `turn`" in ran.err


def test_from_python():
    program = qlambda.loads(LIBRARY + "def main !p = let (a, b) = bell in meas (bit_flip p a) xor meas b")
    circuit = program.compile(args={"p": 0.25})
    samples = stim.Circuit(circuit.stim()).compile_sampler(seed=1).sample(4000)
    assert_sampled(circuit.decode(samples).outcomes, {"0": 0.75, "1": 0.25})
    with pytest.raises(UsageError, match="for no device"):
        program.compile("ibm", {"p": 0.25}).stim()


def test_samples_of_another_circuit_are_refused():
    file = write_stim(circuit_with_coins(random.Random(0), WITHOUT_LOOPS._replace(length=0)))
    assert file.tally(np.zeros((0, file.width), bool)).outcomes == {}
    with pytest.raises(UsageError, match="do not fit"):
        file.tally(np.zeros((2, file.width + 1), bool))
