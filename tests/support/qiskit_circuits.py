"""Makes Qiskit circuits, and runs them exactly and on Aer."""

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from qlambda.compiled import compile_unit
from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.ir.circuit import If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit
from tests.support.oracle import Unitary, final_bits, gate_matrix

SHOTS = 400

_CONNECTIVES = {"LOGIC_AND": "and", "LOGIC_OR": "or", "BIT_XOR": "xor", "LOGIC_NOT": "not"}


def compiled(text, **options):
    return compile_unit(load_text(text, "case.ql"), **options)


def in_qiskit(gates, qubits):
    """A circuit of the gates' matrices, up to a global phase. Wire n is qubit n."""
    circuit = QuantumCircuit(qubits)
    for gate in gates:
        if gate.wires:
            circuit.unitary(gate_matrix(gate.name, gate.angles, gate.controls), gate.wires[::-1])
    return circuit


def instructions(circuit):
    """Those inside bodies included."""
    for instruction in circuit.data:
        yield instruction
        for body in bodies(instruction):
            yield from instructions(body)


def bodies(instruction):
    return getattr(instruction.operation, "blocks", ())


def exact_counts(circuit):
    """What `get_counts()` tends to, as probabilities. Only the qubits in use are simulated."""
    used = list(dict.fromkeys(qubit for instruction in _acting(circuit) for qubit in instruction.qubits))
    wires = {qubit: wire for wire, qubit in enumerate(used)}
    ops = _translated(circuit, wires, {clbit: index for index, clbit in enumerate(circuit.clbits)})

    def key(bits):
        digits = [[str(bits >> circuit.find_bit(clbit).index & 1) for clbit in each] for each in circuit.cregs]
        return " ".join(map("".join, digits))[::-1]

    return {key(bits): chance for bits, chance in final_bits(ops, len(used)).items()}


def aer_counts(circuit, **options):
    simulator = AerSimulator(max_parallel_threads=1, **options)
    ready = transpile(circuit, target=_AER_TARGET, optimization_level=0)
    return simulator.run(ready, shots=SHOTS, seed_simulator=7).result().get_counts()


def _acting(circuit):
    return [instruction for instruction in circuit.data if instruction.name != "barrier"]


def _translated(circuit, wires, bits):
    ops = []
    for instruction in _acting(circuit):
        operation = instruction.operation
        on, into = [wires[qubit] for qubit in instruction.qubits], [bits[clbit] for clbit in instruction.clbits]
        if instruction.is_control_flow():
            condition = _condition(operation.condition, bits)
            arms = [
                _translated(body, dict(zip(body.qubits, on, strict=True)), dict(zip(body.clbits, into, strict=True)))
                for body in operation.blocks
            ]
            ops.append(
                If(condition, *arms) if operation.name == "if_else" else If(condition, (Loop(*arms, condition),))
            )
        elif operation.name.startswith(("measure", "reset")):
            ops.append(Measure(*on, *into) if into else Reset(*on))
        elif operation.name != "delay":
            ops.append(Unitary(Operator(operation).reverse_qargs().data, tuple(on)))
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
