"""Circuits for devices are legal, mean the same, and cost no more than hand-written ones."""

import io

import openqasm3
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator

from qlambda.compiler.diagnostics import Error, UsageError
from qlambda.compiler.source import NOWHERE
from qlambda.targets.device.legality import Illegal
from qlambda.targets.device.preparation import check_native, physical_operations, prepare
from qlambda.targets.ibm.devices import find_backend
from qlambda.targets.request import Request
from qlambda.targets.shaping import Shaping
from qlambda.targets.tally import tally
from tests.support.devices import line, search_briefly, two_qubit_gates
from tests.support.distributions import assert_close, assert_sampled
from tests.support.effort import seeds
from tests.support.generators.circuits import circuit_for_targets
from tests.support.oracle import probabilities
from tests.support.qiskit_circuits import SHOTS, compiled, exact_counts
from tests.support.sources import COUNT_TAILS, TELEPORT, TELEPORT_ONCE, TELEPORTED


@pytest.fixture(scope="module")
def kingston():
    return find_backend("fake:kingston")


@pytest.mark.parametrize("level", range(4))
def test_random_circuits_keep_their_distribution(level, monkeypatch):
    search_briefly(monkeypatch)
    backend = line(5)
    for seed in seeds(5):
        circuit = circuit_for_targets(4 * seed + level, outputs=False)
        device = prepare(circuit, backend, Request(Shaping(level=level), seed))
        assert_close(
            probabilities(circuit), tally(device.readout, device.layout, exact_counts(device.circuit)).outcomes
        )


@pytest.mark.parametrize("level", range(4))
def test_teleportation_costs_no_more_than_by_hand(kingston, level):
    by_hand = QuantumCircuit(3, 3)
    by_hand.ry(1.0, 0)
    by_hand.h(1)
    by_hand.cx(1, 2)
    by_hand.cx(0, 1)
    by_hand.h(0)
    by_hand.measure([0, 1], [0, 1])
    with by_hand.if_test((1, 1)):
        by_hand.x(2)
    with by_hand.if_test((0, 1)):
        by_hand.z(2)
    by_hand.measure(2, 2)
    theirs = generate_preset_pass_manager(level, kingston, seed_transpiler=1).run(by_hand)
    ours = compiled(TELEPORT_ONCE, target=kingston, level=level)
    assert two_qubit_gates(ours.qiskit()) <= two_qubit_gates(theirs)
    assert_close(TELEPORTED, ours.decode(exact_counts(ours.qiskit())).outcomes)


def test_only_mid_circuit_measurements_are_measure_2(kingston):
    program = compiled(TELEPORT_ONCE, target=kingston)
    names = [each.name for each in program.qiskit().data if each.name.startswith("measure")]
    assert names == ["measure_2", "measure_2", "measure"]
    assert qpy.load(io.BytesIO(program.qpy()))[0].count_ops() == program.qiskit().count_ops()


def test_the_default_level_avoids_bad_qubits(kingston):
    circuit = compiled("def main = CNOT (H new, new)", target=kingston).qiskit()
    measured = [qubits for name, qubits in physical_operations(circuit) if name == "measure"]
    assert max(kingston.target["measure"][qubits].error for qubits in measured) < 0.03


@pytest.mark.parametrize("entangler", ["cz", "ecr"])
def test_a_device_circuit_is_written_in_every_format(entangler):
    program = compiled(TELEPORT_ONCE, target=line(4, entangler))
    assert f"{entangler} $" in program.qasm3()
    assert f"{entangler} q" in program.ir()
    for circuit in (qasm3.loads(program.qasm3()), qasm2.loads(program.qasm2())):
        assert_close(TELEPORTED, program.decode(exact_counts(circuit)).outcomes)


def test_formulas_are_written_for_a_device():
    program = compiled("def main = if meas (H new) and not meas (H new) then X new else new", target=line(4))
    assert "&&" in program.qasm3()
    openqasm3.parse(program.qasm3())
    assert_close({"0": 0.75, "1": 0.25}, program.decode(exact_counts(qasm2.loads(program.qasm2()))).outcomes)


def test_the_seed_fixes_the_circuit():
    text = "def main = CCX (CCX (H new, H new, new))"
    assert len({compiled(text, target=line(6), seed=seed, optimize=0).qasm3() for seed in (3, 3)}) == 1


def test_a_device_without_reset_gets_fresh_wires():
    program = compiled("def main = [meas |1>, meas new, meas (X new), meas new]", target="fake:berlin")
    assert "reset" not in program.qiskit().count_ops()
    assert_close({"[1, 0, 1, 0]": 1}, program.decode(exact_counts(program.qiskit())).outcomes)


def test_a_retry_that_steers_no_qubit_needs_no_conditional():
    text = "def heads = if meas (H new) then 1 else heads def main = heads"
    program = compiled(text, target=line(2, control_flow=False), unroll=3)
    result = program.decode(exact_counts(program.qiskit()))
    assert (result.outcomes["1"], result.unfinished) == pytest.approx((7 / 8, 1 / 8))


def test_a_circuit_that_is_too_wide_is_narrowed():
    program = compiled("def main = measure (map (!X) (qubits 5))", target=line(2))
    assert_close({"[1, 1, 1, 1, 1]": 1}, program.decode(exact_counts(program.qiskit())).outcomes)


def test_a_simulator_is_a_backend_too(kingston):
    for simulator in (AerSimulator(), AerSimulator(target=kingston.target)):
        program = compiled(TELEPORT_ONCE, target=simulator)
        counts = AerSimulator().run(program.qiskit(), shots=SHOTS, seed_simulator=7).result().get_counts()
        assert_sampled(program.decode(counts).outcomes, TELEPORTED, SHOTS)


@pytest.mark.parametrize("text", ["def main = 7", "def main = discard (H new)"])
def test_a_program_may_measure_nothing(text):
    program = compiled(text, target=line(2))
    openqasm3.parse(program.qasm3())
    assert sum(program.decode(exact_counts(program.qiskit())).outcomes.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "target", "place", "cause"),
    [
        (TELEPORT_ONCE, line(3, control_flow=False), "case.ql:5:14", "no conditionals"),
        ("\ndef main = CCX (H new, H new, new)", line(2), "case.ql:2:5", "needs 3 qubits, but .* has 2"),
        (TELEPORT + "def main = repeat 1201 !teleport (H new)", "ibm", "case.ql:5:14", "at most 2,400 measured bits"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(text, target, place, cause):
    with pytest.raises(Error, match=cause) as refusal:
        compiled(text, target=target)
    assert place in str(refusal.value)


def test_a_bad_level_is_a_usage_error():
    with pytest.raises(UsageError, match="0, 1, 2 or 3"):
        compiled(TELEPORT_ONCE, target=line(3), level=4)


def test_gates_inside_a_conditional_are_held_to_the_coupling_map():
    circuit = QuantumCircuit(3, 1)
    with circuit.if_test((0, 1)):
        circuit.cz(0, 2)
    with pytest.raises(Illegal, match=r"no `cz` on the qubits \[0, 2\]"):
        check_native(circuit, line(3), NOWHERE)


def test_the_default_rounds_are_halved_until_the_device_takes_them():
    without_reset = {"target": "fake:berlin", "only_qubits": range(5)}
    assert "unrolled to 4 rounds" in compiled(COUNT_TAILS, **without_reset).notes[0]
    with pytest.raises(Illegal, match="needs 16 qubits"):
        compiled(COUNT_TAILS, unroll=16, **without_reset)
