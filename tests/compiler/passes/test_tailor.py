"""The passes that fit a circuit to a device keep its meaning and cross no barrier, and each pays where it should."""

import random
from functools import cache, partial

import numpy as np
import pytest

from qlambda.compiler.ir.circuit import Barrier, Circuit, Gate, If, Measure, Reset, every_op
from qlambda.compiler.ir.expr import bit
from qlambda.compiler.ir.gates.costs import cx_cost
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.ir.verify import verify
from qlambda.compiler.passes.analysis.census import census
from qlambda.compiler.passes.lower.controls import simplify_controls
from qlambda.compiler.passes.lower.fresh_wires import use_fresh_wires
from qlambda.compiler.passes.tailor.flips import reset_by_flips
from qlambda.compiler.passes.tailor.layers import layer_gates
from qlambda.compiler.passes.tailor.split import split_conditionals
from qlambda.compiler.passes.tailor.trees import Growth, grow_trees
from qlambda.compiler.passes.tailor.triples import rebuild_triples
from qlambda.compiler.passes.tailor.wires import Room, assign_wires
from qlambda.targets.capabilities import IBM
from qlambda.targets.lowering import lower
from tests.support.effort import scaled, seeds
from tests.support.generators.circuits import (
    EVERY_GATE,
    PERMUTING,
    circuit_for_devices,
    circuit_for_targets,
    measured,
    random_gate,
    with_barriers_filled,
)
from tests.support.oracle import assert_same_meaning, meaning, unitary

WIDEST = 7


def wired(reuse, wires):
    return lambda circuit: assign_wires(circuit, reuse, Room(max(wires, circuit.qubits), 1, 2))


PASSES = {
    **{f"wires {reuse}": wired(reuse, WIDEST) for reuse in ("always", "near", "spread", "never")},
    "wires with no room": wired("never", 0),
    "trees": partial(grow_trees, growth=Growth(WIDEST)),
    "trees with relays": partial(grow_trees, growth=Growth(WIDEST, 2, True)),
    "trees on a Toffoli gate": partial(grow_trees, growth=Growth(WIDEST, 3)),
    **{f"triples {shape}": partial(rebuild_triples, shape=shape) for shape in ("line", "triangle", "fewer")},
    "controls": partial(simplify_controls, tidy=True),
    "split": split_conditionals,
    "layers": layer_gates,
    "flips": reset_by_flips,
}


@cache
def flat_case(seed):
    circuit = lower(circuit_for_devices(seed), IBM._replace(any_controls=True)).circuit
    return circuit, meaning(with_barriers_filled(circuit))


def on_any_state(ops, qubits):
    wires = tuple(range(qubits))
    return Circuit(tuple(ops), qubits, 0, Readout(), wires, wires)


def cx_count(circuit):
    return sum(cx_cost(op.name, op.controls) for op in every_op(circuit.ops) if type(op) is Gate)


@pytest.mark.parametrize("name", PASSES)
def test_flat_circuits_keep_their_results(name):
    changed = 0
    for circuit, want in map(flat_case, seeds(36)):
        after = PASSES[name](circuit)
        verify(after)
        assert after.qubits <= max(WIDEST if "no room" not in name else 0, circuit.qubits)
        if after.ops != circuit.ops:
            changed += 1
            assert_same_meaning(want, with_barriers_filled(after))
    assert changed > scaled(1)


@pytest.mark.parametrize("shape", ["line", "triangle", "fewer"])
def test_triples_keep_the_matrix_with_its_global_phase(shape):
    chance = random.Random(1)
    for _ in seeds(60):
        ops = [random_gate(chance, 4, (*PERMUTING * 3, *EVERY_GATE)) for _ in range(12)]
        after = rebuild_triples(on_any_state(ops, 4), shape)
        assert np.allclose(unitary(ops, 4), unitary(after.ops, 4), atol=1e-10), ops


def test_layers_keep_the_matrix():
    chance = random.Random(2)
    for _ in seeds(80):
        ops = [random_gate(chance, 4, ("cx", "cx", "cz", "rz", "rzz", "rxx", "x", "h"), 1) for _ in range(8)]
        ops += [ops[-1], Gate("rz", ops[-1].wires[-1:], (0.4,)), ops[-1], *ops[:3]]
        assert np.allclose(unitary(ops, 4), unitary(layer_gates(on_any_state(ops, 4)).ops, 4)), ops


@pytest.mark.parametrize("growth", [Growth(9), Growth(9, 2, True), Growth(9, 3), Growth(7), Growth(6)], ids=str)
def test_trees_keep_the_matrix_and_clean_their_scratch(growth):
    chance = random.Random(3)
    for _ in seeds(8):
        gates = [random_gate(chance, 2, most_controls=0) for _ in range(3)]
        extra = [chance.randint(2, 6 - len(gate.wires)) for gate in gates]
        ops = [
            gate._replace(wires=tuple(chance.sample(range(6), len(gate.wires) + controls)), controls=controls)
            for gate, controls in zip(gates, extra, strict=True)
        ]
        after = grow_trees(on_any_state(ops, 6), growth)
        assert after.qubits <= growth.wires
        assert np.allclose(unitary(ops, 6), unitary(after.ops, 6, scratch=after.qubits - 6)), ops


def test_fresh_wires_in_nests_and_loops():
    for seed in seeds(60):
        circuit = circuit_for_targets(seed, loops=seed % 2)
        if (after := use_fresh_wires(circuit)).qubits <= WIDEST:
            assert_same_meaning(meaning(circuit), after)


def test_each_control_costs_six_cx():
    gate = Gate("x", tuple(range(41)), (), 40)
    assert cx_count(grow_trees(on_any_state([gate], 41), Growth(100))) == 6 * 39 + 1
    assert cx_count(grow_trees(measured([gate], 41), Growth(100))) == 3 * 39 + 1


def test_a_toffoli_gate_on_a_line_takes_eight_cx():
    after = rebuild_triples(on_any_state([Gate("ccx", (0, 1, 2))], 3), "line")
    assert cx_count(after) == 8
    assert len({frozenset(op.wires) for op in after.ops if len(op.wires) > 1}) == 2


def test_a_ring_takes_two_layers():
    ring = on_any_state([Gate("rzz", (at, (at + 1) % 12), (0.3,)) for at in range(12)], 12)
    assert (census(ring).depth, census(layer_gates(ring)).depth) == (12, 2)


def test_each_check_of_a_code_keeps_its_own_wire():
    ops, data = [], 5
    for index in range(3 * (data - 1)):
        left = index % (data - 1)
        ops += Gate("cx", (left, data)), Gate("cx", (left + 1, data)), Measure(data, index), Reset(data)
    after = assign_wires(Circuit(tuple(ops), data + 1, len(ops), Readout()), "near", Room(100, 1, 3))
    assert after.qubits == 2 * data - 1
    assert len({op.wires for op in after.ops if type(op) is Gate}) == 2 * (data - 1)


def test_a_flip_stands_in_for_a_reset_only_right_after_the_measurement():
    start = Gate("h", (0,)), Measure(0, 0)
    flipped = reset_by_flips(Circuit((*start, Reset(0)), 1, 1, Readout())).ops[-1]
    assert (flipped.condition.newest, flipped.then) == (0, (Gate("x", (0,)),))
    for between in (Barrier((0,), 900), If(bit(0), (Gate("h", (0,)),))):
        assert reset_by_flips(Circuit((*start, between, Reset(0)), 1, 1, Readout())).ops[-1] == Reset(0)
