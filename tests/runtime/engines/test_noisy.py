"""`fake:` backends, simulated with their noise."""

import pytest
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from qlambda.runtime.engines.noisy import simulation as noisy
from qlambda.targets.ibm.devices import find_backend
from tests.support.command_line import run_on_device
from tests.support.distributions import assert_shares
from tests.support.sources import COUNT_TAILS, REPEAT_UNTIL_SUCCESS, TELEPORT_ONCE, TELEPORTED, geometric

pytestmark = pytest.mark.usefixtures("server")


def on_kingston(text, *options):
    return run_on_device(text, "--json", "--seed", 1, *options, backend="fake:kingston").json


def counts_of(circuit, backend, shots):
    packed = noisy.noisy_circuit(circuit, backend.target).packed
    return noisy.run_chunk(packed, shots, 1)


def test_teleportation_and_repeat_until_success_on_kingston(server):
    assert_shares(on_kingston(TELEPORT_ONCE, "--shots", 2000)["outcomes"], TELEPORTED, 2000, slack=0.03)
    result = on_kingston(REPEAT_UNTIL_SUCCESS, "--shots", 200)
    assert result["outcomes"]["0"] > 150
    assert sum(result["outcomes"].values()) + result["unfinished"] == 200
    assert not server.requests


def test_the_noise_is_that_of_aers_model_of_the_whole_device():
    backend = find_backend("fake:manila")
    circuit = QuantumCircuit(5, 2)
    circuit.x(3)
    for _ in range(21):
        circuit.cx(3, 4)
    circuit.measure([4, 3], [0, 1])
    whole = AerSimulator(noise_model=NoiseModel.from_backend(backend))
    expected = whole.run(circuit, shots=200_000, seed_simulator=2).result().get_counts()
    assert expected["11"] < 190_000
    assert_shares(counts_of(circuit, backend, 20_000), {key: n / 200_000 for key, n in expected.items()}, 20_000)


def test_a_condition_sees_the_misread_bit_of_measure_2():
    kingston = find_backend("fake:kingston")
    circuit = QuantumCircuit(156, 2)
    circuit.append(kingston.target.operation_from_name("measure_2"), [1], [0])
    with circuit.if_test((0, 1)):
        circuit.x(2)
    circuit.measure(2, 1)
    first, second = kingston.target["measure_2"][1,].error, kingston.target["measure"][2,].error
    expected = {
        "00": (1 - first) * (1 - second),
        "10": (1 - first) * second,
        "01": first * second,
        "11": first * (1 - second),
    }
    assert_shares(counts_of(circuit, kingston, 10_000), expected, 10_000, slack=0.001)


def test_more_qubits_than_a_state_vector_holds():
    outcomes = on_kingston("def main = sum (measure (map !X (qubits 60)))", "--shots", 32)["outcomes"]
    assert sum(outcomes.values()) == 32 and min(map(int, outcomes)) > 45


def test_a_seed_that_was_drawn_repeats_the_run():
    first = run_on_device(TELEPORT_ONCE, "--json", backend="fake:kingston").json
    assert run_on_device(TELEPORT_ONCE, "--json", "--seed", first["seed"], backend="fake:kingston").json == first


def test_chunks_and_neighbouring_seeds_share_no_stream():
    plan = noisy.NoisyCircuit(b"", 100)
    chunks = [chunk for seed in (1, 2) for chunk in noisy.chunks_of(plan, 250, seed)]
    assert [chunk.shots for chunk in chunks] == [100, 100, 50] * 2
    seeds = sorted(chunk.seed for chunk in chunks)
    assert min(later - earlier for earlier, later in zip(seeds, seeds[1:], strict=False)) > 10**6


def test_a_fault_that_only_noise_can_reach_loses_no_result():
    program = "def main = let (a, b) = CNOT (H new, new) in 1 // (1 - (meas a xor meas b))"
    result = on_kingston(program, "--shots", 5000)
    assert 0 < result["unfinished"] < 1000 and result["outcomes"] == {"1": 5000 - result["unfinished"]}
    assert "program.ql:1:46: division by zero" in result["notes"][-1]


def test_feedback_under_noise():
    result = on_kingston(COUNT_TAILS, "--shots", 2000, "--unroll", 2, "--max-jobs", 3)
    assert_shares(result["outcomes"], geometric(6), 2000, slack=0.02)
    assert 0 < result["unfinished"] < 100


def test_a_time_out():
    ran = run_on_device(TELEPORT_ONCE, "--shots", "1e8", "--timeout", 0.01, backend="fake:kingston")
    assert ran.status == 3 and "timed out" in ran.err
