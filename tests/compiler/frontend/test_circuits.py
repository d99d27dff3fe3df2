"""Qiskit's circuits keep their operator or their distribution on the way in, and out again."""

import io
import random

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, qpy
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate, InverseModifier, Parameter, ParameterVector
from qiskit.circuit import library as gates
from qiskit.circuit.classical import expr, types
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Kraus, Operator, SparsePauliOp, random_clifford, random_unitary

import qlambda
from qlambda.compiler.frontend.loader import load_text
from tests.support import qiskit_semantics, routes
from tests.support.agreement import assert_within
from tests.support.command_line import invoke
from tests.support.effort import seeds
from tests.support.qiskit_circuits import instructions


def assert_same_operator(circuit, term="f", want=None):
    found = qlambda.loads("", circuits={"f": circuit}).gate(term, circuit.num_qubits)
    np.testing.assert_allclose(Operator(found).data, Operator(want or circuit).data, atol=1e-9)


@pytest.mark.parametrize("seed", seeds(12))
def test_a_random_circuit_keeps_its_operator_and_phase(seed):
    circuit = random_circuit(4, 6, max_operands=4, seed=seed)
    circuit.global_phase = seed / 7
    assert_same_operator(circuit)
    assert_same_operator(circuit, "adj !f", circuit.inverse())


@pytest.mark.filterwarnings("ignore:sp")
@pytest.mark.parametrize(
    "operation",
    [
        gates.CUGate(0.1, 0.2, 0.3, 0.4).control(1, ctrl_state=0, annotated=False),
        gates.CXGate(ctrl_state=0),
        gates.MCXGate(4, ctrl_state=0b0110),
        gates.RZGate(-4).control(2, annotated=False),
        gates.GlobalPhaseGate(0.5),
        gates.UnitaryGate(random_unitary(4, seed=1)),
        gates.PermutationGate([2, 0, 1]),
        gates.QFTGate(3),
        gates.PauliEvolutionGate(SparsePauliOp("XY"), 0.3),
        gates.StatePreparation([0.6, 0, 0, 0.8j]),
        AnnotatedOperation(gates.SXGate(), [InverseModifier(), ControlModifier(2, 1)]),
    ],
    ids=lambda operation: operation.name,
)
def test_operations_beyond_the_table(operation):
    circuit = QuantumCircuit(5)
    circuit.append(operation, [3, 0, 4, 1, 2][: operation.num_qubits])
    assert_same_operator(circuit)


def test_a_clifford_keeps_its_operator_up_to_phase():
    circuit = QuantumCircuit(3)
    circuit.append(random_clifford(3, seed=2), range(3))
    assert Operator(qlambda.loads("", circuits={"f": circuit}).gate("f", 3)).equiv(Operator(circuit))


def test_parameters_come_in_qiskits_order():
    angles, b, circuit = ParameterVector("θ", 11), Parameter("b"), QuantumCircuit(2, global_phase=Parameter("a"))
    for index, angle in enumerate(angles):
        circuit.crx(angle * (index + 1) - (b / 3).sin() ** 2, index % 2, 1 - index % 2)
    values = [0.1 * index for index in range(13)]
    assert_same_operator(circuit, f"f {values}", circuit.assign_parameters(values))


