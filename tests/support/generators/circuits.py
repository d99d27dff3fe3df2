"""Seeded random gates and circuits. The gates come from the gate table, so a new one is tried without a change here."""

import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford

from qlambda.compiler.ir.circuit import Assign, Barrier, Circuit, Gate, If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit, conjunction, either, negation
from qlambda.compiler.ir.gates import GATES
from qlambda.compiler.ir.readout import Readout
from qlambda.compiler.passes.rebuild import expand
from tests.support.oracle import gate_matrix

GENERIC_ANGLES = (0.7, -1.9, 2.3)


def _generic_matrix(name):
    return gate_matrix(name, GENERIC_ANGLES[: GATES[name].angles])


def _is_clifford(name):
    try:
        return not GATES[name].angles and bool(Clifford.from_matrix(_generic_matrix(name)))
    except QiskitError:
        return False


def _entries(matrix):
    return np.count_nonzero(abs(matrix) > 1e-9)


# Pools of gates. A name that stands twice is drawn twice as often.
EVERY_GATE = tuple(GATES)
CLIFFORD = (*filter(_is_clifford, GATES), "h", "h", "cx")
# These take basis states to basis states, and most are not diagonal.
PERMUTING = (
    *[name for name in GATES if _entries(_generic_matrix(name)) == 2 ** GATES[name].arity],
    *["x", "cx", "ccx", "ccx", "cswap"] * 5,
)
# Mostly diagonal gates, between a few that let their phases show.
PHASING = (*[name for name, kind in GATES.items() if kind.is_diagonal], *["cp", "rzz", "cz", "h", "ry", "cx"] * 2)
# Mostly Paulis, and the Clifford gates that they pass through.
CORRECTING = (*CLIFFORD, *["x", "y", "z"] * 8, "t", "ry", "crx")
# Mostly gates that change what is measured, so that a wrong condition shows.
STIRRING = (*EVERY_GATE, *["x", "z", "h", "ry", "ry", "u", "cx", "cx"] * (len(GATES) // 3))


def generic_angle(chance):
    return chance.choice(GENERIC_ANGLES)


def cancelling_angle(chance):
    """Sums of these often come to nothing, or to whole turns."""
    return chance.choice((0.0, 0.3, -0.3, 1.1, math.pi, -math.pi, math.pi / 4, math.tau, 3 * math.pi))


def any_angle(chance):
    return chance.choice((chance.uniform(-4, 4), chance.randint(-4, 4) * math.pi / 2))


def random_gate(chance, qubits, names=EVERY_GATE, most_controls=2, angle=any_angle):
    kind = GATES[chance.choice([name for name in names if GATES[name].arity <= qubits])]
    controls = chance.choice((0, 0, 0, chance.randint(0, min(most_controls, qubits - kind.arity))))
    wires = tuple(chance.sample(range(qubits), kind.arity + controls))
    return Gate(kind.name, wires, tuple(angle(chance) for _ in range(kind.angles)), controls)


def echoing_gates(chance, qubits, count):
    """Half of them repeat or undo a recent one, at times with its wires in another order."""
    found = []
    for _ in range(count):
        echoes = found and chance.random() < 0.5
        found.append(
            _echo(chance, found) if echoes else random_gate(chance, qubits, EVERY_GATE, qubits, cancelling_angle)
        )
    return found


def _echo(chance, earlier):
    old = chance.choice(earlier[-4:])
    shuffled = old._replace(wires=tuple(chance.sample(old.wires, len(old.wires))))
    return chance.choice([old, old.inverse(), old.inverse(), shuffled, shuffled.inverse()])


class Odds(NamedTuple):
    """How often each kind of step is drawn, relative to the others."""

    gate: int
    measure: int
    reset: int  # Of any wire, entangled or not. Otherwise only a measured wire is reset.
    assign: int
    conditional: int
    loop: int
    barrier: int = 0


class Style(NamedTuple):
    odds: Odds
    qubits: int = 3
    length: int = 10
    depth: int = 2
    names: tuple[str, ...] = EVERY_GATE
    most_controls: int = 2
    angle: Callable = any_angle
    # Gates repeat or undo recent ones, and the arms of a conditional begin or end alike.
    echoes: bool = False
    # Bits that may be read and assigned from the start.
    variables: int = 0
    # Once it has measured into this many further bits, it measures only to end a loop or the circuit, or to overwrite.
    measured_bits: int = 8
    # A measurement or an assignment may write any bit. Otherwise a bit counts only where its one measurement has run.
    overwrites: bool = False
    # A condition has one of these numbers of connectives, beyond those of the earlier conditions that it builds on.
    connectives: tuple[int, ...] = (0, 0, 1, 2, 5)
    # A loop ends after two rounds at most ("twice"), at the toss of a coin ("coin"), or perhaps never ("any").
    loops: str = "twice"
    # Every wire starts in |+>.
    spreads: bool = False
    # The result lists the "newest" bits, so "few" that some work is dead, or a "number" worked out from them.
    shows: str = "newest"
    # Each is the share of the wires that are so, or a choice of shares.
    measured_last: tuple[float, ...] = (0,)
    inputs: tuple[float, ...] = (0,)
    outputs: tuple[float, ...] = (0,)


# Dense in the patterns that the optimising passes look for.
FOR_PASSES = Style(
    Odds(gate=35, measure=25, reset=10, assign=4, conditional=23, loop=3, barrier=3),
    most_controls=5,
    angle=cancelling_angle,
    echoes=True,
    variables=4,
    measured_bits=0,
    overwrites=True,
    connectives=(0, 0, 0, 0, 0, 0, 0, 1),
    loops="any",
    shows="few",
    measured_last=(0.6,),
    inputs=(0, 0.5),
    outputs=(0, 0.5),
)
# These keep all of staging's promises, which the engines rely on.
FOR_ENGINES = Style(
    Odds(gate=50, measure=18, reset=0, assign=10, conditional=14, loop=8, barrier=2),
    variables=2,
    measured_bits=6,
    connectives=(0, 0, 1, 2, 3),
    loops="coin",
    spreads=True,
    shows="number",
    measured_last=(0.7,),
)
# Deep nests whose conditions share parts, and resets of entangled wires. Each bit has one writer.
FOR_TARGETS = Style(
    Odds(gate=38, measure=25, reset=7, assign=0, conditional=30, loop=0, barrier=4),
    length=7,
    depth=3,
    names=STIRRING,
    angle=generic_angle,
    outputs=(0.5,),
)
# The same, with loops that overwrite what they test.
FOR_TARGETS_WITH_LOOPS = FOR_TARGETS._replace(
    odds=Odds(gate=30, measure=25, reset=7, assign=8, conditional=20, loop=10, barrier=3),
    measured_bits=5,
    overwrites=True,
)
# Shallow and mostly gates, from |0> to measurements, which is where -O2 and the passes for devices find work.
FOR_DEVICES = Style(
    Odds(gate=60, measure=18, reset=2, assign=0, conditional=18, loop=0, barrier=3),
    qubits=4,
    length=16,
    depth=1,
    most_controls=3,
    measured_bits=4,
    connectives=(0, 0, 0, 1, 2),
    measured_last=(0.8,),
)
DEVICE_POOLS = (STIRRING, (*PERMUTING, *["h", "ry"] * 6), PHASING, CORRECTING)


def random_circuit(seed, style, **changes):
    return _Maker(random.Random(seed), style._replace(**changes)).circuit()


def circuit_for_targets(seed, loops=False, outputs=True):
    """Without `outputs`, it measures wires at the end instead of keeping them."""
    style = FOR_TARGETS_WITH_LOOPS if loops else FOR_TARGETS
    return random_circuit(seed, style if outputs else style._replace(measured_last=style.outputs, outputs=(0,)))


def circuit_for_devices(seed, **changes):
    """The seed also picks the pool of gates, and whether they start on |0> or on |+>."""
    start, pool = divmod(seed, len(DEVICE_POOLS))
    return random_circuit(seed, FOR_DEVICES._replace(names=DEVICE_POOLS[pool], spreads=start % 3 > 0), **changes)


def with_barriers_filled(circuit):
    """With gates that commute with nothing in their place. Only a pass that crosses no barrier commutes with this."""

    def fill(op):
        return [Gate("u", (wire,), (1.0, 2.0, 3.0)) for wire in op.wires] if type(op) is Barrier else [op]

    return circuit._replace(ops=expand(circuit.ops, fill))


def listing(operands):
    """A result that shows these values, each with a space after it."""
    return Readout(tuple(piece for operand in operands for piece in (operand, " ")))


def measured(ops, qubits):
    """The circuit that measures each wire after these operations, and lists the bits."""
    ends = [Measure(wire, wire) for wire in range(qubits)]
    return Circuit((*ops, *ends), qubits, qubits, listing(map(bit, range(qubits))))


class _Maker:
    """Each step takes `known`, the conditions that may be read at its place, and adds to it. The newest are last."""

    def __init__(self, chance, style):
        self.chance, self.style, self.bits = chance, style, style.variables
        self.writable, self.measurements, self.recent = list(range(style.variables)), 0, []

    def circuit(self):
        style, known = self.style, list(map(bit, self.writable))
        inputs, outputs = self.some_wires(style.inputs), self.some_wires(style.outputs)
        ops = tuple(Gate("h", (wire,)) for wire in range(style.qubits) if style.spreads)
        ops += self.block(known, style.depth, style.length)
        ops += tuple(self.measurement(wire, known) for wire in self.some_wires(style.measured_last))
        if style.shows == "number":
            shown = [self.number(known, 3), *known[-2:]]
        elif style.shows == "few":
            shown = self.chance.sample(known, 2)
        else:
            # The targets lay out a result of plain bits in another way.
            plain = self.chance.random() < 0.3
            shown = [node for node in known if node.op == "bit" or not plain][-5:]
        return Circuit(ops, style.qubits, self.bits, listing(shown), inputs, outputs)

    def some_wires(self, shares):
        share = self.chance.choice(shares)
        return tuple(wire for wire in range(self.style.qubits) if self.chance.random() < share)

    def wire(self):
        return self.chance.randrange(self.style.qubits)

    def fresh_bit(self):
        self.bits += 1
        return self.bits - 1

    def block(self, known, depth, length):
        ops = []
        for _ in range(length):
            (step,) = self.chance.choices(Odds._fields, self.style.odds) if known else ("measure",)
            has_no_bit = self.measurements >= self.style.measured_bits and not self.style.overwrites
            if (step == "measure" and has_no_bit) or (step in ("conditional", "loop") and not depth):
                step = "gate"
            ops += getattr(self, step)(known, depth)
        return tuple(ops)

    def gate(self, known, depth):
        chance, style, found = self.chance, self.style, []
        for _ in range(chance.randint(1, 1 + style.echoes)):
            if style.echoes and self.recent and chance.random() < 0.3:
                found.append(_echo(chance, self.recent))
            else:
                found.append(random_gate(chance, style.qubits, style.names, style.most_controls, style.angle))
            self.recent.append(found[-1])
        return tuple(found)

    def measure(self, known, depth):
        wire = self.wire()
        turn = [Gate("ry", (wire,), (1.1,))] * (not self.style.spreads and self.chance.random() < 0.7)
        return *turn, self.measurement(wire, known), *[Reset(wire)] * (self.chance.random() < 0.4)

    def measurement(self, wire, known):
        is_full = self.measurements >= self.style.measured_bits
        if self.style.overwrites and self.writable and (is_full or self.chance.random() < 0.3):
            index = self.chance.choice(self.writable)
        else:
            index, self.measurements = self.fresh_bit(), self.measurements + 1
            self.writable += [index] * self.style.overwrites
        known.append(bit(index))
        return Measure(wire, index)

    def barrier(self, known, depth):
        wires = tuple(dict.fromkeys((self.wire(), self.wire())))
        return (Barrier(wires, self.chance.choice((0, 160))),)

    def reset(self, known, depth):
        return (Reset(self.wire()),)

    def assign(self, known, depth):
        value = self.condition(known) if self.chance.random() < 0.7 else self.chance.randrange(2)
        return (Assign(self.chance.choice(self.writable), value),)

    def condition(self, known):
        chance, node = self.chance, self.chance.choice(known)
        for _ in range(chance.choice(self.style.connectives)):
            other = chance.choice(known)
            node = Expr(
                chance.choice(("and", "or", "xor")), (node, negation(other) if chance.random() < 0.4 else other)
            )
            known.insert(0, node)
        if chance.random() < 0.3:
            node = Expr("not", (node,))
            known.insert(0, node)
        return node

    def number(self, known, depth):
        chance = self.chance
        if not depth or chance.random() < 0.15:
            return self.condition(known)
        operands = [self.number(known, depth - 1), chance.choice((self.number(known, depth - 1), 3, -2))]
        return Expr(chance.choice("++--*"), tuple(chance.sample(operands, 2)), -math.inf, math.inf)

    def conditional(self, known, depth):
        chance, condition, one, other = self.chance, self.condition(known), list(known), list(known)
        then = self.block(one, depth - 1, chance.choice((0, 1, 1, 2, 3, 4)))
        otherwise = self.block(other, depth - 1, chance.choice((0, 0, 1, 3)))
        if self.style.echoes:
            shared = self.gate(known, depth)
            alike = (shared + then, shared + otherwise), (then + shared, otherwise + shared)
            then, otherwise = chance.choice([(then, otherwise), (then, otherwise), *alike])
        # With variables the condition could change later, and then choose a bit that no measurement wrote.
        if not self.style.variables and isinstance(joined := either(condition, one[-1], other[-1]), Expr):
            known.append(joined)
        return (If(condition, then, otherwise),)

    def loop(self, known, depth):
        body = self.block(known, depth - 1, self.chance.choice((0, 1, 2, 3, 3, 3)))
        if self.style.loops == "any":
            return (Loop(body, self.condition(known)),)
        if self.style.loops == "coin":
            wire = self.wire()
            toss = self.measurement(wire, known), Reset(wire), Gate("h", (wire,)), self.measurement(wire, known)
            return (Loop(body + toss, Expr("and", (known[-1], self.condition(known)))),)
        first, second = self.fresh_bit(), self.fresh_bit()
        if self.chance.random() < 0.5:
            ending = Assign(second, conjunction(self.condition(known), bit(first))), Assign(first, 0)
            return Assign(first, 1), Loop(body + ending, bit(second))
        ending = Assign(second, bit(first)), Assign(first, 1)
        return Assign(first, 0), Loop(body + ending, conjunction(self.condition(known), negation(bit(second))))
