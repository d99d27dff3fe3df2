"""Our OpenQASM gives the right distribution in readers that we did not write. All run on this machine."""

import math
import os
from collections import Counter

import numpy as np
import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Operator

import qlambda
from tests.support import routes
from tests.support.paths import CASES, EXAMPLES
from tests.support.staging import matrix

SHOTS = 150
ARGS = {
    "hydrogen": {"theta": 2.0},
    "qaoa": {"gammas": [0.5], "betas": [-0.4]},
    "surface_memory": {"d": 2, "rounds": 1, "p": 0.1},
}
ROTATIONS = "import estimation def main = let (m, q) = estimate_phase 3 !(powers (RZ (-5 * pi / 2))) |1> in (m, q)"
PROGRAMS = {
    **{
        path.stem: path.read_text()
        for path in [*EXAMPLES.glob("*.ql"), *CASES.glob("portable/*.ql")]
        if path.stem != "shor"
    },
    "phase of an RZ": ROTATIONS,
}


def in_qdk(text, shots):
    os.environ["QDK_PYTHON_TELEMETRY"] = os.environ["QSHARP_PYTHON_TELEMETRY"] = "none"
    from qdk import openqasm, qsharp

    qsharp.set_quantum_seed(1)
    counts = Counter()
    for shot in openqasm.run(text, shots=shots):
        registers = shot if isinstance(shot, tuple) else (shot,)
        counts[" ".join("".join(str(int(str(bit) == "One")) for bit in bits[::-1]) for bits in registers[::-1])] += 1
    return counts


@pytest.mark.parametrize("name", sorted(PROGRAMS))
def test_qdk_runs_openqasm_3(name):
    program, args = qlambda.loads(PROGRAMS[name]), ARGS.get(name)
    compiled = program.compile(args=args)
    routes.assert_sampled(
        routes.weights(program.distribution(args)), compiled.decode(in_qdk(compiled.qasm3(), SHOTS)), SHOTS
    )


@pytest.mark.parametrize("name", sorted(PROGRAMS))
def test_pytket_reads_openqasm_2(name):
    """It has no simulator of its own for a dynamic circuit, so what it read is written out again for Aer."""
    from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str

    program, args = qlambda.loads(PROGRAMS[name]), ARGS.get(name)
    compiled = program.compile(args=args, unroll=1)
    ours, read = qasm2.loads(compiled.qasm2()), circuit_from_qasm_str(compiled.qasm2(), maxwidth=1000)
    theirs = qasm2.loads(circuit_to_qasm_str(read, maxwidth=1000), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    by_name = {register.name: register for register in ours.cregs}
    in_our_order = ours.copy_empty_like().compose(
        theirs, clbits=[bit for each in theirs.cregs for bit in by_name[each.name]]
    )
    want = routes.weights(program.distribution(args, unroll=1))
    routes.assert_sampled(want, routes.on_plain_aer(compiled, in_our_order, SHOTS), SHOTS)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("gate", ["CRX", "CRY", "CRZ"])
@pytest.mark.parametrize("angle", [-1e-15, -1, -math.pi, 6.283, math.tau, -math.tau, 7, 2 * math.tau - 1e-9, -40, 1e9])
def test_a_controlled_rotation_is_written_within_one_turn(gate, angle):
    function = f"on (2, (0, 1)) !(ctrl ({gate} ({angle!r})))"
    text = qlambda.loads(f"def main = {function} (qubits 3)").compile(optimize=0).qasm3()
    circuit = qasm3.loads(text).remove_final_measurements(inplace=False)
    assert all(0 <= each.params[0] < 6.281 for each in circuit if each.params and len(each.qubits) > 1)
    np.testing.assert_allclose(Operator(circuit).reverse_qargs().data, matrix(function, 3), atol=1e-7)


def test_a_note_says_when_qiskit_will_not_load_the_text():
    program = qlambda.loads("def main = when (meas |+> and meas |+>) X new")
    for target, is_refused in (("generic", False), ("ibm", True), ("fake:kingston", True)):
        compiled = program.compile(target)
        text = compiled.qasm3()
        assert any("QPY" in note for note in compiled.notes) == is_refused
        if is_refused:
            with pytest.raises(qasm3.QASM3ImporterError):
                qasm3.loads(text)


def test_a_note_says_that_openqasm_2_loses_a_delay():
    compiled = qlambda.loads("def main = delay 16 new").compile()
    assert "barrier" in compiled.qasm2() and "no delay" in compiled.notes[0]
