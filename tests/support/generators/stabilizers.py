"""Seeded circuits that are Clifford but for their coins, which are written in many ways."""

import math

from qlambda.compiler.ir.circuit import Gate, If, Reset
from qlambda.compiler.ir.gates import GATES
from tests.support.generators.circuits import CLIFFORD, Odds, Style, _Maker, random_gate

PAULIS = ("x", "y", "z")
TURNS = tuple(name for name, kind in GATES.items() if kind.arity == 1)

# Any wire may be reset, entangled or not, and any bit overwritten, as in a circuit that was imported.
ANY_FEED_FORWARD = Style(
    Odds(gate=40, measure=25, reset=6, assign=5, conditional=20, loop=4, barrier=1),
    qubits=4,
    length=12,
    names=(*CLIFFORD, "rx", "ry", "p", "rzz", "u"),
    most_controls=0,
    angle=lambda chance: chance.randint(-4, 4) * math.pi / 2,
    variables=1,
    measured_bits=5,
    overwrites=True,
    measured_last=(0.8,),
)
WITHOUT_LOOPS = ANY_FEED_FORWARD._replace(odds=ANY_FEED_FORWARD.odds._replace(loop=0))


class _WithCoins(_Maker):
    """With `only_paulis`, a conditional holds only Paulis, assignments and coins on a wire of their own."""

    only_paulis = False

    def measure(self, known, depth):
        chance, wire = self.chance, self.wire()
        if chance.random() < 0.4:
            return (self.measurement(wire, known),)
        # A coin starts from a reset or from a measurement, and may be flipped or used as a control before its own.
        ops = [Reset(wire) if chance.random() < 0.7 else self.measurement(wire, known)]
        ops += self.turns(wire, known)
        other = chance.choice([each for each in range(self.style.qubits) if each != wire])
        uses = [Gate("x", (wire,)), Gate("t", (wire,)), Gate("cx", (wire, other))]
        ops += chance.sample(
            uses + [Gate("ch", (wire, other))] * (not self.only_paulis), chance.choice((0, 0, 0, 1, 2))
        )
        if not self.only_paulis and chance.random() < 0.2:
            ops += Reset(other), Gate("cry", (wire, other), (chance.uniform(-3, 3),)), self.measurement(other, known)
        return *ops, self.measurement(wire, known), *[Reset(wire)] * chance.randrange(2)

    def turns(self, wire, known):
        def turn():
            gate = random_gate(self.chance, 1, (*TURNS, "ry", "rx", "u", "h"), 0, lambda c: c.uniform(-3, 3))
            return gate._replace(wires=(wire,))

        def either():
            return If(self.condition(known), (turn(),), (turn(),) * self.chance.randrange(2))

        return [either() if known and self.chance.random() < 0.25 else turn() for _ in range(self.chance.randint(1, 3))]

    def conditional(self, known, depth):
        if not self.only_paulis and self.chance.random() < 0.6:
            return super().conditional(known, depth)
        return (
            If(self.condition(known), self.errors(known, depth), self.errors(known, 0)[: self.chance.randrange(2)]),
        )

    def errors(self, known, depth):
        chance, coin = self.chance, self.style.qubits
        ops = [Gate(chance.choice(PAULIS), (self.wire(),)) for _ in range(chance.randint(1, 2))]
        if depth > 1 and chance.random() < 0.5:
            ops += (
                Reset(coin),
                Gate(chance.choice(("h", "sx")), (coin,)),
                *self.turns(coin, []),
                Gate("h", (coin,)),
                self.measurement(coin, known),
            )
            ops.append(If(known[-1], self.errors(known, depth - 1), self.errors(known, 0)))
        return tuple(ops)


def circuit_with_coins(chance, style=ANY_FEED_FORWARD, only_paulis=False):
    maker = _WithCoins(chance, style)
    maker.only_paulis = only_paulis
    return maker.circuit()._replace(qubits=style.qubits + 1)
