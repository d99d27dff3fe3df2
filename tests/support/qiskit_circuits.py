"""Runs Qiskit circuits, exactly and on Aer, and compiles programs for the tests."""

import math

import pytest
from qiskit import transpile
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from qlambda.compiled import compile_unit
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.ir.circuit import If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit
from tests.support.oracle import Unitary, final_states, widened

SHOTS = 400

TELEPORT = """def teleport q =
  let (a, b) = CNOT (H new, new) in
  let (q, a) = CNOT (q, a) in
  let !z = meas (H q) in
  let b = if meas a then X b else b in
  if z then Z b else b
"""

_CONNECTIVES = {"LOGIC_AND": "and", "LOGIC_OR": "or", "BIT_XOR": "xor", "LOGIC_NOT": "not"}


def compiled(text, **options):
    return compile_unit(load_text(text, "case.ql"), **options)


def instructions(circuit):
    for instruction in circuit.data:
        yield instruction
        for body in getattr(instruction.operation, "blocks", ()):
            yield from instructions(body)


def exact_counts(circuit):
    """What `get_counts()` tends to, as probabilities. Only the qubits in use are simulated."""
    used = list(dict.fromkeys(qubit for instruction in circuit.data for qubit in instruction.qubits))
    wires = {qubit: wire for wire, qubit in enumerate(used)}
    ops = _translated(circuit, wires, {clbit: index for index, clbit in enumerate(circuit.clbits)}, len(used))

    def key(bits):
        digits = [[str(bits >> circuit.find_bit(clbit).index & 1) for clbit in each] for each in circuit.cregs]
        return " ".join(map("".join, digits))[::-1]

    return {key(bits): float(state.trace().real) for bits, state in final_states(ops, len(used)).items()}


def aer_counts(circuit, **options):
    simulator = AerSimulator(max_parallel_threads=1, **options)
    ready = transpile(circuit, target=_AER_TARGET, optimization_level=0)
    return simulator.run(ready, shots=SHOTS, seed_simulator=7).result().get_counts()


def assert_close(want, got):
    for text in want | got:
        assert got.get(text, 0) == pytest.approx(want.get(text, 0), abs=1e-7), text


def assert_likely(want, counts):
    assert sum(counts.values()) == SHOTS
    for text in want | counts:
        chance = min(want.get(text, 0), 1)
        room = 5 * math.sqrt(SHOTS * chance * (1 - chance)) + (3 if 1e-9 < chance < 1 - 1e-9 else 0.1)
        assert abs(counts.get(text, 0) - chance * SHOTS) <= room, text


def _translated(circuit, wires, bits, width):
    ops = []
    for instruction in circuit.data:
        operation = instruction.operation
        on, into = [wires[qubit] for qubit in instruction.qubits], [bits[clbit] for clbit in instruction.clbits]
        if instruction.is_control_flow():
            condition = _condition(operation.condition, bits)
            arms = [
                _translated(
                    body, dict(zip(body.qubits, on, strict=True)), dict(zip(body.clbits, into, strict=True)), width
                )
                for body in operation.blocks
            ]
            ops.append(
                If(condition, *arms) if operation.name == "if_else" else If(condition, (Loop(*arms, condition),))
            )
        elif operation.name.startswith(("measure", "reset")):
            ops.append(Measure(*on, *into) if into else Reset(*on))
        else:
            ops.append(Unitary(widened(Operator(operation).reverse_qargs().data, on, width)))
    return tuple(ops)


def _condition(condition, bits):
    if isinstance(condition, tuple):
        tested, value = condition
        (clbit,) = [tested] if tested in bits else tested
        return bit(bits[clbit]) if value else Expr("not", (bit(bits[clbit]),))
    if isinstance(condition, expr.Var):
        return bit(bits[condition.var])
    operands = [condition.operand] if isinstance(condition, expr.Unary) else [condition.left, condition.right]
    return Expr(_CONNECTIVES[condition.op.name], tuple(_condition(operand, bits) for operand in operands))


_AER_TARGET = AerSimulator(method="statevector").target
