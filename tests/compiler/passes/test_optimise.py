"""The default passes keep a circuit's meaning, and each pays where it should."""

import math
import random

import numpy as np
import pytest

from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Loop, Measure, Reset, every_op
from qlambda.compiler.ir.expr import bit, negation
from qlambda.compiler.ir.readout import Readout, Stop
from qlambda.compiler.passes.optimise.cancel import cancel_gates
from qlambda.compiler.passes.optimise.dead import drop_dead, drop_discards
from qlambda.compiler.passes.optimise.merge_conditionals import merge_conditionals
from qlambda.compiler.passes.optimise.pipeline import optimise
from qlambda.compiler.passes.rewire import absorb_swaps
from tests.support.effort import scaled, seeds
from tests.support.generators.circuits import FOR_PASSES, echoing_gates, listing, random_circuit, with_barriers_filled
from tests.support.oracle import assert_alike, unitary

BITS = FOR_PASSES.variables


def g(name, *wires, angle=None, controls=0):
    return Gate(name, wires, () if angle is None else (angle,), controls)


def kept(*ops, qubits=3):
    """What is left of the operations when every wire comes in and goes out."""
    wires = tuple(range(qubits))
    return optimise(Circuit(ops, qubits, BITS, Readout(), wires, wires)).ops


def closed(*ops, read=(0,), **options):
    return optimise(Circuit(ops, 3, BITS, Readout(tuple(map(bit, read)))), **options)


def test_gates_keep_their_matrix_with_its_global_phase():
    chance, saved = random.Random(2), 0
    for _ in seeds(500):
        qubits = chance.randint(1, 3)
        ops = echoing_gates(chance, qubits, 12)
        after = kept(*ops, qubits=qubits)
        assert np.allclose(unitary(ops, qubits), unitary(after, qubits), atol=1e-12), (ops, after)
        saved += len(ops) - len(after)
    assert saved > scaled(1500)


@pytest.mark.parametrize("change", [cancel_gates, merge_conditionals, drop_dead, drop_discards, absorb_swaps, optimise])
def test_dynamic_circuits_keep_their_results_and_states(change):
    changed = 0
    for seed in seeds(200):
        circuit = random_circuit(seed, FOR_PASSES)
        after = change(circuit)
        if after is not circuit:
            changed += 1
            assert_alike(circuit, after)
    assert changed > scaled(3)


@pytest.mark.parametrize("level", [1, 2])
def test_no_pass_crosses_a_barrier(level):
    for seed in seeds(100):
        circuit = random_circuit(seed, FOR_PASSES, odds=FOR_PASSES.odds._replace(barrier=20))
        assert_alike(with_barriers_filled(circuit), with_barriers_filled(optimise(circuit, level)))


@pytest.mark.parametrize("level", [1, 2])
def test_exported_bits_keep_their_values(level):
    every_bit = listing(map(bit, range(BITS)))
    for seed in seeds(60):
        circuit = random_circuit(seed, FOR_PASSES)
        after = optimise(circuit._replace(readout=Readout(exports=tuple(every_bit.roots()))), level)
        assert_alike(circuit._replace(readout=every_bit), after._replace(readout=every_bit))


@pytest.mark.parametrize("seed", seeds(1))
def test_a_circuit_and_its_inverse_vanish(seed):
    ops = [op for op in echoing_gates(random.Random(seed), 3, 3000) if op.name != "gphase"]
    assert {op.name for op in kept(*ops, *[op.inverse() for op in reversed(ops)])} <= {"gphase"}


@pytest.mark.parametrize(
    "before, after",
    [
        ([g("t", 0), g("cx", 0, 1), g("t", 0)], [g("s", 0), g("cx", 0, 1)]),
        ([g("cx", 0, 1), g("cx", 2, 1), g("x", 1), g("cx", 0, 1)], [g("cx", 2, 1), g("x", 1)]),
        ([g("cz", 0, 1), g("cz", 1, 0)], []),
        ([g("rx", 0, angle=0.25), g("rx", 0, angle=0.5)], [g("rx", 0, angle=0.75)]),
        ([g("rx", 0, angle=math.pi)] * 2, [g("gphase", angle=math.pi)]),
        ([g("crz", 0, 1, angle=math.pi)] * 2, [g("crz", 0, 1, angle=math.tau)]),
        ([g("p", 0, angle=1e-30)] * 2, [g("p", 0, angle=2e-30)]),
        ([g("rz", 0, angle=1e17), g("rz", 0, angle=1.0)], [g("rz", 0, angle=1e17), g("rz", 0, angle=1.0)]),
        ([g("id", 0), g("ry", 1, angle=0.0)], []),
    ],
)
def test_gates_combine(before, after):
    assert kept(*before) == tuple(after)


def test_conditionals_on_one_bit_join_across_other_work():
    x, z, h, test = g("x", 0), g("z", 1), g("h", 2), bit(0)
    assert kept(If(test, (x,)), h, If(negation(bit(0)), (z,))) == (If(test, (x,), (z,)), h)
    assert kept(If(test, (x,)), h, If(bit(0), (x,))) == (h,)
    assert kept(If(test, (h, x), (h, z))) == (h, If(test, (x,), (z,)))
    assert kept(If(test, (Reset(0), x), (Reset(0),))) == (Reset(0), If(test, (x,)))
    for between in (g("h", 1), Assign(0, bit(1))):
        assert len(kept(If(test, (x,)), between, If(test, (z,)))) == 3


def test_discarded_work_and_its_wire_go():
    after = closed(g("h", 0), g("t", 0), Measure(0, 1), g("h", 2), Measure(2, 0), Reset(2))
    assert (after.ops, after.qubits) == ((g("h", 0), Measure(0, 0)), 1)


def test_a_discarded_half_of_a_pair_is_still_measured():
    pair = (g("h", 0), g("cx", 0, 1))
    assert closed(*pair, g("h", 1), Measure(1, 1), Measure(0, 0)).ops == (*pair, Measure(1, 1), Measure(0, 0))


def test_scratch_is_still_uncomputed():
    ops = (g("h", 0), g("cx", 0, 1), g("cx", 1, 2), g("cx", 0, 1), Measure(0, 1), Measure(2, 0))
    assert closed(*ops).ops == ops


def test_a_loop_stays_although_nothing_reads_it():
    loop = Loop((Reset(0), g("h", 0), Measure(0, 1)), bit(1))
    assert closed(loop, read=()).ops == (loop,)


def test_a_measurement_that_a_stop_reads_stays():
    circuit = Circuit((g("h", 0), Measure(0, 0)), 1, 1, Readout(("1",), ((bit(0), Stop("never", "")),)))
    assert optimise(circuit) is circuit


def test_fresh_wires_need_no_reset_and_swaps_become_names():
    after = closed(Reset(0), g("h", 0), g("swap", 0, 1), Reset(0), Measure(1, 0))
    assert after.ops == (g("h", 0), Measure(0, 0))


def test_level_0_changes_nothing():
    ops = (g("h", 0), g("h", 0), Reset(1))
    assert closed(*ops, level=0).ops == ops


def test_deep_nesting_meets_no_recursion_limit():
    ops = (g("h", 0), g("h", 0), g("x", 0))
    for _ in range(3000):
        ops = (g("h", 0), Measure(0, 0), If(bit(0), ops))
    assert sum(1 for _ in every_op(closed(*ops, Measure(0, 1), read=(1,), narrow=True).ops)) == 9002
