"""The exact engine on hand-built and random IR, against Qiskit's matrices."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit
from qlambda.compiler.ir.readout import Readout
from qlambda.runtime.engines.exact import effort, engine, trajectories
from qlambda.runtime.engines.exact.amplitudes.state import State
from qlambda.runtime.engines.exact.clifford import same_outcomes
from qlambda.runtime.engines.exact.simulator import ExactSimulator
from qlambda.runtime.engines.protocol import Workload
from qlambda.runtime.engines.weights import PROBABILITIES, Shots
from tests.support.distributions import assert_close, assert_sampled
from tests.support.effort import seeds
from tests.support.generators.circuits import (
    CLIFFORD,
    FOR_ENGINES,
    FOR_TARGETS,
    FOR_TARGETS_WITH_LOOPS,
    PERMUTING,
    listing,
    measured,
    random_circuit,
    random_gate,
)
from tests.support.oracle import probabilities
from tests.support.qiskit_circuits import in_qiskit
from tests.support.simulation import simulate


def final_state(gates, qubits):
    circuit = Circuit(tuple(gates), qubits, 0, Readout(), outputs=tuple(range(qubits)))
    (ending,) = ExactSimulator(PROBABILITIES, 1).run(Workload(circuit), State(), 1.0, None)
    return ending.state


def assert_prepares(gates, qubits):
    found = final_state(gates, qubits).amplitudes(range(qubits)[::-1])
    assert abs(np.vdot(Statevector(in_qiskit(gates, qubits)).data, found)) == pytest.approx(1, abs=1e-11)


def scrambled(rng, qubits):
    return [
        gate
        for _ in range(3)
        for wire in range(qubits)
        for gate in (Gate("u", (wire,), (rng.random() + 1, rng.random(), 0.3)), Gate("cx", (wire, (wire + 1) % qubits)))
    ]


@pytest.mark.parametrize("seed", seeds(50))
def test_dynamic_circuits(seed):
    circuit = random_circuit(seed, FOR_ENGINES, qubits=1 + seed % 3)
    expected = probabilities(circuit)
    assert_close(simulate(circuit), expected)
    assert_sampled(simulate(circuit, shots=2000, seed=seed), expected)


@pytest.mark.parametrize("qubits", [2, 5, 7, 8, 10, 12, 16])
def test_any_gates_under_any_controls(qubits):
    rng = random.Random(qubits)
    for _ in seeds(1):
        assert_prepares(scrambled(rng, qubits) + [random_gate(rng, qubits, most_controls=6) for _ in range(60)], qubits)


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("copies", [0, 8])
def test_few_terms_on_many_wires(copies, seed):
    rng = random.Random(seed)
    gates = [Gate("ry", (wire,), (1 + rng.random(),)) for wire in range(8)]
    gates += [Gate("cx", (wire, wire + 8)) for wire in range(copies)]
    for names, count in ((PERMUTING, 50), (("h", "u", "crx"), 2), (PERMUTING, 9)):
        gates += [random_gate(rng, 16, names, 3) for _ in range(count)]
    assert_prepares(gates, 16)


def test_real_gates_keep_an_array_real():
    gates = [gate for w in range(9) for gate in (Gate("ry", (w + 1,), (1.0,)), Gate("cx", (w + 1, w)))]
    (factor,) = final_state(gates, 10).factors
    assert factor.vector.dtype == np.float64


def test_phase_kickback_leaves_wires_apart():
    gates = [Gate("x", (50,)), *[Gate("h", (w,)) for w in range(51)], *[Gate("cx", (w, 50)) for w in range(50)]]
    assert len(final_state(gates, 51).factors) == 51


@pytest.mark.parametrize("shots", [None, 20, 500, 40_000, 10**9])
def test_some_wires_of_an_array_in_any_order(shots):
    rng = random.Random(1)
    gates, wires = scrambled(rng, 10), [7, 2, 9, 0, 4, 5, 1, 8]
    circuit = Circuit((*gates, *map(Measure, wires, range(8))), 10, 8, listing(map(bit, range(8))))
    chances = Statevector(in_qiskit(gates, 10)).probabilities_dict(wires)
    expected = {" ".join(key[::-1]) + " ": chance for key, chance in chances.items()}
    (assert_sampled if shots else assert_close)(simulate(circuit, shots=shots), expected)


def test_shots_in_batches(monkeypatch):
    monkeypatch.setattr(engine, "_BATCH_BYTES", 0)
    monkeypatch.setattr(engine, "_BATCH_STATES", 1)
    rng = random.Random(2)
    ops = [op for n in range(3) for op in (*scrambled(rng, 4), Measure(n, n))]
    circuit = Circuit(tuple(ops), 4, 3, listing(map(bit, range(3))))
    assert_sampled(simulate(circuit, shots=5000), probabilities(circuit))


def test_equal_numbers_that_print_differently_stay_apart():
    inner = Expr("select", (bit(1), 0.0, -0.0), 0, 0, False)
    number = Expr("select", (bit(0), 0, inner), 0, 0, False)
    circuit = measured([Gate("h", (0,)), Gate("h", (1,))], 2)._replace(readout=Readout((number,)))
    assert_close(simulate(circuit), {"0": 0.5, "0.0": 0.25, "-0.0": 0.25})


def test_a_value_outside_its_bounds_is_still_right():
    circuit = measured([Gate("x", (0,))], 1)._replace(readout=Readout((Expr("*", (bit(0), -(10**30)), 0, 2),)))
    assert simulate(circuit) == {str(-(10**30)): 1}


def test_a_chance_that_is_only_rounding_is_none():
    thirds = [Gate("rx", (0,), (math.pi / 3,))] * 3
    assert list(simulate(measured(thirds, 1))) == ["1 "]
    assert simulate(measured([Gate("ry", (0,), (2e-9,))], 1))["1 "] == pytest.approx(1e-18)


@pytest.mark.parametrize("seed", seeds(6))
def test_clifford_outcomes_by_stabilizers(seed):
    rng = random.Random(seed)
    first, second = ([random_gate(rng, 4, CLIFFORD, 0) for _ in range(12)] for _ in range(2))
    fix = If(Expr("not", (Expr("xor", (bit(4), bit(5))),)), (Gate("y", (2,)),), (Gate("x", (3,)),))
    circuit = measured([*first, Measure(0, 4), Measure(1, 5), fix, *second], 4)
    circuit = circuit._replace(bits=6, readout=listing(map(bit, range(5))))
    simpler = same_outcomes(circuit, State())
    assert simpler.qubits == 1
    assert_close(simulate(simpler), probabilities(circuit))


IMPORTED = FOR_TARGETS._replace(outputs=(0,), measured_last=(0.6,))


def counts_of_single_shots(circuit, shots):
    counts = Counter()
    for seed in range(shots):
        counts.update(simulate(circuit, shots=1, seed=seed))
    return counts


@pytest.mark.parametrize("seed", seeds(20))
def test_wires_that_are_used_after_a_measurement_and_reset_while_entangled(seed):
    circuit = random_circuit(seed, FOR_TARGETS_WITH_LOOPS._replace(outputs=(0,), measured_last=(0.6,)))
    # A bit that is assigned keeps its value through a round that does not measure it.
    circuit = circuit._replace(ops=(*[Assign(index, 0) for index in range(circuit.bits)], *circuit.ops))
    assert_close(simulate(circuit), probabilities(circuit))


@pytest.mark.parametrize("seed", seeds(8))
def test_one_shot_at_a_time(seed):
    style = FOR_ENGINES._replace(odds=FOR_ENGINES.odds._replace(loop=0)) if seed % 2 else IMPORTED
    circuit = random_circuit(seed, style)
    assert_sampled(counts_of_single_shots(circuit, 200), probabilities(circuit))


@pytest.fixture
def as_rows(monkeypatch):
    """Shots become the rows of an array at once, in small batches. It lists the times that they did."""
    for module, name, value in (
        (engine, "_FEWEST_ROWS", 1),
        (engine, "_ROWS_DEARER", math.inf),
        (effort, "LOAD_NUMPY", 0),
        (trajectories, "_BATCH_ROWS", 50),
        (trajectories, "_MOST_AT_ONCE", 2),
    ):
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(ExactSimulator, "from_chances", lambda *_: None)
    runs, run = [], trajectories.Trajectories.run
    monkeypatch.setattr(trajectories.Trajectories, "run", lambda *given: runs.append(1) or run(*given))
    return runs


@pytest.mark.parametrize("seed", seeds(40))
def test_shots_as_rows(seed, as_rows):
    if seed % 3:
        circuit = random_circuit(seed, IMPORTED, spreads=True, qubits=2 + seed % 5, length=12)
    else:
        circuit = random_circuit(seed, FOR_ENGINES, depth=1)
    assert_sampled(simulate(circuit, shots=20_000, seed=seed), probabilities(circuit))
    assert as_rows


def test_a_monitored_circuit_with_coins_that_choose_what_is_measured(as_rows):
    rng, ops = random.Random(3), []
    for layer in range(3):
        first = 4 * layer
        ops += *scrambled(rng, 5), Measure(layer, first), Measure(4, first + 1), Reset(4)
        ops += Gate("ry", (5,), (1.0,)), Measure(5, first + 2), Reset(5), If(bit(first + 2), (Measure(3, first + 3),))
    circuit = Circuit(tuple(ops), 6, 12, listing(map(bit, (0, 3, 5, 8, 9, 11))))
    assert_sampled(simulate(circuit, shots=100_000), probabilities(circuit))


def test_rows_hand_their_states_on(as_rows):
    gates = Gate("h", (0,)), Gate("cx", (0, 1)), Gate("cx", (0, 2)), Gate("h", (0,)), Gate("h", (3,))
    ops = *gates, Measure(0, 0), If(bit(0), (Gate("z", (1,)),)), Gate("t", (3,))
    circuit = Circuit(ops, 4, 1, Readout(), outputs=(1, 2, 3))
    (ending,) = ExactSimulator(Shots(1), 1).run(Workload(circuit), State(), 100, None)
    wanted = np.kron([1, 0, 0, 1], [1, np.exp(0.25j * np.pi)]) / 2
    assert as_rows and abs(np.vdot(wanted, ending.state.amplitudes([1, 2, 3]))) == pytest.approx(1)
