"""The exact distribution of a dynamic Qiskit circuit, by following its definition on density matrices.

Aer is no reference for these: it lacks shifts, and casts an integer to a bit wrongly.
"""

import operator
from collections import Counter

import numpy as np
from qiskit.circuit import CASE_DEFAULT, ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types
from qiskit.quantum_info import DensityMatrix, Operator

_BINARY = {
    "BIT_AND": operator.and_, "BIT_OR": operator.or_, "BIT_XOR": operator.xor, "LOGIC_OR": operator.or_,
    "LOGIC_AND": operator.and_, "EQUAL": operator.eq, "NOT_EQUAL": operator.ne, "LESS": operator.lt,
    "SHIFT_RIGHT": operator.rshift,
}  # fmt: skip
_PROJECTORS = Operator(np.diag([1, 0])), Operator(np.diag([0, 1]))
_NEGLIGIBLE = 1e-12


def distribution(circuit):
    """For a circuit whose blocks use its own qubits and bits, as Qiskit's builders make them."""
    start = {((0,) * circuit.num_clbits, None): DensityMatrix.from_int(0, (2,) * circuit.num_qubits)}
    found = Counter()
    for (bits, _), state in _Run(circuit).block(circuit, start).items():
        found[str(list(bits))] += state.trace().real
    return dict(found)


def _together(parts):
    total = {}
    for part in parts:
        for key, state in part.items():
            if state.trace().real > _NEGLIGIBLE:
                total[key] = total[key] + state if key in total else state
    return total


class _Run:
    """A mixture maps the bits, and the jump under way if there is one, to a state whose trace is its probability."""

    def __init__(self, circuit):
        self.place = lambda bit: circuit.find_bit(bit).index

    def block(self, circuit, mixture):
        for instruction in circuit.data:
            mixture = _together(
                [
                    self.step(instruction, key, state) if key[1] is None else {key: state}
                    for key, state in mixture.items()
                ]
            )
        return mixture

    def step(self, instruction, key, state):
        (bits, _), operation, here = key, instruction.operation, {key: state}
        qubits = [self.place(qubit) for qubit in instruction.qubits]
        match instruction.name:
            case "measure":
                at = self.place(instruction.clbits[0])
                return {
                    ((*bits[:at], value, *bits[at + 1 :]), None): state.evolve(_PROJECTORS[value], qubits)
                    for value in (0, 1)
                }
            case "reset":
                return {key: state.reset(qubits)}
            case "break_loop" | "continue_loop":
                return {(bits, instruction.name): state}
            case "if_else":
                taken = operation.blocks[0 if self.value(operation.condition, bits) else 1 :][:1]
                return self.block(taken[0], here) if taken else here
            case "switch_case":
                cases = operation.cases()
                return self.block(cases.get(self.value(operation.target, bits), cases[CASE_DEFAULT]), here)
            case "for_loop":
                values, counter, body = operation.params
                return self.loop([body.assign_parameters({counter: value}) for value in values], None, here)
            case "while_loop":
                return self.loop([operation.blocks[0]] * 100, operation.condition, here)
        return {key: state.evolve(operation, qubits)}

    def loop(self, rounds, condition, going):
        ended = []
        for body in rounds:
            stopping = [key for key in going if condition is not None and not self.value(condition, key[0])]
            ended.append({key: going.pop(key) for key in stopping})
            after = self.block(body, going).items()
            ended += [{(bits, None): state} for (bits, jump), state in after if jump == "break_loop"]
            going = _together([{(bits, None): state} for (bits, jump), state in after if jump != "break_loop"])
        return _together([*ended, going])

    def value(self, node, bits):
        match node:
            case (target, wanted):
                return self.value(target, bits) == wanted
            case Clbit():
                return bits[self.place(node)]
            case ClassicalRegister():
                return sum(self.value(bit, bits) << place for place, bit in enumerate(node))
            case expr.Var():
                return self.value(node.var, bits)
            case expr.Value():
                return node.value
            case expr.Binary():
                return int(_BINARY[node.op.name](self.value(node.left, bits), self.value(node.right, bits)))
        operand, is_bit = self.value(node.operand, bits), node.type.kind is types.Bool
        if isinstance(node, expr.Cast):
            return int(bool(operand)) if is_bit else operand
        return operand ^ (1 if is_bit else 2**node.type.width - 1)
