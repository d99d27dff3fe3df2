"""The ways from a program to its results, and how to compare what they give."""

from qiskit import qasm3, transpile
from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit_aer import AerSimulator

from tests.support import distributions
from tests.support.qiskit_circuits import bodies, instructions

UNFINISHED = "unfinished"


def weights(result):
    return {**result.outcomes, UNFINISHED: result.unfinished}


def on_plain_aer(compiled, circuit, shots):
    """Runs the circuit with none of our own runtime, and decodes its counts."""
    names = {each.name for each in instructions(circuit)}
    if "measure" not in names:
        return compiled.decode({" ".join("0" * len(register) for register in reversed(circuit.cregs)): shots})
    simulator = AerSimulator(enable_truncation=False, max_parallel_threads=1)
    if not names <= _native(simulator):
        circuit = transpile(circuit, simulator, optimization_level=0)
    return compiled.decode(dict(simulator.run(circuit, shots=shots, seed_simulator=7).result().get_counts()))


def _native(simulator):
    return {*simulator.configuration().basis_gates, "measure", *CONTROL_FLOW_OP_NAMES}


def through_qasm3(compiled, shots):
    return on_plain_aer(compiled, qasm3.loads(compiled.qasm3()), shots)


def through_ibm_rules(compiled, shots):
    circuit = compiled.qiskit()
    for outer in circuit.data:
        assert outer.name == "if_else" or outer.name not in CONTROL_FLOW_OP_NAMES
        inside = {each.name for body in bodies(outer) for each in instructions(body)}
        assert not inside & {*CONTROL_FLOW_OP_NAMES, "measure", "reset"}
    return on_plain_aer(compiled, circuit, shots)


def assert_exact(want, result):
    distributions.assert_close(weights(result), want, 1e-8)


def assert_sampled(want, result, shots, cut_short=0.0):
    """That share of the shots may have been cut short."""
    distributions.assert_sampled(weights(result), want, shots, cut_short)
