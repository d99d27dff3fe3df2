"""The matrices and inverses of the gate table, against Qiskit's."""

import numpy as np
import pytest

from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.ir.gates import GATES
from tests.support.generators.circuits import GENERIC_ANGLES
from tests.support.oracle import gate_matrix, unitary


@pytest.mark.parametrize("kind", GATES.values(), ids=GATES)
def test_the_gate_table_agrees_with_qiskit(kind):
    gate = Gate(kind.name, tuple(range(kind.arity)), GENERIC_ANGLES[: kind.angles])
    assert np.allclose(kind.matrix(*gate.angles), gate_matrix(gate.name, gate.angles))
    assert np.allclose(unitary([gate, gate.inverse()], kind.arity), np.eye(1 << kind.arity))
    if kind.base:
        assert np.allclose(kind.matrix(*gate.angles), gate_matrix(kind.base, gate.angles, 1))
