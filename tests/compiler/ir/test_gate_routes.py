"""Every gate at every quarter turn, under 0 to 2 controls, through every writer and engine, against Qiskit."""

import numpy as np
import openqasm3
import pytest
from qiskit import qasm2, qasm3
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, Operator, Statevector
from qiskit_aer import AerSimulator

import qlambda
from qlambda.compiler.ir.circuit import Circuit, Measure
from qlambda.compiler.ir.gates import BY_SPELLING, GATES, Gate, UnknownGate
from qlambda.compiler.ir.gates.forms import placed
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.inverse import inverse
from qlambda.compiler.passes.optimise.cancel import cancel_gates
from qlambda.runtime.engines.aer import methods
from qlambda.runtime.engines.aer.circuit import for_method
from qlambda.runtime.engines.aer.clifford import is_clifford
from qlambda.runtime.engines.aer.launch import run_job
from qlambda.runtime.engines.aer.methods import MATRIX_PRODUCT, STABILIZER, STATEVECTOR
from qlambda.runtime.engines.exact.allowance import Allowance, Budget
from qlambda.runtime.engines.exact.amplitudes.actions import run_of
from qlambda.runtime.engines.exact.amplitudes.state import State
from qlambda.runtime.engines.exact.amplitudes.terms import Terms
from qlambda.runtime.engines.exact.unitary import apply_run
from qlambda.targets.capabilities import GENERIC, IBM
from qlambda.targets.lowering import lower
from qlambda.targets.qasm.qasm2 import lower_for_qasm2, write_qasm2
from qlambda.targets.qasm.qasm3 import write_qasm3
from qlambda.targets.qiskit.circuit import to_qiskit
from tests.compiler.ir.test_gate_facts import are_equal, are_equal_up_to_phase, plain, uses
from tests.support.oracle import unitary

# Qiskit's importer calls its own deprecated code for `ctrl @`.
pytestmark = pytest.mark.filterwarnings("ignore:.*annotated:DeprecationWarning")

SPELT = [kind for kind in GATES.values() if kind.spellings]


def alone(*gates, width=0):
    return Circuit(gates, max(width, 1, *[len(gate.wires) for gate in gates]), 0, Readout())


def matrix_of(circuit):
    return Operator(circuit).reverse_qargs().data


