"""Random circuits, dense in the patterns that the passes look for."""

import math

from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import bit, exclusive, negation
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Readout

ANGLES = [0.0, 0.3, -0.3, 1.1, math.pi, -math.pi, math.pi / 4, math.tau, 3 * math.pi]
BITS = 4
CONDITIONS = [*map(bit, range(BITS)), bit(0), negation(bit(0)), negation(bit(1)), exclusive(bit(0), bit(2))]


def gate(chance, qubits):
    kind = chance.choice([kind for kind in GATES.values() if kind.arity <= qubits])
    controls = chance.choice([0, 0, 0, chance.randint(0, qubits - kind.arity)])
    wires = tuple(chance.sample(range(qubits), kind.arity + controls))
    return Gate(kind.name, wires, tuple(chance.choice(ANGLES) for _ in range(kind.angles)), controls)


def gates(chance, qubits, count):
    found = []
    while len(found) < count:
        new = gate(chance, qubits)
        if found and chance.random() < 0.5:
            old = chance.choice(found[-4:])
            shuffled = old._replace(wires=tuple(chance.sample(old.wires, len(old.wires))))
            new = chance.choice([old, old.inverse(), old.inverse(), shuffled, shuffled.inverse()])
        found.append(new)
    return found


def block(chance, qubits, size, depth):
    ops = []
    for _ in range(size):
        kind, wire = chance.random(), chance.randrange(qubits)
        if kind < 0.35 or depth < 0:
            ops += gates(chance, qubits, chance.randint(1, 2))
        elif kind < 0.6:
            ops += [Gate("ry", (wire,), (1.0,)), Measure(wire, chance.randrange(BITS))][chance.randrange(2) :]
        elif kind < 0.7:
            ops.append(Reset(wire))
        elif kind < 0.74:
            ops.append(Assign(chance.randrange(BITS), chance.choice([0, 1, *CONDITIONS])))
        elif kind < 0.97:
            shared = tuple(gates(chance, qubits, chance.choice([0, 0, 1])))
            then, otherwise = (block(chance, qubits, chance.randrange(3), depth - 1) for _ in range(2))
            arms = chance.choice([(then, ()), (shared + then, shared + otherwise), (then + shared, otherwise + shared)])
            ops.append(If(chance.choice(CONDITIONS), *arms))
        else:
            ops.append(Loop(block(chance, qubits, 3, depth - 1), chance.choice(CONDITIONS)))
    return tuple(ops)


def dynamic_circuit(chance, qubits=3, open_ends=True):
    inputs, outputs = (
        tuple(sorted(chance.sample(range(qubits), chance.choice([0, 0, 1, 2]) * open_ends))) for _ in range(2)
    )
    ops = block(chance, qubits, 10, 1)
    ends = tuple(Measure(wire, wire % BITS) for wire in range(qubits) if chance.random() < 0.6)
    return Circuit(ops + ends, qubits, BITS, Readout(tuple(chance.sample(CONDITIONS, 2))), inputs, outputs)
