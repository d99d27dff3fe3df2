"""The passes of -O2 keep the distribution and cross no barrier, and each pays where it should."""

import math
from functools import partial

import pytest

from qlambda.compiler.ir import expr
from qlambda.compiler.ir.circuit import Barrier, Circuit, Gate, If, Measure, every_op
from qlambda.compiler.ir.expr import bit
from qlambda.compiler.ir.verify import verify
from qlambda.compiler.passes.lower.fresh_wires import use_fresh_wires
from qlambda.compiler.passes.optimise.distribution import frames, reachable
from qlambda.compiler.passes.optimise.distribution.defer import defer_measurements
from qlambda.compiler.passes.optimise.distribution.fan_out import doubling, fan_out, two_chains
from qlambda.compiler.passes.optimise.distribution.feed_forward import feed_phases_forward
from qlambda.compiler.passes.optimise.distribution.frames import move_corrections_to_host
from qlambda.compiler.passes.optimise.distribution.known_states import use_known_states
from qlambda.compiler.passes.optimise.distribution.phases import cheapen_toffolis, drop_phases, leave_untidy
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.targets.capabilities import IBM
from qlambda.targets.forms import forms_of
from qlambda.targets.lowering import lower
from tests.support.distributions import assert_close
from tests.support.effort import scaled, seeds
from tests.support.generators.circuits import (
    FOR_DEVICES,
    FOR_ENGINES,
    FOR_PASSES,
    PERMUTING,
    circuit_for_devices,
    circuit_for_targets,
    listing,
    measured,
    random_circuit,
    with_barriers_filled,
)
from tests.support.oracle import assert_alike, assert_same_meaning, meaning, probabilities
from tests.support.simulation import simulate
from tests.support.sources import TELEPORT_ONCE
from tests.support.staging import staged

PASSES = {
    "known states": use_known_states,
    "cheap Toffolis by state": partial(use_known_states, cheap_toffolis=True),
    "cheap Toffolis by fate": cheapen_toffolis,
    "phases": drop_phases,
    "untidy": leave_untidy,
    "feed-forward": feed_phases_forward,
    "frames": move_corrections_to_host,
    "frames for the host alone": partial(move_corrections_to_host, keep_conditions=True),
}


def has_changed_faithfully(circuit, after):
    if after == circuit:
        return False
    verify(after)
    assert_alike(circuit, after)
    if Barrier in map(type, every_op(circuit.ops)):
        assert_alike(with_barriers_filled(circuit), with_barriers_filled(after))
    return True


def kinds(circuit):
    """How many conditionals there are, and how many gates on several wires."""
    ops = list(every_op(circuit.ops))
    return sum(type(op) is If for op in ops), sum(type(op) is Gate and len(op.wires) > 1 for op in ops)


@pytest.mark.parametrize("name", PASSES)
def test_circuits_from_zero_to_measurements(name):
    circuits = map(circuit_for_devices, seeds(60))
    assert sum(has_changed_faithfully(circuit, PASSES[name](circuit)) for circuit in circuits) > scaled(2)


@pytest.mark.parametrize("name", PASSES)
def test_loops_nests_and_qubits_that_come_in_or_go_out(name):
    for seed in seeds(25):
        for circuit in (random_circuit(seed, FOR_PASSES), circuit_for_targets(seed, loops=seed % 2, outputs=seed % 3)):
            has_changed_faithfully(circuit, PASSES[name](circuit))


def test_past_the_bounds_on_states_and_parities(monkeypatch):
    for name, low in {"_MOST_STATES": 4, "_MOST_WIRES": 3, "_FIRST_VISITS": 20, "_VISITS_A_GATE": 2}.items():
        monkeypatch.setattr(reachable, name, low)
    monkeypatch.setattr(frames, "_LONGEST_PARITY", 1)
    for circuit in map(circuit_for_devices, seeds(30)):
        has_changed_faithfully(circuit, use_known_states(move_corrections_to_host(circuit), cheap_toffolis=True))


