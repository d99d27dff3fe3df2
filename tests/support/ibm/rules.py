"""What IBM's hardware accepts, written from its guides and sharing nothing with the compiler's own check."""

from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister, Clbit, ControlFlowOp
from qiskit.circuit.classical import expr
from qiskit_aer import AerSimulator

_ARITHMETIC = {"ADD", "SUB", "MUL", "DIV"}


class Illegal(Exception):
    pass


def enforce(circuit, target, qubits=None):
    """`qubits` is given inside a conditional: the device's qubit for each of the body's."""
    inside = qubits is not None
    for instruction in circuit.data:
        operation = instruction.operation
        on = tuple(circuit.find_bit(qubit).index for qubit in instruction.qubits)
        on = tuple(qubits[index] for index in on) if inside else on
        if operation.name == "barrier":
            continue
        if not target.instruction_supported(operation.name, on):
            raise Illegal(f"the device has no {operation.name} on {on}")
        if inside and (operation.name.startswith(("measure", "reset")) or isinstance(operation, ControlFlowOp)):
            raise Illegal(f"{operation.name} inside a conditional")
        if isinstance(operation, ControlFlowOp):
            if operation.name != "if_else":
                raise Illegal(f"{operation.name} is not supported")
            _check_condition(operation.condition)
            for body in operation.blocks:
                enforce(body, target, on)


def _check_condition(condition):
    pending = [condition[0] if isinstance(condition, tuple) else condition]
    while pending:
        node = pending.pop()
        if isinstance(node, ClassicalRegister) and node.size > 32:
            raise Illegal("an operand is wider than 32 bits")
        if isinstance(node, expr.Binary) and node.op.name in _ARITHMETIC:
            raise Illegal("arithmetic in a condition")
        if not isinstance(node, ClassicalRegister | Clbit):
            parts = ("var", "left", "right", "operand", "target", "index")
            pending += [getattr(node, part) for part in parts if hasattr(node, part)]


def simulate(circuit, shots, seed):
    """Each shot's bits without noise, as Aer writes them."""
    used = [qubit for qubit in circuit.qubits if any(qubit in step.qubits for step in circuit.data)]
    small = QuantumCircuit(used, circuit.clbits, *circuit.cregs)
    for step in circuit.data:
        if step.name == "measure_2":
            small.measure(step.qubits[0], step.clbits[0])
        else:
            small.append(step)
    simulator = AerSimulator(max_parallel_threads=1, enable_truncation=False)
    return simulator.run(small, shots=shots, seed_simulator=seed, memory=True).result().get_memory()
