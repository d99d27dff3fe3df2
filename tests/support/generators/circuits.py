"""Seeded random IR, wilder than what staging makes: resets meet entangled wires, and loops overwrite what they test."""

import os
import random

from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit, conjunction, either, negation
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Readout

WIRES = 3


def seeds(count):
    """QLAMBDA_TEST_EFFORT=20 tries twenty times as many."""
    return range(count * int(os.environ.get("QLAMBDA_TEST_EFFORT", 1)))


def random_circuit(seed, loops=False, depth=3, outputs=True):
    """Without `loops` it keeps staging's promises on bits: each has one writer, and counts only where that ran."""
    maker = _Maker(random.Random(seed), loops)
    values = []
    ops = maker.block(values, depth, 7)
    kept = tuple(wire for wire in range(WIRES) if maker.rng.random() < 0.5)
    if not outputs:
        for wire in kept:
            ops += (maker.measure(wire, values),)
    template = tuple(piece for value in values[-5:] for piece in (value, " "))
    return Circuit(ops, WIRES, maker.bits, Readout(("<", *template, ">")), outputs=kept if outputs else ())


class _Maker:
    def __init__(self, rng, loops):
        self.rng, self.loops, self.bits = rng, loops, 0
        self.measured = []

    def fresh(self):
        self.bits += 1
        return self.bits - 1

    def measure(self, wire, values):
        again = self.loops and self.measured and (len(self.measured) > 4 or self.rng.random() < 0.3)
        index = self.rng.choice(self.measured) if again else self.fresh()
        self.measured += [] if again else [index]
        values.append(bit(index))
        return Measure(wire, index)

    def condition(self, values):
        """It joins `values`, so that later conditions share it."""
        node = self.rng.choice(values)
        for _ in range(self.rng.choice((0, 0, 1, 2, 5))):
            other = self.rng.choice(values)
            operands = (node, negation(other) if self.rng.random() < 0.4 else other)
            node = Expr(self.rng.choice(("and", "or", "xor")), operands)
            values.insert(0, node)
        return Expr("not", (node,)) if self.rng.random() < 0.3 else node

    def gate(self):
        kind = GATES[self.rng.choice(["x", "z", "h", "ry", "ry", "u", "cx", "cx", *self.rng.sample(list(GATES), 3)])]
        controls = self.rng.randint(0, WIRES - kind.arity) if self.rng.random() < 0.15 else 0
        angles = tuple(self.rng.choice((0.7, -1.9, 2.3)) for _ in range(kind.angles))
        return Gate(kind.name, tuple(self.rng.sample(range(WIRES), kind.arity + controls)), angles, controls)

    def block(self, values, depth, length):
        ops = []
        for _ in range(length):
            wire, pick = self.rng.randrange(WIRES), self.rng.random()
            if (pick < 0.25 or not values) and len(self.measured) < 8:
                ops += [Gate("ry", (wire,), (1.1,))] * (self.rng.random() < 0.7) + [self.measure(wire, values)]
                ops += [Reset(wire)] * (self.rng.random() < 0.4)
            elif pick < 0.32:
                ops.append(Reset(wire))
            elif pick < 0.62 and depth:
                ops += self.loop(values, depth) if self.loops and pick < 0.42 else [self.conditional(values, depth)]
            elif pick < 0.7 and self.loops:
                value = self.condition(values) if pick < 0.68 else self.rng.randrange(2)
                ops.append(Assign(self.rng.choice(self.measured), value))
            else:
                ops.append(self.gate())
        return tuple(ops)

    def conditional(self, values, depth):
        condition, one, other = self.condition(values), list(values), list(values)
        then = self.block(one, depth - 1, self.rng.choice((0, 1, 1, 2, 3, 4)))
        otherwise = self.block(other, depth - 1, self.rng.choice((0, 0, 1, 3)))
        values.append(either(condition, one[-1], other[-1]))
        return If(condition, then, otherwise)

    def loop(self, values, depth):
        """It runs twice at most."""
        first, second = self.fresh(), self.fresh()
        body = self.block(values, depth - 1, 3)
        if self.rng.random() < 0.5:
            ending = Assign(second, conjunction(self.condition(values), bit(first))), Assign(first, 0)
            return Assign(first, 1), Loop(body + ending, bit(second))
        ending = Assign(second, bit(first)), Assign(first, 1)
        return Assign(first, 0), Loop(body + ending, conjunction(self.condition(values), negation(bit(second))))
