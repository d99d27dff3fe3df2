"""Aer's methods against the exact engine, its known traps, and states carried across frontiers."""

import math
import random
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Clbit
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, StabilizerState, Statevector

from qlambda.compiler.diagnostics import BackendError
from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import bit, negation
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Readout
from qlambda.runtime.engines.aer import methods, sampling
from qlambda.runtime.engines.aer.circuit import for_method
from qlambda.runtime.engines.aer.clifford import in_clifford_gates, is_clifford
from qlambda.runtime.engines.aer.fuel import with_fuel
from qlambda.runtime.engines.aer.launch import run_counts, run_job
from qlambda.runtime.engines.aer.methods import MATRIX_PRODUCT, STABILIZER, STATEVECTOR
from qlambda.runtime.engines.aer.stabilizers import gates_from_amplitudes, normal_form, paulis_of
from qlambda.runtime.engines.memory import TooLarge
from tests.support.distributions import assert_sampled
from tests.support.effort import scaled, seeds
from tests.support.generators.circuits import CLIFFORD, FOR_ENGINES, random_circuit, random_gate
from tests.support.qiskit_circuits import in_qiskit, instructions
from tests.support.simulation import dist, run, simulate

SPREAD = "def spread !n q = if n == 1 then [q] else let (q, r) = CNOT (q, new) in q :: spread (n - 1) r\n"


def force(monkeypatch, method):
    costs = methods.costs
    monkeypatch.setattr(methods, "costs", lambda *given: {method: costs(*given)[method]})


def waiting(chance):
    body = (Reset(0), Gate("ry", (0,), (2 * math.asin(math.sqrt(chance)),)), Measure(0, 0))
    return Circuit((Loop(body, negation(bit(0))),), 1, 1, Readout(("done",)))


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.parametrize("method", [STATEVECTOR, STABILIZER, MATRIX_PRODUCT])
def test_each_method_on_dynamic_circuits(method, seed, monkeypatch):
    force(monkeypatch, method)
    style = FOR_ENGINES._replace(names=CLIFFORD, most_controls=0) if method == STABILIZER else FOR_ENGINES
    circuit = random_circuit(seed + 100, style, qubits=4)
    assert_sampled(simulate(circuit, "aer", shots=200, seed=seed), simulate(circuit))


def test_trap_no_store_variable_or_register_in_a_condition():
    for seed in seeds(10):
        ready, _ = for_method(with_fuel(random_circuit(seed, FOR_ENGINES), 8, 8).circuit, STATEVECTOR)
        assert ready.num_vars == 0
        for operation in [each.operation for each in instructions(ready)]:
            assert operation.name != "store"
            if isinstance(condition := getattr(operation, "condition", None), expr.Expr):
                assert all(isinstance(read.var, Clbit) for read in expr.iter_vars(condition))
            elif condition:
                assert isinstance(condition[0], Clbit)


@pytest.mark.parametrize(("value", "flipped"), [(0, 1), (2, 0)])
def test_trap_a_test_for_zero_is_not_inverted(value, flipped):
    text = f"def main = if to_int (map !(\\!b. meas (H (H (new b)))) (to_bits 3 {value})) == 0 then X new else new"
    assert run(text, "aer", 10).outcomes == {str(flipped): 10}


@pytest.mark.parametrize(("value", "equal"), [(2**39 + 5, 1), (5, 0)])
def test_trap_equality_of_more_than_32_bits(value, equal):
    bits = f"map !(\\!b. meas (H (H (new b)))) (to_bits 40 {value})"
    assert run(f"def main = if to_int ({bits}) == 2 ^ 39 + 5 then X new else new", "aer", 5).outcomes == {str(equal): 5}


def test_trap_an_if_that_only_assigns():
    circuit = Circuit((Measure(0, 0), If(bit(0), (Assign(1, 1),))), 1, 2, Readout((bit(1),)))
    assert simulate(circuit, "aer", shots=10) == {"0": 10}