def dynamic_circuit(chance):
    c, d = ClassicalRegister(2, "c"), ClassicalRegister(1, "d")
    circuit = QuantumCircuit(QuantumRegister(3), c, d)

    def condition():
        bit, other = chance.sample(circuit.clbits, 2)
        return chance.choice(
            [
                (bit, chance.randrange(2)),
                (c, chance.randrange(4)),
                expr.logic_or(bit, expr.logic_not(other)),
                expr.less(c, chance.randrange(4)),
                expr.not_equal(expr.bit_xor(c, 1), expr.bit_not(c)),
                expr.equal(expr.shift_right(c, 1), 1),
                expr.cast(expr.bit_and(c, 2), types.Bool()),
            ]
        )

    def block(depth, in_loop=False):
        for _ in range(chance.randint(1, 4) + 2 * (depth == 2)):
            a, b = chance.sample(range(3), 2)
            kind = chance.choice("gggmmr" + "iiswf" * bool(depth) + "j" * in_loop)
            if kind == "g":
                circuit.ry(chance.uniform(0, 3), a)
                circuit.cx(a, b)
            elif kind in "mr":
                circuit.measure(a, b) if kind == "m" else circuit.reset(a)
            elif kind == "j":
                with circuit.if_test(condition()):
                    circuit.break_loop() if chance.random() < 0.5 else circuit.continue_loop()
            elif kind == "i":
                with circuit.if_test(condition()) as otherwise:
                    block(depth - 1, in_loop)
                with otherwise:
                    block(depth - 1, in_loop)
            elif kind == "s":
                with circuit.switch(c) as case:
                    for values in ((0, 3), (1,), (case.DEFAULT,)):
                        with case(*values):
                            block(0)
            elif kind == "f":
                with circuit.for_loop(range(1, 6, 2)) as index:
                    circuit.rx(0.4 * index, a)
                    block(depth - 1, True)
            else:
                with circuit.while_loop((d[0], 1)):
                    circuit.h(b)
                    circuit.reset(a)
                    circuit.ry(0.6, a)
                    circuit.measure(a, d[0])

    circuit.ry(1.3, range(3))
    circuit.measure(range(2), c)
    block(2)
    circuit.measure(2, d)
    return circuit


def as_qpy(circuit, path):
    with open(path, "wb") as file:
        qpy.dump(circuit, file)
    return qlambda.load(path)


@pytest.mark.parametrize("seed", seeds(12))
def test_a_dynamic_circuit_keeps_its_distribution(seed, tmp_path):
    circuit = dynamic_circuit(random.Random(seed))
    program = as_qpy(circuit, tmp_path / "circuit.qpy")
    want = qiskit_semantics.distribution(circuit)
    by_the_rules = qlambda.load(tmp_path / "circuit.qpy", limits=qlambda.Limits(steps=300_000))
    assert_within(want, by_the_rules.distribution(engine="rewrite"))
    routes.assert_exact(want, program.distribution())
    routes.assert_sampled(want, program.run("aer", 300, seed=1), 300)
    routes.assert_sampled(want, routes.through_qasm3(program.compile(), 300), 300)
    assert_within(want, cut := program.distribution(unroll=4))
    routes.assert_sampled(routes.weights(cut), routes.through_ibm_rules(program.compile("ibm", unroll=4), 300), 300)


def test_variables_and_stores(tmp_path):
    c, circuit = ClassicalRegister(3), QuantumCircuit(1)
    circuit.add_register(c)
    count = circuit.add_var("count", expr.lift(6, types.Uint(3)))
    with circuit.for_loop(range(2)):
        circuit.h(0)
        circuit.measure(0, 0)
        with circuit.if_test((c[0], 1)):
            circuit.store(count, expr.add(count, 1))
    circuit.store(c, expr.bit_or(expr.shift_left(expr.shift_right(count, 1), 1), expr.bit_and(count, 1)))
    found = as_qpy(circuit, tmp_path / "circuit.qpy").distribution().outcomes
    assert found == pytest.approx({"[0, 1, 1]": 0.25, "[1, 1, 1]": 0.5, "[0, 0, 0]": 0.25})


def test_a_measured_qubit_goes_on_with_no_reset_or_conditional(tmp_path):
    circuit = QuantumCircuit(1, 2)
    for bit in range(2):
        circuit.h(0)
        circuit.measure(0, bit)
    compiled = as_qpy(circuit, tmp_path / "circuit.qpy").compile("ibm").qiskit()
    assert [each.name for each in instructions(compiled)] == ["h", "measure"] * 2


LEGACY = """OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; creg c[2];
gate swap a, b { x a; }  // The file's own gate wins over Qiskit's of that name.
u(pi, 0, pi) q[0]; sx q[1]; sx q[1]; rzz(0.5) q[0], q[1]; p(1) q[0]; swap q[0], q[1]; measure q -> c;
if (c == 2) x q[1]; measure q[1] -> c[1];"""


@pytest.mark.parametrize("command", ["run", "dist", "check", "compile", "stats", "draw", "trace"])
def test_every_command_takes_a_circuit(command, tmp_path):
    (tmp_path / "legacy.qasm").write_text(LEGACY)
    assert invoke(command, tmp_path / "legacy.qasm").status == 0