WRITERS = {
    "qasm3": lambda circuit: qasm3.loads(write_qasm3(lower(circuit, GENERIC))),
    "qasm2": lambda circuit: qasm2.loads(write_qasm2(lower_for_qasm2(circuit)), strict=True),
    "qiskit": lambda circuit: to_qiskit(lower(circuit, IBM)),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_each_writer(writer):
    agree = are_equal_up_to_phase if writer == "qasm2" else are_equal
    for gate in [gate for kind in GATES.values() for gate in uses(kind)]:
        circuit = alone(gate)
        assert agree(matrix_of(WRITERS[writer](circuit)), unitary([gate], circuit.qubits)), gate


@pytest.mark.parametrize("method", [STATEVECTOR, MATRIX_PRODUCT, STABILIZER])
def test_each_method_of_aer(method):
    """The stabilizer method shows its whole tableau, and the others act on a state that is special in no way."""
    gates = [gate for kind in GATES.values() for gate in uses(kind) if method != STABILIZER or is_clifford((gate,))]
    # A matrix product state must bring distant wires together.
    gates, width = placed(gates, (0, 3, 1, 4, 2)), 5
    start = [] if method == STABILIZER else generic_state(width)
    circuits = [for_method(alone(*start, gate, width=width), method)[0] for gate in gates]
    for circuit in circuits:
        (circuit.save_clifford if method == STABILIZER else circuit.save_statevector)(label="saved")
    result = AerSimulator(method=method, enable_truncation=False).run(circuits, shots=1).result()
    assert len(gates) > 100
    for index, gate in enumerate(gates):
        saved = result.data(index)["saved"]
        if method == STABILIZER:
            assert are_equal_up_to_phase(matrix_of(Clifford(saved).to_circuit()), unitary([gate], width)), gate
        else:
            assert are_equal_up_to_phase(saved.reverse_qargs().data, final_state([*start, gate], width)), gate


def test_aer_on_a_state_wide_enough_for_it_to_fuse_gates():
    gates = [*generic_state(15), *placed([gate for kind in SPELT for gate in tour(kind, 3)[0]], (14, 0, 7))]
    circuit, _ = for_method(alone(*gates, width=15), STATEVECTOR)
    circuit.save_statevector(label="saved")
    saved = run_job(circuit, 1, 0, method=STATEVECTOR)["saved"]
    assert are_equal_up_to_phase(saved.reverse_qargs().data, final_state(gates, 15))


def generic_state(width):
    return [Gate("u", (wire,), (0.9 + 0.3 * wire, 0.4 + 0.7 * wire, 0.0)) for wire in range(width)]


def final_state(gates, width):
    return unitary(gates, width, step=1 << width).ravel()


def let(gate, adjoint=False):
    """The gate in the language, on the qubits q0, q1, ..."""
    names = [f"q{wire}" for wire in gate.wires]
    function = " ".join([gate.kind.spellings[0], *[f"({angle!r})" for angle in gate.angles]])
    operand = f"({', '.join(names[gate.controls :])})"
    for control in reversed(names[: gate.controls]):
        function, operand = f"ctrl !({function})", f"({control}, {operand})"
    return f"let {operand} = {f'adj !({function})' if adjoint else function} {operand} in"


def program(width, lines):
    names = ", ".join(f"q{wire}" for wire in range(width))
    return qlambda.loads(f"def main = let [{names}] = qubits {width} in\n" + "\n".join(lines) + f"\n[{names}]")


def state_of(loaded, **options):
    [[(_, amplitudes)]] = loaded.distribution(state=True, **options).states.values()
    return np.array(amplitudes)


@pytest.mark.parametrize("kind", SPELT, ids=lambda kind: kind.name)
def test_the_rewriter_and_the_exact_engine(kind):
    for gate in uses(kind):
        width = len(gate.wires)
        gates = [*generic_state(width), gate]
        loaded = program(width, map(let, gates))
        for options in ({"engine": "rewrite"}, {"optimize": 0}):
            assert are_equal_up_to_phase(state_of(loaded, **options), final_state(gates, width)), (gate, options)


def tour(kind, width):
    """The gate and its adjoint under each number of controls, kept from cancelling: as gates, and in the language."""
    gates = generic_state(width)
    lines = list(map(let, gates))
    for controls in range(min(3, width + 1 - kind.arity)):
        gate, between = plain(kind, controls), generic_state(kind.arity + controls)
        turned = gate._replace(wires=gate.wires[::-1])
        gates += [gate, *between, turned.inverse()]
        lines += [let(gate), *map(let, between), let(turned, adjoint=True)]
    return gates, lines


@pytest.mark.parametrize("kind", SPELT, ids=lambda kind: kind.name)
def test_adjoints_and_a_state_wide_enough_for_arrays(kind):
    gates, lines = tour(kind, 5)
    assert are_equal_up_to_phase(state_of(program(5, lines), engine="rewrite"), final_state(gates, 5))
    spread = [*generic_state(9), *[Gate("cx", (wire, wire + 1)) for wire in range(8)]]
    found = state_of(program(9, [*map(let, spread), *lines]))
    assert are_equal_up_to_phase(found, final_state(spread + gates, 9))


@pytest.mark.parametrize("kind", SPELT, ids=lambda kind: kind.name)
def test_a_state_of_few_terms_on_many_wires(kind, monkeypatch):
    """Copies of one qubit make the state too wide for an array while the gates act."""
    seen = set()

    def watched(terms, actions, act=Terms.act):
        seen.update(wire for action in actions for wire in action.targets)
        act(terms, actions)

    monkeypatch.setattr(Terms, "act", watched)
    gates, _ = tour(kind, 5)
    spread = [*generic_state(9), *[Gate("cx", (wire, wire + 1)) for wire in range(8)]]
    copies = [Gate("cx", (8, wire)) for wire in range(9, 40)]
    ones, factors = apply_run(run_of([*spread, *copies, *gates, *copies]), 0, [], Budget(Allowance()))
    assert are_equal_up_to_phase(
        np.array(State().with_pieces((ones, factors)).amplitudes(range(9))), final_state(spread + gates, 9)
    )
    assert seen.issuperset(plain(kind).wires[-kind.targets :])


def chances(compiled, circuit):
    """Of a circuit whose measurements all come last."""
    bits = {
        circuit.find_bit(step.clbits[0]).index: circuit.find_bit(step.qubits[0]).index
        for step in circuit.data
        if step.name == "measure"
    }
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    return compiled.decode(state.probabilities_dict([bits[place] for place in sorted(bits)])).outcomes


def assert_outcomes(found, gates, width, tolerance=1e-9):
    for index, amplitude in enumerate(final_state(gates, width)):
        text = f"[{', '.join(f'{index:0{width}b}')}]"
        assert found.get(text, 0) == pytest.approx(abs(amplitude) ** 2, abs=tolerance), text


@pytest.mark.parametrize("entangler", ["", "cz", "ecr"])
def test_for_ibm_hardware_and_devices(entangler):
    basis = [entangler, "rz", "sx", "x", "id"]
    target = GenericBackendV2(3, basis, coupling_map=[[0, 1], [1, 2]], seed=1) if entangler else "ibm"
    tours = [tour(kind, 3) for kind in SPELT]
    compiled = program(3, [line for _, lines in tours for line in lines]).compile(target)
    # The reference parser is slow, so it reads the definitions and the start.
    openqasm3.parse("\n".join(compiled.qasm3().splitlines()[:100]))
    for circuit in (compiled.qiskit(), qasm2.loads(compiled.qasm2())):
        assert_outcomes(chances(compiled, circuit), [gate for gates, _ in tours for gate in gates], 3)


@pytest.mark.parametrize("kind", [kind for kind in SPELT if kind.angles], ids=lambda kind: kind.name)
def test_angles_that_depend_on_a_measurement(kind):
    gate, start = plain(kind), generic_state(kind.arity)
    line = let(gate)
    for angle in gate.angles:
        line = line.replace(f"({angle!r})", f"(0.25 + b * ({angle!r} - 0.25))")
    loaded = program(kind.arity, [*map(let, start), "let !b = meas (X new) in", line])
    assert are_equal_up_to_phase(state_of(loaded), final_state([*start, gate], kind.arity))


@pytest.mark.parametrize("spelling", BY_SPELLING)
def test_a_gate_and_its_adjoint_cancel_and_need_no_control(spelling):
    gate = plain(BY_SPELLING[spelling])
    assert cancel_gates(alone(gate, *inverse((gate,)))).ops == ()
    names = f"({', '.join(f'q{wire}' for wire in gate.wires)})"
    body = f"{let(gate)} let q0 = U 0.1 0.2 0.3 q0 in {let(gate, adjoint=True)} {names}"
    lines = [f"let (q3, {names}) = ctrl !(\\{names}. {body}) (q3, {names}) in"]
    controlled = [line for line in program(4, lines).compile(optimize=0).ir().splitlines() if "q3," in line]
    assert len(controlled) == 3


def test_a_gate_cancels_with_its_wires_exchanged_only_if_it_is_symmetric():
    for gate in [plain(kind) for kind in GATES.values() if kind.arity > 1]:
        pair = gate, gate.inverse()._replace(wires=(*gate.wires[:-2], *gate.wires[:-3:-1]))
        width = len(gate.wires)
        assert (cancel_gates(alone(*pair)).ops == ()) == are_equal(unitary(pair, width), np.eye(1 << width)), gate


@pytest.mark.parametrize(
    "route",
    [
        *WRITERS.values(),
        lambda circuit: run_of(circuit.ops),
        lambda circuit: is_clifford(circuit.ops),
        lambda circuit: cancel_gates(circuit._replace(ops=circuit.ops * 2)),
        *[
            lambda circuit, method=method: for_method(circuit, method)
            for method in (STATEVECTOR, MATRIX_PRODUCT, STABILIZER)
        ],
        lambda circuit: methods.costs((*circuit.ops, Measure(0, 0)), 4, 1, methods.Start((MATRIX_PRODUCT,)), False),
    ],
)
@pytest.mark.parametrize("controls", [0, 1])
def test_a_gate_of_qiskit_that_the_table_lacks_is_refused(route, controls):
    with pytest.raises(UnknownGate, match="rccx"):
        route(alone(Gate("rccx", tuple(range(3 + controls)), (), controls)))
