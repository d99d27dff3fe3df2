"""What the writers emit, read back by Qiskit, means what the IR meant."""

import math
import random

import openqasm3
import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

from qlambda.compiler.ir.circuit import Circuit, Gate
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Readout
from qlambda.targets.capabilities import AER, GENERIC, IBM
from qlambda.targets.device.legality import Rules, check_qiskit
from qlambda.targets.lowering import lower
from qlambda.targets.qasm.qasm2 import lower_for_qasm2, write_qasm2
from qlambda.targets.qasm.qasm3 import write_qasm3
from qlambda.targets.qiskit.circuit import to_qiskit
from qlambda.targets.tally import tally
from tests.support.distributions import assert_close, assert_sampled
from tests.support.effort import seeds
from tests.support.generators.circuits import GENERIC_ANGLES, circuit_for_targets
from tests.support.oracle import probabilities, unitary
from tests.support.qiskit_circuits import SHOTS, aer_counts, exact_counts

# Qiskit's importer calls its own deprecated code for `ctrl @`.
pytestmark = pytest.mark.filterwarnings("ignore:.*annotated:DeprecationWarning")


def through_qasm3(circuit):
    lowered = lower(circuit, GENERIC)
    return lowered, qasm3.loads(write_qasm3(lowered))


def through_qasm2(circuit):
    lowered = lower_for_qasm2(circuit)
    return lowered, qasm2.loads(write_qasm2(lowered), strict=True)


def for_aer(circuit):
    lowered = lower(circuit, AER)
    return lowered, to_qiskit(lowered)


def for_ibm(circuit):
    lowered = lower(circuit, IBM)
    openqasm3.parse(write_qasm3(lowered))
    check_qiskit(to_qiskit(lowered), Rules())
    return lowered, to_qiskit(lowered)


@pytest.mark.parametrize("route", [through_qasm3, through_qasm2, for_aer])
@pytest.mark.parametrize("controls", [0, 1, 3])
def test_every_gate_keeps_its_matrix(route, controls):
    for kind in GATES.values():
        width = kind.arity + controls + 1
        gate = Gate(
            kind.name,
            tuple(random.Random(width).sample(range(width), width - 1)),
            GENERIC_ANGLES[: kind.angles],
            controls,
        )
        found = Operator(route(Circuit((gate,), width, 0, Readout()))[1]).reverse_qargs()
        wanted = Operator(unitary([gate], width))
        assert found.equiv(wanted) if route is through_qasm2 else found == wanted, kind.name


@pytest.mark.parametrize(
    ("route", "loops"), [(through_qasm3, True), (through_qasm2, False), (for_aer, True), (for_ibm, False)]
)
def test_random_circuits_keep_their_distribution(route, loops):
    for seed in seeds(12):
        circuit = circuit_for_targets(seed, loops=loops and seed % 2, outputs=False)
        want, (lowered, written) = probabilities(circuit), route(circuit)
        for readout in (circuit.readout, lowered.circuit.readout):
            assert_close(want, tally(readout, lowered.layout, exact_counts(written)).outcomes)
        if seed % 3 < 2:
            counts = aer_counts(written, enable_truncation=False)
            assert_sampled(tally(circuit.readout, lowered.layout, counts).outcomes, want, SHOTS)


@pytest.mark.parametrize("route", [through_qasm3, through_qasm2])
def test_angles_are_exact_to_the_last_bit(route):
    rng = random.Random(0)
    fractions = [top * math.pi / bottom for top in (1, -1, 3, -11, 997) for bottom in (1, 2, 3, 7, 12, 2**24, 2**40)]
    angles = [
        *fractions,
        *[math.nextafter(each, 9) for each in fractions],
        0.0,
        -0.0,
        0.0,
        5e-324,
        1e-13,
        1e22,
        -1.7e308,
    ]
    angles += [rng.uniform(-7, 7) * 10 ** rng.randint(-20, 20) for _ in seeds(40)]
    written = route(Circuit(tuple(Gate("rz", (0,), (angle,)) for angle in angles), 1, 0, Readout()))[1]
    assert [float(instruction.params[0]).hex() for instruction in written.data] == [angle.hex() for angle in angles]
