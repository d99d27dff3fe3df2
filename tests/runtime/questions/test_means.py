"""`expect`, against Qiskit's state vectors and the mathematics."""

import math
import random
import statistics

import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp, Statevector

import qlambda
from tests.support.command_line import invoke
from tests.support.effort import seeds
from tests.support.sources import BELL, TELEPORT

RETRIED = "def go q = if meas (H new) then q else go (RY 0.5 q) def main = go new"


def random_sum(rng, qubits):
    labels = ["".join(rng.choices("IXYZ", k=qubits)) for _ in range(rng.randint(1, 6))]
    return SparsePauliOp(labels, [rng.uniform(-2, 2) for _ in labels])


def as_text(operator):
    return " + ".join(
        f"{coefficient.real} " + " ".join(f"{letter}{qubit}" for letter, qubit in zip(letters, qubits, strict=True))
        for letters, qubits, coefficient in operator.to_sparse_list()
    )


@pytest.mark.parametrize("seed", seeds(12))
def test_exact_and_sampled_means_are_qiskits(seed):
    rng = random.Random(seed)
    circuit = random_circuit(qubits := rng.randint(1, 4), 4, seed=seed)
    operator = random_sum(rng, qubits)
    expected = Statevector(circuit).expectation_value(operator).real
    program = qlambda.loads(f"def main = f (qubits {qubits})", circuits={"f": circuit})
    for observable in (operator, as_text(operator), SparseObservable(operator)):
        exact = program.expect(observable)
        assert (exact, exact.stderr) == (pytest.approx(expected, abs=1e-10), 0) and isinstance(exact, float)
    sampled = program.expect(operator, shots=4000, seed=seed)
    assert abs(sampled - expected) <= 5 * sampled.stderr + 0.01
    assert sampled == program.expect(operator, shots=4000, seed=seed)


@pytest.mark.parametrize(
    "text, observable, expected",
    [
        (TELEPORT + "def main = teleport (RY 1.0 new)", "X0 + 2 Z0", math.sin(1) + 2 * math.cos(1)),
        (RETRIED, "Z0", sum(math.cos(0.5 * k) / 2 ** (k + 1) for k in range(60))),
        ("def go !n = if meas (H new) then RY n new else go (n + 1) def main = go 0", "Z0", None),
        ("def main = (7, [X new], meas (H new), S (H new))", "Z0 - 3 Y1", -4),
        ("def main = if meas (H new) then [X new, new] else (new, H new)", "Z0 + X1", 0.5),
        ("def main = let (a, b) = CNOT (H new, new) in let () = discard a in b", "X0 + Y0 + Z0 + 3", 3),
    ],
)
@pytest.mark.parametrize("shots", [None, 3000])
def test_dynamic_programs(text, observable, expected, shots):
    expected = sum(math.cos(k) / 2 ** (k + 1) for k in range(60)) if expected is None else expected
    mean = qlambda.loads(text).expect(observable, shots=shots, seed=1)
    assert abs(mean - expected) <= 5 * mean.stderr + 1e-8


def test_a_wide_clifford_state_has_an_exact_mean():
    ghz = qlambda.loads("import states def main = ghz 300")
    assert ghz.expect(" ".join(f"X{i}" for i in range(300)) + " + 2 Z0 Z299 + 5 Z7") == pytest.approx(3)


def test_local_terms_on_a_shallow_circuit_are_exact_at_any_width():
    def bricks(qubits):
        circuit = QuantumCircuit(qubits)
        for layer in range(2):
            circuit.ry(0.4 + layer, range(qubits))
            for left in range(layer, qubits, 2):
                circuit.crx(0.9, left, (left + 1) % qubits)
        terms = [("ZY", [qubit, (qubit + 1) % qubits], 1) for qubit in range(qubits)]
        return circuit, SparsePauliOp.from_sparse_list(terms, qubits)

    (small, its_terms), (wide, terms) = bricks(10), bricks(60)
    program = qlambda.loads("def main = f (qubits 60)", circuits={"f": wide})
    assert program.expect(terms) == pytest.approx(6 * Statevector(small).expectation_value(its_terms).real)
    with pytest.raises(qlambda.BackendError, match="--shots"):
        program.expect(Pauli("Z" * 60))


