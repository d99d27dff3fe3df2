"""Each record of the gate table, and all that is derived from it, against Qiskit's matrices."""

import ast
import math
from itertools import combinations, product

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford

from qlambda.compiler.ir.gates import GATES, Gate, GateKind, UnknownGate, named_phase
from qlambda.compiler.ir.gates.costs import bond_growth, cx_cost
from qlambda.compiler.ir.gates.forms import additive_steps, clifford_form, controlled_form, decomposed, gate_of
from tests.support.oracle import gate_matrix, unitary
from tests.support.paths import MAPPED, ROOT

STANDARD = get_standard_gate_name_mapping()
GENERIC = (0.7, -1.9, 2.3)
CONTROLS = (0, 1, 2)

every_kind = pytest.mark.parametrize("kind", GATES.values(), ids=GATES)


def in_qiskit(name, angles):
    if name.endswith("_dg"):
        return in_qiskit(name.removesuffix("_dg"), [-angle for angle in angles]).inverse()
    return STANDARD["global_phase" if name == "gphase" else name].base_class(*angles)


def are_equal(one, other):
    return np.abs(one - other).max() < 1e-10


def are_equal_up_to_phase(one, other):
    overlap = np.vdot(one, other)
    return abs(overlap) > 0.5 and are_equal(one * overlap / abs(overlap), other)


def angle_sets(kind):
    """Generic angles, and each angle at every quarter turn of the longest period."""
    turns = [(first, (3 * first + 1) % 8 - 4, (5 * first + 2) % 8 - 4) for first in range(-3, 5)]
    sets = [GENERIC, *[tuple(count * math.pi / 2 for count in counts) for counts in turns]]
    return list(dict.fromkeys(angles[: kind.angles] for angles in sets))


def uses(kind, controls=CONTROLS):
    """On wires that are in no order."""
    for count, angles in product(controls, angle_sets(kind)):
        width = kind.arity + count
        yield Gate(kind.name, (*range(1, width, 2), *range(0, width, 2)), angles, count)


def plain(kind, controls=0):
    return Gate(kind.name, tuple(range(kind.arity + controls)), GENERIC[: kind.angles], controls)


@every_kind
def test_the_matrix_and_the_inverse(kind):
    for gate in uses(kind):
        width = len(gate.wires)
        assert are_equal(np.array(kind.matrix(*gate.angles)), gate_matrix(kind.name, gate.angles))
        assert are_equal(unitary([gate, gate.inverse()], width), np.eye(1 << width))
        assert are_equal(unitary([gate.rooted()], width), unitary([gate], width))
        assert gate.inverse().inverse() == gate


@every_kind
def test_decompositions_are_exact(kind):
    for gate in uses(kind, (0, 1, 2, 3)):
        width, form = len(gate.wires), controlled_form(gate)
        wanted = unitary([gate], width)
        assert are_equal(unitary(form, width), wanted), gate
        assert all(each.kind.controllable for each in form if each.controls)
        if not (gate.controls or kind.elementary):
            assert are_equal(unitary(decomposed(gate), width), wanted), gate


@every_kind
def test_an_angle_that_is_a_sum_may_be_applied_term_by_term(kind):
    gate, gates = plain(kind), []
    for step in additive_steps(kind):
        shares = (1,) if step.times is None else (0.25, 0.75)
        gates += [gate_of(step, gate.wires, [share * angle for angle in gate.angles]) for share in shares]
    assert are_equal(unitary(gates, kind.arity), unitary([gate], kind.arity))


def qiskit_finds_clifford(whole):
    try:
        Clifford.from_matrix(whole)
    except QiskitError:
        return False
    return True


@every_kind
def test_a_gate_has_a_clifford_form_just_if_it_is_a_clifford_gate(kind):
    quarters = product([count * math.pi / 2 for count in range(-1, 3)], repeat=kind.angles)
    for angles, controls in product({*angle_sets(kind), *quarters}, CONTROLS):
        width, form = kind.arity + controls, clifford_form(kind.name, angles, controls)
        whole = gate_matrix(kind.name, angles, controls)
        if form is None:
            assert not qiskit_finds_clifford(whole), (angles, controls)
        else:
            assert all(each.kind.stabilizer and not each.controls for each in form)
            assert are_equal_up_to_phase(unitary(form, width), whole), (angles, controls)


def test_a_clifford_form_rounds_no_angle_away_and_keeps_paulis_plain():
    assert clifford_form("ry", (1e-12,)) is None
    assert clifford_form("rz", (1e20,)) is None
    assert clifford_form("rx", (math.pi,)) == (Gate("x", (0,)),)