def test_every_form_means_the_same():
    for circuit in map(circuit_for_devices, seeds(24)):
        want = meaning(circuit)
        for form in forms_of(circuit, 2, for_hardware=True):
            assert_same_meaning(want, form)


@pytest.mark.parametrize("most_cx", [2, math.inf])
def test_deferred_measurements(most_cx):
    odds, changed = FOR_DEVICES.odds._replace(measure=25, conditional=25), 0
    for seed in seeds(60):
        circuit = circuit_for_devices(seed, odds=odds, qubits=3, length=8, measured_bits=3)
        flat = use_fresh_wires(lower(circuit, IBM._replace(any_controls=True, any_conditions=True)).circuit)
        changed += flat.qubits < 8 and has_changed_faithfully(flat, defer_measurements(flat, most_cx))
    assert changed > scaled(2)


@pytest.mark.parametrize("tree", [doubling, two_chains])
def test_copies_along_another_tree(tree):
    odds, changed = FOR_DEVICES.odds._replace(gate=200, reset=10, barrier=10), 0
    for seed in seeds(80):
        circuit = random_circuit(seed, FOR_DEVICES, odds=odds, names=("cx",) * 9 + ("ry",), qubits=6, most_controls=0)
        circuit = circuit._replace(ops=(Gate("ry", (0,), (1.0,)), *circuit.ops))
        changed += has_changed_faithfully(circuit, fan_out(circuit, tree))
    assert changed > scaled(5)


def test_a_measured_fourier_transform_needs_no_two_qubit_gate():
    circuit = staged("import fourier def main = measure (qft (map !(RY 1.0) (qubits 5)))")
    assert kinds(feed_phases_forward(circuit)) == (10, kinds(circuit)[1] - 10)


def test_teleportation_needs_no_conditional():
    assert kinds(move_corrections_to_host(staged(TELEPORT_ONCE))) == (0, 2)


def test_flips_in_place_of_resets_all_go_to_the_host():
    rounds = [(Gate("cx", (0, 1)), Measure(1, at), If(bit(at), (Gate("x", (1,)),))) for at in range(4)]
    circuit = Circuit((Gate("ry", (0,), (1.0,)), *sum(rounds, ())), 2, 4, listing(map(bit, range(4))))
    after = move_corrections_to_host(circuit, keep_conditions=True)
    assert has_changed_faithfully(circuit, after) and kinds(after) == (0, 4)


def test_conditions_can_be_kept():
    def subjects(circuit):
        return {expr.tested(op.condition)[0] for op in every_op(circuit.ops) if type(op) is If}

    for circuit in map(circuit_for_devices, seeds(60)):
        assert subjects(move_corrections_to_host(circuit, keep_conditions=True)) <= subjects(circuit)


def test_a_control_that_the_others_imply_goes():
    ops = [Gate("h", (0,)), Gate("cx", (0, 1)), Gate("ccx", (0, 1, 2))]
    assert use_known_states(measured(ops, 3)).ops[2] == Gate("cx", (1, 2))


def test_a_small_angle_is_not_taken_for_none():
    circuit = use_known_states(measured([Gate("ry", (0,), (2e-6,)), Gate("cx", (0, 1))], 2))
    assert probabilities(circuit)["1 1 "] == pytest.approx(1e-12)


def test_a_barrier_hides_a_known_state():
    ops = (Gate("x", (0,)), Barrier((0,), 500), Gate("cx", (0, 1)))
    circuit = measured(ops, 2)
    assert [form.ops for form in forms_of(circuit, 2, for_hardware=True)] == [circuit.ops]


def test_a_simulator_may_run_what_level_2_leaves():
    """The engines rely on a dead wire being in a basis state."""
    for seed in seeds(20):
        circuit = random_circuit(seed, FOR_ENGINES, spreads=seed % 2, names=(*PERMUTING, *["h", "ry"] * 8))
        assert_close(simulate(optimise(circuit, 2)), probabilities(circuit))
