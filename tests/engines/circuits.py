"""Random circuits, and ways to run circuits and programs."""

import math
import random

from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.limits import Limits
from qlambda.compiler.staging.segment import Segment
from qlambda.runtime import execute
from qlambda.runtime.engines.aer.simulator import AerSimulator
from qlambda.runtime.engines.chooser import AutoSimulator
from qlambda.runtime.engines.exact.simulator import ExactSimulator
from qlambda.runtime.engines.weights import PROBABILITIES, Shots
from qlambda.runtime.feedback.loop import Feedback
from qlambda.runtime.settings import Settings

CLIFFORD = ("x", "y", "z", "h", "h", "s", "sdg", "sx", "cx", "cx", "cy", "cz", "swap")
PERMUTING = ("x", "cx", "ccx", "ccx", "cswap", "cp", "t", "cy", "swap", "rzz")


def random_gate(rng, qubits, names=tuple(GATES), most_controls=2):
    kind = GATES[rng.choice([name for name in names if GATES[name].arity <= qubits])]
    controls = min(rng.choice((0, 0, 0, rng.randint(0, most_controls))), qubits - kind.arity)
    angles = [rng.choice((rng.uniform(-4, 4), rng.randint(-4, 4) * math.pi / 2)) for _ in range(kind.angles)]
    return Gate(kind.name, tuple(rng.sample(range(qubits), kind.arity + controls)), tuple(angles), controls)


def listing(operands):
    return Readout(tuple(workload for operand in operands for workload in (operand, " ")))


def measured(gates, qubits):
    ops = (*gates, *[Measure(wire, wire) for wire in range(qubits)])
    return Circuit(ops, qubits, qubits, listing(map(bit, range(qubits))))


class Dynamic:
    """Builds circuits that keep staging's promise: nothing reads a bit whose measurement may not have run."""

    def __init__(self, seed, qubits, names=tuple(GATES), most_controls=2, loops=True):
        self.rng, self.qubits, self.loops = random.Random(seed), qubits, loops
        self.gate = lambda: random_gate(self.rng, qubits, names, most_controls)
        self.variables, self.bits = [0, 1], 2

    def circuit(self, length=10):
        known = list(self.variables)
        ops = [*[Gate("h", (wire,)) for wire in range(self.qubits)], *self.block(known, length, 0)]
        ops += [self.measure(wire, known) for wire in range(self.qubits) if self.rng.random() < 0.7]
        return Circuit(tuple(ops), self.qubits, self.bits, listing([self.number(known, 3), *map(bit, known[-2:])]))

    def measure(self, wire, known):
        known.append(self.bits)
        self.bits += 1
        return Measure(wire, known[-1])

    def condition(self, known, depth=2):
        op = self.rng.choice(("bit", "bit", "not", "and", "or", "xor")) if depth else "bit"
        if op == "bit":
            return bit(self.rng.choice(known))
        return Expr(op, tuple(self.condition(known, depth - 1) for _ in range(1 if op == "not" else 2)))

    def number(self, known, depth):
        if not depth or self.rng.random() < 0.15:
            return self.condition(known, 1)
        op = self.rng.choice("++--*")
        operands = [self.number(known, depth - 1), self.rng.choice((self.number(known, depth - 1), 3, -2))]
        self.rng.shuffle(operands)
        return Expr(op, tuple(operands), -math.inf, math.inf)

    def block(self, known, length, depth):
        rng, ops = self.rng, []
        for _ in range(length):
            roll, wire = rng.random(), rng.randrange(self.qubits)
            if roll < 0.5 or self.bits > 7:
                ops.append(self.gate())
            elif roll < 0.68:
                ops += [self.measure(wire, known), Reset(wire)][: rng.randint(1, 2)]
            elif roll < 0.78:
                ops.append(Assign(rng.choice(self.variables), rng.choice((0, 1, *[self.condition(known)] * 3))))
            elif depth < 2 and (roll < 0.92 or not self.loops):
                arms = [self.block(list(known), rng.randint(least, 3), depth + 1) for least in (1, 0)]
                ops.append(If(self.condition(known), *arms))
            elif depth < 2:
                body = self.block(known, rng.randint(0, 3), depth + 1)
                # The coin is fresh, so that the loop ends.
                coin = (self.measure(wire, known), Reset(wire), Gate("h", (wire,)), self.measure(wire, known))
                ops.append(Loop((*body, *coin), Expr("and", (bit(known[-1]), self.condition(known, 1)))))
        return tuple(ops)


def simulate(circuit, backend="exact", shots=None, seed=1, rounds=100_000):
    """The weight of each result text and each stop. Without shots, the probabilities."""
    exact = ExactSimulator(PROBABILITIES if shots is None else Shots(seed), rounds)
    simulator = {"exact": lambda same: same, "aer": AerSimulator, "auto": AutoSimulator}[backend](exact)
    loop = Feedback(simulator, exact.weights, exact.pool, lambda same: same, rounds)
    return loop.run(Segment(circuit), shots or 1.0, lambda _: None)


def dist(text, state=False, args=None, **limits):
    return execute.distribution(load_text(text), args, Settings(limits=Limits(**limits)), state)


def run(text, backend="auto", shots=1000, seed=1, args=None, **limits):
    return execute.run(load_text(text), args, Settings(backend, shots, seed, limits=Limits(**limits)))


def assert_close(found, expected, tolerance=1e-9):
    for key in found.keys() | expected.keys():
        assert abs(found.get(key, 0) - expected.get(key, 0)) < tolerance, (key, found.get(key), expected.get(key))


def assert_sampled(counts, expected):
    """Within five standard deviations, with nothing impossible."""
    shots = sum(counts.values())
    for key in counts.keys() | expected.keys():
        chance, count = expected.get(key, 0), counts.get(key, 0)
        room = 5 * math.sqrt(shots * abs(chance * (1 - chance))) + (3 if 1e-12 < chance < 1 - 1e-12 else 0.1)
        assert abs(count - chance * shots) <= room, (key, count, chance * shots)