def test_trap_a_qubit_measured_only_inside_a_while():
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.while_loop((circuit.clbits[1], 0)):
        circuit.h(1)
        circuit.measure(1, 1)
    assert run_counts(circuit, 20, 1) == {"10": 20}


def test_trap_neighbouring_seeds_are_unrelated():
    circuit = QuantumCircuit(1, 8)
    for place in range(8):
        circuit.h(0)
        circuit.measure(0, place)
    first, second = (run_job(circuit, 50, seed, memory=True)["memory"] for seed in (7, 8))
    assert sum(a == b for a, b in zip(first[1:], second, strict=False)) < 5


def test_trap_feed_forward_stays_off_aer_by_default():
    assert run("def main = if meas (H new) then X (RY 1.0 new) else new", shots=10**6).backend == "exact"


def test_failures_are_errors(capfd):
    circuit = QuantumCircuit(1, 1)
    circuit.t(0)
    circuit.measure(0, 0)
    with pytest.raises(BackendError, match="Aer failed"):
        run_counts(circuit, 1, 1, method=STABILIZER)
    assert not capfd.readouterr().err


def test_more_fuel_continues_each_shot():
    def shots(fuel):
        body = waiting(0.03).ops[0]
        coins = [op for n in range(1, 9) for op in (Gate("h", (1,)), Measure(1, n))]
        circuit, spent, depth = with_fuel(Circuit((body, *coins), 2, 9, Readout()), fuel, 100_000)
        ready, layout = for_method(circuit, STATEVECTOR, depth)
        place = layout.positions()[spent.newest]
        return [(int(key, 16) >> place & 1, key) for key in run_job(ready, 100, 3, memory=True)["memory"]]

    few, many = shots(32), shots(100_000)
    assert 20 < sum(spent for spent, _ in few) < 60 and not any(spent for spent, _ in many)
    assert all(short == long for short, long in zip(few, many, strict=True) if not short[0])


def test_loops_of_thousands_of_rounds_finish():
    assert simulate(waiting(0.0005), "aer", shots=20) == {"done": 20}


@pytest.mark.parametrize("rounds", [1, 5, 1000])
def test_the_bound_on_rounds_is_exact(rounds):
    chance = 0.7 / rounds
    found = {getattr(key, "kind", key): n for key, n in simulate(waiting(chance), "aer", 200, rounds=rounds).items()}
    assert_sampled(found, {"limit": (1 - chance) ** rounds, "done": 1 - (1 - chance) ** rounds})


def test_slow_shots_are_not_taken_for_endless_ones():
    text = """
    def spin = if meas new then 0 else spin
    def slow = if meas (RY 0.2 new) then 1 else slow
    def main = if meas (H new) then slow else spin"""
    result = run(text, "aer", 100)
    assert 30 < result.never_ends == result.unfinished < 70
    assert result.outcomes == {"1": 100 - result.unfinished}


def test_a_loop_that_cannot_be_proved_endless_is_given_up(monkeypatch):
    monkeypatch.setattr(sampling.Sampling, "_only_endless_shots_need", lambda *_: False)
    monkeypatch.setattr(sampling, "_STUCK_SHOTS", 1)
    ((stop, shots),) = simulate(waiting(0), "aer", shots=20).items()
    assert (stop.kind, shots) == ("limit", 20) and "--max-rounds" in stop.message


WIND = "def wind qs = if meas (H new) then qs else match wind qs with [] -> [] | q :: rest -> {} q :: rest\n"
GATHER = """def gather q qs = match qs with
  | [] -> q
  | r :: rest -> let (q, r) = CNOT (q, r) in let _ = meas r in gather q rest
"""


@pytest.mark.parametrize(
    ("width", "turn", "gate", "method"),
    [(60, "H", "Z", STABILIZER), (4, "RY 1.0", "T", STATEVECTOR), (40, "RY 1.0", "T", MATRIX_PRODUCT)],
)
def test_an_entangled_state_crosses_frontiers(width, turn, gate, method):
    main = f"def main = match wind (spread {width} ({turn} new)) with [] -> new | q :: rest -> H (gather q rest)"
    text = SPREAD + WIND.format(gate) + GATHER + main
    result = run(text, "aer", 60 if width == 40 else 200)
    assert method in result.method
    assert_sampled(result.outcomes, dist(text).outcomes)