def test_openqasm_files_and_standard_input(tmp_path):
    assert invoke("dist", "-", "--json", stdin=LEGACY).json["outcomes"] == pytest.approx({"[0, 0]": 1})
    turn = 'OPENQASM 3.0; include "stdgates.inc"; input float[64] turn; qubit[2] q; ry(2 * turn) q[1];'
    (tmp_path / "turn.qasm").write_text(turn)
    found = invoke("dist", tmp_path / "turn.qasm", "--json", "--arg", "turn=pi/4").json["outcomes"]
    assert found == pytest.approx({"[0, 0]": 0.5, "[0, 1]": 0.5})


@pytest.mark.parametrize("dump", [qasm2.dumps, qasm3.dumps])
def test_an_import_is_stored_with_the_program(dump, tmp_path):
    circuit = QuantumCircuit(2, 1)
    circuit.x(1)
    circuit.measure(1, 0)
    (tmp_path / "flip.qasm").write_text(dump(circuit))
    text = 'import "flip.qasm" as flip  def main = (flip (qubits 2), given [new, |1>])'
    unit = load_text(text, folder=tmp_path, circuits={"given": circuit})
    (tmp_path / "flip.qasm").unlink()
    again = qlambda.Program(load_text(text, imported=unit.imported))
    assert again.distribution().outcomes == {"(([1], [0, 1]), ([0], [0, 0]))": 1}


def holding(operation):
    circuit = QuantumCircuit(1)
    circuit.append(operation, [0])
    return circuit


@pytest.mark.parametrize(
    ("circuit", "named"),
    [
        (holding(Gate("mystery", 1, [])), "`mystery`"),
        (holding(Kraus([np.diag([1, 0]), np.diag([0, 1])]).to_instruction()), "`kraus`"),
        (holding(gates.get_standard_gate_name_mapping()["delay"].base_class(16)), "`delay` in the unit `dt`"),
        (holding(gates.RXGate(Parameter("a").sign())), "not plain arithmetic"),
        (QuantumCircuit(1, inputs=[expr.Var.new("flag", types.Bool())]), "`flag`"),
    ],
)
def test_what_cannot_be_expressed_is_named(circuit, named):
    with pytest.raises(qlambda.Error, match=named):
        qlambda.loads("def main = 0", circuits={"f": circuit})


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.qasm", b"OPENQASM 2.0;\nqreg q[1];\n  nonesuch q[0];", "a.qasm:3:3"),
        ("a.qasm", b"OPENQASM 3.0;\nqubit q;\n  nonesuch q;", "a.qasm:3:3"),
        ("a.qasm", b"OPENQASM 3.0;\nqubit q;\nreset q q;", "a.qasm:3:"),
        ("a.qasm", b"OPENQASM 2.0;\nqreg q[99999999999];", "--max-qubits"),
        ("a.qasm", b"\xff\x00\x1b[2J", "cannot read"),
        ("a.qpy", b"QISKIT\x0d", "QPY"),
        ("a.qpy", b"", "QPY"),
    ],
)
def test_a_broken_file(name, data, words, tmp_path):
    (tmp_path / name).write_bytes(data)
    for ran in (invoke("run", tmp_path / name), invoke("run", "-", stdin=f'import "{tmp_path / name}" as f')):
        assert ran.status == 1 and words in ran.err, ran.err


def test_a_file_of_two_circuits_and_a_wrong_width(tmp_path):
    both = io.BytesIO()
    qpy.dump([QuantumCircuit(1)] * 2, both)
    assert "2 circuits" in invoke("run", "-", stdin=both.getvalue()).err
    with pytest.raises(qlambda.Error, match=r"(?s)a list of 2, but found a list of 3.*<string>:1:12"):
        qlambda.loads("def main = f (qubits 3)", circuits={"f": QuantumCircuit(2)}).compile()


def test_a_file_with_nothing_but_comments_is_called_empty(program):
    with pytest.raises(qlambda.Error, match="holds no circuit"):
        qlambda.load(program("// to do\n", "empty.qasm"))
