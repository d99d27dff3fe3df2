"""What IBM's hardware accepts, written from its guides and sharing nothing with the compiler's own check."""

import numpy
from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister, Clbit, ControlFlowOp
from qiskit.circuit.classical import expr
from qiskit_aer import AerSimulator

_ARITHMETIC = {"ADD", "SUB", "MUL", "DIV"}
# The shots of a larger job repeat these.
_MOST_SIMULATED = 20_000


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


def enforce_job(circuits, shots):
    """The limits that the circuits of a job share."""
    if len(circuits) * shots > 10_000_000:
        raise Illegal("too many executions")
    sizes = [size for circuit in circuits for size in _broadcasts(circuit)]
    # The line through 2,400 broadcasts of one bit and 300 of 60.
    if sum(52 + 7 * size for size in sizes) > 2400 * 59:
        raise Illegal("too many broadcasts")


def _broadcasts(circuit):
    """The bits in each."""
    unsent = set()
    for step in circuit.data:
        if step.name.startswith("measure"):
            unsent.update(step.clbits)
        elif step.name == "if_else":
            read = set()
            for node in _nodes(step.operation.condition):
                read.update(node if isinstance(node, ClassicalRegister) else [node] * isinstance(node, Clbit))
            if read & unsent:
                yield len(read & unsent)
            unsent -= read


def _check_condition(condition):
    for node in _nodes(condition):
        if isinstance(node, ClassicalRegister) and node.size > 32:
            raise Illegal("an operand is wider than 32 bits")
        if isinstance(node, expr.Binary) and node.op.name in _ARITHMETIC:
            raise Illegal("arithmetic in a condition")


def _nodes(condition):
    pending = [condition[0] if isinstance(condition, tuple) else condition]
    while pending:
        yield (node := pending.pop())
        if not isinstance(node, ClassicalRegister | Clbit):
            parts = ("var", "left", "right", "operand", "target", "index")
            pending += [getattr(node, part) for part in parts if hasattr(node, part)]


def simulate(circuit, shots, seed):
    """Each register's bits without noise: a row a shot, with index 0 first."""
    steps = [step for step in circuit.data if step.name not in ("barrier", "delay")]
    used = [qubit for qubit in circuit.qubits if any(qubit in step.qubits for step in steps)]
    small = QuantumCircuit(used, circuit.clbits, *circuit.cregs)
    for step in steps:
        if step.name == "measure_2":
            small.measure(step.qubits[0], step.clbits[0])
        elif step.name == "reset_2":
            small.reset(step.qubits[0])
        else:
            small.append(step)
    simulator = AerSimulator(max_parallel_threads=1, enable_truncation=False)
    run = simulator.run(small, shots=min(shots, _MOST_SIMULATED), seed_simulator=seed, memory=True)
    columns = zip(*(shot.split()[::-1] for shot in run.result().get_memory()), strict=True)
    rows = numpy.arange(shots) % _MOST_SIMULATED
    return {
        register.name: numpy.array([[digit == "1" for digit in bits[::-1]] for bits in column])[rows]
        for register, column in zip(circuit.cregs, columns, strict=True)
    }
