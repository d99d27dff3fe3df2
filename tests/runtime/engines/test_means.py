"""Means of observables, and sweeps of angles, against density matrices."""

import math
import random
from functools import reduce

import numpy as np
import pytest

from qlambda.compiler.ir.circuit import Circuit, Gate, If, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit
from qlambda.compiler.ir.readout import Readout, Stop, Wire
from qlambda.runtime.engines.exact.amplitudes import passes
from qlambda.runtime.engines.exact.means import arrays
from qlambda.runtime.engines.exact.means.heisenberg import clifford_mean
from qlambda.runtime.engines.exact.means.paulis import PauliTerm
from qlambda.runtime.engines.exact.sweeps import sweep as sweeps
from qlambda.runtime.engines.exact.sweeps.sweep import prepare_sweep
from qlambda.runtime.feedback.ensembles import mean_of
from tests.support import oracle
from tests.support.effort import seeds
from tests.support.generators.circuits import CLIFFORD, FOR_ENGINES, random_circuit, random_gate
from tests.support.simulation import simulate

NAMES = {(0, 0): "id", (1, 0): "x", (1, 1): "y", (0, 1): "z"}


def keeping(ops, qubits, wires, bits=0):
    return Circuit(tuple(ops), qubits, bits, Readout(tuple(map(Wire, wires))), outputs=tuple(wires))


def random_observable(rng, qubits):
    def mask():
        return rng.getrandbits(qubits) & rng.getrandbits(qubits)

    return tuple(PauliTerm(rng.uniform(-2, 2), mask() * (n % 3 > 0), mask()) for n in range(12))


def true_mean(circuit, observable):
    (density,) = oracle.meaning(circuit).values()
    qubits = range(len(circuit.outputs))
    return sum(
        c
        * np.sum(reduce(np.kron, [oracle.gate_matrix(NAMES[x >> q & 1, z >> q & 1]) for q in qubits]).T * density).real
        for c, x, z in observable
    )


@pytest.mark.parametrize("seed", seeds(15))
def test_the_mixture_that_a_dynamic_circuit_leaves(seed):
    rng, made = random.Random(seed), random_circuit(seed, FOR_ENGINES, qubits=4, depth=1, measured_last=(0,))
    circuit, observable = keeping(made.ops, 4, rng.sample(range(4), 3), made.bits), random_observable(rng, 3)
    assert mean_of(simulate(circuit), observable) == pytest.approx((true_mean(circuit, observable), 1), abs=1e-9)


@pytest.mark.parametrize("names", [("ry", "cx"), ("u", "cx")])
def test_an_array_in_chunks(names, monkeypatch):
    monkeypatch.setattr(arrays, "WHOLE", 64)
    monkeypatch.setattr(arrays, "_LONGEST_LINE_WIRES", 2)
    rng = random.Random(1)
    circuit = keeping([random_gate(rng, 9, names, 0) for _ in range(150)], 9, rng.sample(range(9), 9))
    observable = random_observable(rng, 9)
    assert mean_of(simulate(circuit), observable).value == pytest.approx(true_mean(circuit, observable), abs=1e-12)


def test_unentangled_qubits_stay_apart():
    circuit = keeping([Gate("ry", (wire,), (0.1,)) for wire in range(300)], 300, range(300))
    observable = PauliTerm(2, 0, 2**300 - 1), PauliTerm(1, 1, 2)
    wanted = 2 * math.cos(0.1) ** 300 + math.sin(0.1) * math.cos(0.1)
    assert mean_of(simulate(circuit), observable).value == pytest.approx(wanted)


def test_only_the_runs_that_finish_count():
    circuit = keeping([Gate("ry", (0,), (1.0,)), Gate("cx", (0, 1)), Measure(0, 0)], 2, [1], 1)
    circuit = circuit._replace(readout=circuit.readout._replace(stops=((bit(0), Stop("rejected", "")),)))
    assert mean_of(simulate(circuit), [PauliTerm(1, 0, 1)]) == pytest.approx((1, math.cos(0.5) ** 2))
    assert clifford_mean(circuit, []) is None and prepare_sweep(circuit, []) is None
    with pytest.raises(IndexError):
        mean_of(simulate(circuit), [PauliTerm(1, 0, 2)])


@pytest.mark.parametrize("seed", seeds(15))
def test_a_clifford_circuit_with_corrections(seed):
    rng = random.Random(seed)
    first, second = ([random_gate(rng, 4, CLIFFORD, 0) for _ in range(12)] for _ in range(2))
    fix = If(Expr("xor", (bit(0), bit(1))), (Gate("y", (2,)),), (Gate("x", (3,)),))
    circuit = keeping([*first, Measure(0, 0), Measure(1, 1), Reset(1), fix, *second], 4, rng.sample(range(4), 3), 2)
    observable = [PauliTerm(rng.random(), x, z) for x in range(8) for z in range(8)]
    assert clifford_mean(circuit, observable) == pytest.approx(true_mean(circuit, observable))


def test_a_cluster_state_of_a_thousand_qubits():
    gates = [*[Gate("h", (w,)) for w in range(1000)], *[Gate("cz", (w, w + 1)) for w in range(999)]]
    observable = [PauliTerm(1, 2 << w, 5 << w) for w in range(998)] + [PauliTerm(0.5, 1, 0)]
    assert clifford_mean(keeping(gates, 1000, range(1000)), observable) == 998
    assert clifford_mean(keeping([*gates, Gate("t", (0,))], 1000, range(1000)), observable) is None


@pytest.mark.parametrize("seed", seeds(40))
def test_a_sweep_of_any_angles_of_any_gates(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(sweeps, "_SLICE_AMPLITUDES", rng.choice((1, 256, 2**15)))
    if sweeps._SLICE_AMPLITUDES == 1:
        monkeypatch.setattr(passes, "WHOLE", 16)
    qubits = rng.randint(1, 8)
    gates = [Gate("h", (w,)) for w in range(qubits)] + [random_gate(rng, qubits, most_controls=5) for _ in range(50)]
    slots = [(at, n) for at, gate in enumerate(gates) for n in range(len(gate.angles)) if rng.random() < seed % 4 / 3]
    angles = np.array([[rng.uniform(-7, 7) for _ in range(3)] for _ in slots]).reshape(-1, 3)
    wires = rng.sample(range(qubits), rng.randint(1, min(qubits, 5)))
    observable, ends = random_observable(rng, len(wires)), list(map(Measure, wires, range(8)))
    means = prepare_sweep(keeping(gates, qubits, wires), slots).means(angles, observable)
    chances = prepare_sweep(keeping([*gates, *ends], qubits, [], 8), slots).chances(angles)
    for point, mean, found in zip(angles.T, means, chances, strict=True):
        bound = list(gates)
        for (at, n), angle in zip(slots, point, strict=True):
            bound[at] = bound[at]._replace(angles=(*bound[at].angles[:n], angle, *bound[at].angles[n + 1 :]))
        circuit = keeping(bound, qubits, wires)
        assert mean == pytest.approx(true_mean(circuit, observable), abs=1e-11)
        assert found == pytest.approx(np.diag(*oracle.meaning(circuit).values()).real, abs=1e-12)


@pytest.mark.parametrize("middle", [Measure(0, 0), Reset(0), If(bit(0), ())])
def test_a_dynamic_circuit_is_not_swept(middle):
    assert prepare_sweep(keeping([Gate("h", (0,)), middle, Gate("h", (0,))], 1, [0], 1), []) is None