@pytest.mark.parametrize("gate", ["S", "RY 1.0"])
def test_a_loop_before_a_frontier(gate):
    text = f"""
    def turns q = if meas (H new) then q else turns ({gate} q)
    def wind q = if meas (H new) then q else S (wind q)
    def main = |+> |> turns |> wind |> H"""
    assert_sampled(run(text, "aer", 400).outcomes, dist(text).outcomes)


@pytest.mark.parametrize("engine", ["stim", "aer"])
def test_a_state_goes_from_the_exact_engine_to_another(engine, monkeypatch):
    if engine == "aer":
        monkeypatch.setitem(sys.modules, "stim", None)
    else:
        pytest.importorskip("stim")
    text = """
    def chain q qs = match qs with [] -> [q] | r :: rest -> let (q, r) = CZ (q, r) in q :: chain r rest
    def wind q = if meas (H new) then q else Z (wind q)
    def tails !n = if meas (H new) then n else tails (n + 1)
    def main =
      let q = wind |+> in
      match chain q (map H (qubits (40 + tails 0 % 2))) with
      | [] -> 0
      | q :: rest -> (match rest with
        | [] -> meas q
        | r :: rest -> let !s = sum (measure (map H rest)) in meas (H q) xor meas r xor (s * s == 2))"""
    result = run(text, shots=300)
    assert result.backend == f"exact+{engine}"
    assert_sampled(result.outcomes, {"0": 2 / 3, "1": 1 / 3})


def test_a_circuit_that_no_method_fits_is_refused():
    rng = random.Random(1)
    gates = [random_gate(rng, 60, ("u", "cx", "crx"), 0) for _ in range(600)]
    with pytest.raises(TooLarge, match=r"60 qubits would need .* EiB"):
        simulate(Circuit((*gates, Measure(0, 0)), 60, 1, Readout((bit(0),))), "aer", shots=1)


def test_clifford_gates_under_other_names():
    rng, count = random.Random(0), 0
    for kind in GATES.values():
        for controls in (0, 0, 0, 0, 0, 0, 1, 1) * scaled(1):
            angles = tuple(rng.randint(-4, 4) * math.pi / 2 for _ in range(kind.angles))
            gate = Gate(kind.name, tuple(rng.sample(range(4), kind.arity + controls)), angles, controls)
            if is_clifford((gate,)):
                count += 1
                plain = in_clifford_gates(Circuit((gate,), 4, 0, Readout())).ops
                assert Operator(in_qiskit(plain, 4)).equiv(Operator(in_qiskit([gate], 4))), gate
    assert count > scaled(120) and not is_clifford((Gate("rz", (0,), (math.pi / 2 + 1e-12,)),))


@pytest.mark.parametrize("seed", seeds(20))
def test_the_normal_form_of_a_stabilizer_state(seed):
    rng = random.Random(seed)
    gates = [random_gate(rng, 5, CLIFFORD, 0) for _ in range(25)]
    circuit = in_qiskit(gates, 5)
    state = Statevector(circuit)
    normal = normal_form(paulis_of(StabilizerState(circuit))).gates()
    assert Statevector(in_qiskit(normal, 5)).equiv(state)
    table = {index: amplitude for index, amplitude in enumerate(state.data) if abs(amplitude) > 1e-9}
    assert gates_from_amplitudes(table) == normal


def test_other_states_have_no_normal_form():
    assert gates_from_amplitudes({0: 0.6, 1: 0.8}) is None
    assert gates_from_amplitudes(dict.fromkeys((0, 1, 2, 4), 0.5)) is None
    assert gates_from_amplitudes({n: (-1 if n == 7 else 1) / np.sqrt(8) for n in range(8)}) is None
    assert gates_from_amplitudes({0: 0.5, 1: 0.5, 2: 0.5, 3: 0.5j}) is None
