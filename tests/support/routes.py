"""The ways from a program to its results, and how to compare what they give."""

import math

from qiskit import qasm3, transpile
from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit_aer import AerSimulator

UNFINISHED = "unfinished"


def weights(result):
    return {**result.outcomes, UNFINISHED: result.unfinished}


def operations(circuit, depth=0):
    for item in circuit.data:
        yield item.operation.name, depth
        for block in getattr(item.operation, "blocks", ()):
            yield from operations(block, depth + 1)


def on_plain_aer(compiled, circuit, shots):
    """Runs the circuit with none of our own runtime, and decodes its counts."""
    if all(name != "measure" for name, _ in operations(circuit)):
        return compiled.decode({" ".join("0" * len(register) for register in reversed(circuit.cregs)): shots})
    simulator = AerSimulator(enable_truncation=False, max_parallel_threads=1)
    if not {name for name, _ in operations(circuit)} <= _native(simulator):
        circuit = transpile(circuit, simulator, optimization_level=0)
    return compiled.decode(dict(simulator.run(circuit, shots=shots, seed_simulator=7).result().get_counts()))


def _native(simulator):
    return {*simulator.configuration().basis_gates, "measure", *CONTROL_FLOW_OP_NAMES}


def through_qasm3(compiled, shots):
    return on_plain_aer(compiled, qasm3.loads(compiled.qasm3()), shots)


def through_ibm_rules(compiled, shots):
    circuit = compiled.qiskit()
    for name, depth in operations(circuit):
        assert name == "if_else" or name not in CONTROL_FLOW_OP_NAMES
        assert not depth or name not in ("if_else", "measure", "reset")
    return on_plain_aer(compiled, circuit, shots)


def assert_exact(want, result, within=1e-8):
    got = weights(result)
    for text in want | got:
        assert abs(want.get(text, 0) - got.get(text, 0)) <= within, (text, want, got)


def assert_sampled(want, result, shots, cut_short=0.0):
    """Within five standard deviations, and nothing impossible. That share of the shots may have been cut short."""
    got = weights(result)
    assert sum(got.values()) == shots
    for text in want | got:
        chance, seen = min(1, want.get(text, 0)), got.get(text, 0)
        room = 5 * math.sqrt(shots * chance * (1 - chance)) + (3 if 1e-9 < chance < 1 - 1e-9 else 0.1)
        assert text in want or not seen, (text, want, got)
        assert abs(seen - chance * shots) <= room + cut_short * shots, (text, want, got)