@every_kind
def test_the_facts(kind):
    gate, width = plain(kind), kind.arity
    whole = unitary([gate], width)

    def commutes(other):
        return are_equal(unitary([gate, other], width), unitary([other, gate], width))

    def at(*angles):
        return gate_matrix(kind.name, angles)

    for wire in gate.wires:
        paulis = [name for name in "xyz" if commutes(Gate(name, (wire,)))]
        assert [gate.axis(wire)] == (paulis if len(paulis) == 1 else [None])
    assert kind.is_diagonal == are_equal(whole, np.diag(np.diag(whole)))
    assert kind.branches == (np.abs(whole) > 1e-9).sum(axis=0).max()
    assert kind.keeps_basis_states == are_equal(np.abs(whole).max(axis=0), 1)
    assert kind.is_symmetric == (kind.targets == 2 and commutes(Gate("swap", gate.wires[-2:])))
    assert kind.is_pauli == (kind.name in ("x", "y", "z"))
    assert kind.is_identity_at_zero == are_equal(at(*[0.0] * kind.angles), np.eye(1 << width))
    assert kind.adds_angles == (kind.angles == 1 and are_equal(at(0.4) @ at(0.3), whole))
    assert (kind.period is None) == (not kind.angles)
    if kind.period:
        assert are_equal(at(*[angle + kind.period for angle in gate.angles]), whole)
        assert not are_equal(at(*[angle + kind.period / 2 for angle in gate.angles]), whole)
    if kind.is_phase:
        angle = gate.angles[0] if kind.angles else kind.eighths * math.pi / 4
        assert are_equal(whole, gate_matrix("gphase", (angle,), width))


def test_the_named_phases():
    assert [named_phase(eighths) for eighths in range(-2, 7)] == ["sdg", "tdg", None, "t", "s", None, "z", None, "sdg"]


@every_kind
def test_the_cx_cost_is_qiskits(kind):
    circuit = QuantumCircuit(kind.arity)
    circuit.append(in_qiskit(kind.name, GENERIC[: kind.angles]), circuit.qubits)
    theirs = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0).count_ops().get("cx", 0)
    assert cx_cost(kind.name) == theirs
    costs = [cx_cost(kind.name, controls) for controls in range(9)]
    assert costs == sorted(costs)


@every_kind
def test_the_bond_growth_is_that_of_the_worst_cut(kind):
    for controls in (*CONTROLS, 3)[: 6 - kind.arity]:
        width, ranks = kind.arity + controls, [1]
        whole = gate_matrix(kind.name, GENERIC[: kind.angles], controls).reshape((2,) * 2 * width)
        for side in [side for size in range(1, width) for side in combinations(range(width), size)]:
            axes = [*side, *[width + wire for wire in side]]
            ranks.append(np.linalg.matrix_rank(np.moveaxis(whole, axes, range(len(axes))).reshape(4 ** len(side), -1)))
        worst = math.ceil(math.log2(max(ranks)))
        assert bond_growth(kind.name, controls) == worst or (kind.name == "id" and not worst)


def test_a_record_needs_a_decomposition():
    with pytest.raises(ValueError, match="no `steps`"):
        GateKind("flip", (), 1, 0, lambda: [[0, 1], [1, 0]])


@pytest.mark.parametrize("ask", [Gate.inverse, controlled_form, decomposed, lambda gate: cx_cost(gate.name)])
def test_nothing_is_guessed_of_an_unknown_gate(ask):
    with pytest.raises(UnknownGate, match="rccx"):
        ask(Gate("rccx", (0, 1, 2)))


def test_no_other_source_file_spells_a_compound_gate():
    """Passes and synthesis build circuits from these, and need no other name."""
    vocabulary = {"gphase", "id", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "p", "u", "rx", "ry", "rz"}
    vocabulary |= {"cx", "cz", "rzz", "ccx", "swap"}
    files = [file for root in MAPPED for file in (ROOT / root).rglob("*.py")]
    assert len(files) > 100
    # The last two name Stim's gates and a device's.
    exempt = ("ir/gates/table.py", "stim/gates.py", "search/chip.py")
    for file in [file for file in files if not file.as_posix().endswith(exempt)]:
        spelt = {node.value for node in ast.walk(ast.parse(file.read_bytes())) if isinstance(node, ast.Constant)}
        assert spelt & GATES.keys() <= vocabulary, file
