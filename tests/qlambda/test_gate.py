"""`Program.gate`."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

import qlambda
from tests.support.staging import matrix

BEFORE = "import fourier import arithmetic def twist !k = on (k, 0) (CP 0.3)"
PROGRAM = qlambda.loads(f"{BEFORE} def main = map Y")


@pytest.mark.parametrize("optimize", [0, 1, 2])
def test_the_fourier_transform_has_its_reordering(optimize):
    found = Operator(PROGRAM.gate("qft", 4, optimize=optimize)).reverse_qargs().data
    np.testing.assert_allclose(found, np.fft.ifft(np.eye(16), norm="ortho"), atol=1e-12)


def test_item_i_is_qubit_i_and_the_phase_is_kept():
    want = QuantumCircuit(3, global_phase=np.pi)
    want.cp(0.3, 2, 0)
    want.y(range(3))
    assert Operator(PROGRAM.gate("\\qs. twist 2 qs |> on 1 (RZ (2 * pi)) |> main", 3)) == Operator(want)


def test_scratch_qubits_follow_as_ancillas():
    term = "phase_oracle !(\\!bits. to_int bits % 3 == 1 or sum bits > 3)"
    gate = PROGRAM.gate(term, 5)
    assert gate.num_ancillas == gate.num_qubits - 5
    whole = Operator(gate).data[:32, :32]
    np.testing.assert_allclose(Operator(whole).reverse_qargs().data, matrix(term, 5, BEFORE), atol=1e-9)


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("map !(\\q. new (meas q))", "not made of gates alone"),
        ("\\qs. new :: qs", "a list of its 2 qubits"),
        ("\\[a, b]. CNOT (a, b)", "a list of its 2 qubits"),
        ("nonesuch", "<term>:1:1"),
        ("qft )", "<term>:1:5"),
        ("twist 5", "index 5 lies outside"),
    ],
)
def test_a_term_that_is_no_gate(term, words):
    with pytest.raises(qlambda.Error, match=words):
        PROGRAM.gate(term, 2)