def test_a_gate_on_unnamed_qubits_stays_if_a_measurement_follows_it():
    text = "def main = let (a, b) = CNOT (RY 1.0 new, new) in (when (meas b) X new, H a, map H (qubits 14))"
    assert qlambda.loads(text).expect("Z0") == pytest.approx(math.cos(1))


def test_terms_that_commute_qubit_by_qubit_share_a_circuit():
    mean = qlambda.loads(BELL).expect("Z0 + Z1 + Z0 Z1 + X0 X1 + X1 + Y0 Y1 + 4", shots=50, seed=1)
    assert (mean.circuits, mean.shots) == (3, 50)


def test_the_standard_error_is_the_spread_of_the_means():
    """Z0 and Z1 always agree here, so errors added term by term would be too small by a factor of 1.4."""
    means = [qlambda.loads(BELL).expect("Z0 + Z1", shots=100, seed=seed) for seed in range(200)]
    assert statistics.stdev(means) == pytest.approx(0.2, rel=0.15)
    assert statistics.mean(mean.stderr for mean in means) == pytest.approx(0.2, rel=0.02)


@pytest.mark.parametrize("shots", [None, 2000])
def test_the_mean_is_over_the_runs_that_finished_and_says_so(shots):
    text = "def main = let (a, b) = CNOT (H new, new) in let () = postselect (meas a) in b"
    mean = qlambda.loads(text).expect("Z0", shots=shots, seed=1)
    assert (mean, mean.unfinished) == (pytest.approx(-1), pytest.approx(0.5, abs=0.05))
    assert "runs that finished" in mean.notes[-1]
    with pytest.raises(qlambda.Error, match="no run finished"):
        qlambda.loads("def main = let () = postselect 0 in new").expect("Z0", shots=shots)


def test_paulis_on_one_qubit_multiply():
    assert qlambda.loads("def main = X new").expect("i X0 Y0 + Z0 Z0 + 2 * I") == pytest.approx(4)
    assert qlambda.loads("def main = (X new, new)").expect(Pauli("-IZ")) == pytest.approx(1)


@pytest.mark.parametrize("shots", [None, 10])
@pytest.mark.parametrize(
    "observable, said",
    [
        ("Z2", "names qubit 2"),
        ("Z0 + 0 X2", "names qubit 2"),
        ("Z2 - Z2", "names qubit 2"),
        ("Z999999999", "names qubit"),
        ("X0 Y0", "not Hermitian"),
        ("2i Z0", "not Hermitian"),
        (SparsePauliOp("ZZ", 1j), "not Hermitian"),
        (SparsePauliOp(["ZZ"], [Parameter("a")]), "must be numbers"),
        ("1e999 Z0", "finite"),
        ("", "its end"),
        ("Z0 +", "its end"),
        ("ZZ", "`ZZ`"),
        ("Z0 2", "`2`"),
        (QuantumCircuit(1), "not a QuantumCircuit"),
        (None, "not a NoneType"),
    ],
)
def test_a_bad_observable_is_a_usage_error(observable, said, shots):
    with pytest.raises(qlambda.UsageError, match=said):
        qlambda.loads(BELL).expect(observable, shots=shots)


def test_a_qubit_that_only_some_results_lack_is_missing():
    for shots in (None, 200):
        with pytest.raises(qlambda.UsageError, match="names qubit 1"):
            qlambda.loads("def main = if meas (H new) then [new] else [new, new]").expect("Z1", shots=shots, seed=1)


def test_the_command():
    exact = invoke("expect", "-", "--observable", "0.5 Z0 Z1 - Y0 Y1", "--json", stdin=BELL).json
    assert (exact["value"], exact["stderr"]) == (pytest.approx(1.5), 0)
    sampled = invoke("expect", "-", "--observable", "Z0", "--shots", 400, "--seed", 1, stdin=BELL)
    assert "± 0.050" in sampled.out and "400 shots" in sampled.out
    for words in (
        ("--observable", "Z5"),
        ("--observable", "Z0\x1b[31m"),
        ("--observable", "Z0", "--plot", "x.png"),
        (),
    ):
        assert invoke("expect", "-", *words, stdin=BELL).status == 2
