"""The exact engine's ways with large states, on small ones: its thresholds are turned down, and Qiskit is the truth."""

import random

import numpy as np
import pytest

from qlambda.compiler.ir.circuit import Gate
from qlambda.compiler.ir.gates import GATES
from qlambda.runtime.engines.exact import large, unitary
from qlambda.runtime.engines.exact.allowance import Allowance, Budget
from qlambda.runtime.engines.exact.amplitudes import fusion, passes, reflections, rows, schedule
from qlambda.runtime.engines.exact.amplitudes.actions import run_of
from qlambda.runtime.engines.exact.amplitudes.state import State
from qlambda.runtime.engines.exact.amplitudes.toffolis import with_toffolis
from tests.support import oracle
from tests.support.effort import seeds
from tests.support.generators.circuits import EVERY_GATE, PERMUTING, STIRRING, random_gate
from tests.support.simulation import dist

DIAGONAL = tuple(name for name in GATES if GATES[name].is_diagonal)
SINGLE = tuple(name for name in GATES if GATES[name].arity == 1)
THRESHOLDS = [
    (passes, "WHOLE", (2**5, 2**16)),
    (reflections, "WHOLE", (2**5, 2**16)),
    (passes, "_CHUNK_WIRES", (3, 6)),
    (schedule, "TABLE_WIRES", (5, 16)),
    (fusion, "TABLE_WIRES", (5, 16)),
    (schedule, "_LEAST_PHASE_WIRES", (3, 12)),
    (large, "_NARROW", (0, 4, 12)),
    (large, "_SPARE_WIRES", (-99, 3)),
    (large, "_FREE_AMPLITUDES", (1, 2**18)),
    (unitary, "_MOST_TERMS", (0, 4, 128)),
]


def toffoli_up_to_phases(a, b, t):
    names = "h", "t", "cx", "tdg", "cx", "t", "cx", "tdg", "h"
    controls = iter((b, a, b))
    return [Gate(name, (next(controls), t) if name == "cx" else (t,)) for name in names]


def reflection(rng, qubits):
    """A phase on one or two states of a product basis, and then most of the way back."""
    turns = [random_gate(rng, 1, SINGLE, 0)._replace(wires=(wire,)) for wire in range(qubits) for _ in range(2)]
    name, angles = rng.choice([("z", ()), ("p", (0.7,)), ("rz", (0.7,))])
    phase = Gate(name, tuple(rng.sample(range(qubits), qubits)), angles, qubits - 1)
    return [*turns, phase, *[gate.inverse() for gate in reversed(turns[rng.randrange(2) :])]]


def stretch(rng, qubits):
    kind = rng.randrange(7)
    if kind == 6:
        return reflection(rng, qubits)
    if kind == 0:
        return toffoli_up_to_phases(*rng.sample(range(qubits), 3))
    if kind == 1:
        work = [random_gate(rng, qubits, PERMUTING, 2) for _ in range(4)]
        return [*work, random_gate(rng, qubits, DIAGONAL), *[gate.inverse() for gate in reversed(work)]]
    names = (EVERY_GATE, PERMUTING, DIAGONAL, SINGLE)[kind - 2]
    return [random_gate(rng, rng.randint(3, qubits), names, 6) for _ in range(rng.randint(1, 10))]


def after(gates, state):
    run = run_of(gates)
    given = state.within(run.mask)
    return state.outside(run.mask).with_pieces(
        unitary.apply_run(run, given.ones, list(given.factors), Budget(Allowance()))
    )


@pytest.mark.parametrize("seed", seeds(150))
def test_any_thresholds(seed, monkeypatch):
    rng = random.Random(seed)
    for module, name, values in THRESHOLDS:
        monkeypatch.setattr(module, name, rng.choice(values))
    monkeypatch.setattr(fusion, "_recent", fusion._Recent())
    monkeypatch.setattr(passes, "_axes", passes._axes.__wrapped__)
    monkeypatch.setattr(rows, "_short_schedule", schedule.schedule)
    qubits, state, everything = rng.randint(3, 11), State(), []
    for _ in range(3):
        gates = [gate for _ in range(rng.randint(1, 6)) for gate in stretch(rng, qubits)]
        state, everything = after(gates, state), everything + gates
    wanted = oracle.unitary(everything, qubits, step=2**qubits)[:, 0]
    assert abs(np.vdot(wanted, state.amplitudes(range(qubits)))) == pytest.approx(1, abs=1e-11)


def test_a_toffoli_up_to_phases_is_one_monomial_gate():
    (action,) = with_toffolis(run_of(toffoli_up_to_phases(4, 9, 2)).actions)
    assert action.operator.monomial and set(action.targets) == {4, 9, 2}


def test_a_layer_takes_a_block_for_each_window_and_one_table():
    layer = [
        *[Gate("rzz", (w, (w + 5) % 12), (0.3,)) for w in range(12)],
        *[Gate("rx", (w,), (0.4,)) for w in range(12)],
    ]
    groups = schedule.schedule(run_of(layer * 2).actions, tuple(range(12))[::-1])
    assert [group.monomial for group in groups] == [True, False, False, False] * 2


def test_a_search_takes_no_block_for_each_round(monkeypatch):
    blocks, kernel = [], passes._kernel
    monkeypatch.setattr(passes, "_kernel", lambda each, stack: blocks.append(each) or kernel(each, stack))
    found = dist("import amplification\ndef main = to_int (search 12 1 !(\\bits. to_int bits == 1234))")
    assert found.outcomes["1234"] == pytest.approx(np.sin(101 * np.arcsin(1 / 64)) ** 2, abs=1e-12)
    assert len(blocks) < 50


def test_an_oracle_with_a_hundred_scratch_wires_on_many_terms():
    text = """import states
    def main = let (xs, y) = oracle !(\\a. to_int a % 7 == 3) (uniform 16 ++ basis 12 3, new) in
      let () = discard xs in y"""
    ones = sum((x << 12 | 3) % 7 == 3 for x in range(2**16))
    assert dist(text).outcomes["1"] == pytest.approx(ones / 2**16)


@pytest.mark.parametrize("seed", seeds(10))
def test_equal_rounds_are_sorted_once(seed, monkeypatch):
    monkeypatch.setattr(schedule, "_SHORTEST_ROUND", 6)
    monkeypatch.setattr(unitary, "_MOST_TERMS", 0)
    rng = random.Random(seed)
    before, each, last = ([random_gate(rng, 7, STIRRING) for _ in range(count)] for count in (seed, 3 + seed, 4))
    gates = [*[Gate("h", (wire,)) for wire in range(7)], *before, *each * 30, *last]
    assert schedule._rounds(run_of(gates).actions)[2] > 5
    wanted = oracle.unitary(gates, 7, step=2**7)[:, 0]
    assert abs(np.vdot(wanted, after(gates, State()).amplitudes(range(7)))) == pytest.approx(1, abs=1e-11)
