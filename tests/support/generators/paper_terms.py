"""Seeded generators of valid terms of the three paper calculi, as source text."""

import itertools
import random

from tests.support.effort import seeds

CALCULI = ("q", "qstar", "lambdaq")
ONE_QUBIT = ("H", "X", "T", "S", "(RY 0.7)", "(RX 1.9)")
TWO_QUBITS = ("CNOT", "CZ", "CH", "SWAP")
FRESH = {
    "q": ("new", "(H new)"),
    "qstar": ("(new(0))", "(new(1))", "(H (new(0)))"),
    "lambdaq": ("!|0>", "|1>", "|+>", "(0.6 * |0> - 0.8 * i * |1>)"),
}


class Terms:
    def __init__(self, calculus, seed):
        self.calculus = calculus
        self.chance = random.Random(f"{calculus} {seed}")
        self.names = (f"v{index}" for index in itertools.count())

    def program(self, term):
        return f"calculus {self.calculus}\ndef main = {term}"

    def split(self, linear):
        sides = [], []
        for name in linear:
            self.chance.choice(sides).append(name)
        return sides

    def test(self, qubit, zero, one):
        if self.calculus == "q":
            return f"(meas({qubit}, {zero}, {one}))"
        measured = "meas" if self.calculus == "qstar" else "M{1}"
        return f"((λ!c. if c then {one} else {zero}) ({measured} {qubit}))"


class WellBehaved(Terms):
    """Terms that end in qubits on every run. `linear` are qubits to use up, and `boxed` are functions on a qubit."""

    def whole(self):
        first, second = self.qubit(3, [], []), self.qubit(2, [], [])
        return self.program(self.chance.choice([first, f"{self.chance.choice(TWO_QUBITS)} ⟨{first}, {second}⟩"]))

    def qubit(self, depth, linear, boxed):
        chance = self.chance
        if depth <= 0 and len(linear) <= 1:
            return linear[0] if linear else chance.choice(FRESH[self.calculus])
        left, right = self.split(linear) if depth > 0 else (linear[:1], linear[1:])
        form = chance.randrange(6) if depth > 0 else 0
        if form == 0:
            branches = self.function(depth - 1, [], boxed), self.function(depth - 1, [], boxed)
            return f"({self.test(self.qubit(depth - 1, left, boxed), *branches)} {self.qubit(depth - 1, right, boxed)})"
        if form == 1:
            first, second = next(self.names), next(self.names)
            pair = f"⟨{self.qubit(depth - 1, left, boxed)}, {self.qubit(depth - 2, [], boxed)}⟩"
            body = self.qubit(depth - 1, [*right, first, second], boxed)
            return f"(let ⟨{first}, {second}⟩ = {chance.choice(TWO_QUBITS)} {pair} in {body})"
        if form == 2:
            name = next(self.names)
            return (
                f"((λ!{name}. {self.qubit(depth - 1, linear, [*boxed, name])}) !{self.function(depth - 1, [], boxed)})"
            )
        if form == 3 and self.calculus == "lambdaq":
            name = next(self.names)
            arms = [self.qubit(depth - 2, [*right, name], boxed) for _ in range(2)]
            test = self.test(self.qubit(depth - 1, left, boxed), *arms)
            return f"((λ{name}. {test}) {self.qubit(depth - 2, [], boxed)})"
        return f"({self.function(depth - 1, left, boxed)} {self.qubit(depth - 1, right, boxed)})"

    def function(self, depth, linear, boxed):
        if not linear and (depth <= 0 or self.chance.random() < 0.3):
            return self.chance.choice([*ONE_QUBIT, *boxed, *boxed, "(λz. z)"])
        name = next(self.names)
        if depth > 0 and self.chance.random() < 0.3:
            held = next(self.names)
            body = self.qubit(depth - 1, [held, name], boxed)
            return f"((λ{held} {name}. {body}) {self.qubit(depth - 1, linear, boxed)})"
        return f"(λ{name}. {self.qubit(depth, [*linear, name], boxed)})"


class Arbitrary(Terms):
    """Any valid term: many get stuck, and a few never end."""

    def whole(self):
        return self.program(self.term(self.chance.choice((2, 3, 4)), [], []))

    def term(self, depth, linear, shared):
        chance = self.chance
        if depth <= 0 and len(linear) <= 1:
            bits = ("0", "1") if self.calculus == "qstar" else ()
            constants = [*FRESH[self.calculus], *bits, "H", "CNOT", "(λz. z)", "(λ!z. z !z)", "(λ!z. !z)", *shared * 3]
            return linear[0] if linear else chance.choice(constants)
        left, right = self.split(linear) if depth > 0 else (linear[:1], linear[1:])
        name, other = next(self.names), next(self.names)

        def part(names, more=()):
            return self.term(depth - 1, names, [*shared, *more])

        forms = [
            lambda: f"({part(left)} {part(right)})",
            lambda: f"⟨{part(left)}, {part(right)}⟩",
            lambda: f"((λ{name}. {part([*left, name])}) {part(right)})",
            lambda: f"((λ!{name}. {part(linear, [name])}) !{part([])})",
            lambda: f"((λ!{name}. {part(left, [name])}) {part(right)})",
            lambda: f"(λ{name}. {part([*linear, name])})",
            lambda: f"(λ!{name}. {part(linear, [name])})",
            lambda: f"({chance.choice(ONE_QUBIT + TWO_QUBITS)} {part(linear)})",
            lambda: f"(let ⟨{name}, {other}⟩ = ⟨{part(left)}, {part([])}⟩ in {part([*right, name, other])})",
            lambda: self.test(part(linear) if linear else FRESH[self.calculus][-1], part([]), part([])),
        ]
        if not linear:
            forms.append(lambda: f"!{part([])}")
        return chance.choice(forms if depth > 0 else forms[:2])()


def programs(calculus, kind, count):
    """The effort scales `count`."""
    return [kind(calculus, seed).whole() for seed in seeds(count)]
