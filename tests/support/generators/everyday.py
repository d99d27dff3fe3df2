"""Random programs in the manner of real ones: library calls, measured indices, reversible forms under outcomes and in
loops, floats of very different sizes, and definitions that double. Each works on a list of three qubits.
"""

WIDTH = 3
PRELUDE = """import lists
import retry
import states
import fourier
import noise
def coin = meas |+>
def die = sample_until !(\\x. x < 3) !(2 * coin + coin)
"""
FLOATS = ("1e-20", "1e-9", "0.3", "2.5", "1e9", "1e20", "1e200")


def everyday_program(random):
    return Everyday(random).program()


class Everyday:
    """`known` names the numbers in scope. Reversible work measures nothing, and `finite` keeps to Clifford gates."""

    def __init__(self, random):
        self.random = random
        self.definitions = []
        self.names = 0
        self.loops_left = 1
        self.finite = False

    def program(self):
        work = " |> ".join(self.work(["a", "n"], 2) for _ in range(self.random.randint(1, 2)))
        main = f"def main = let (!a, !n) = (coin, coin + coin) in [|1>, RY 0.7 new, |+>] |> {work}"
        return "\n".join([PRELUDE, *self.definitions, main])

    def name(self):
        self.names += 1
        return f"v{self.names}"

    def pick(self, *forms):
        return self.random.choice(forms)()

    def number(self, known, reversible):
        return self.random.choice([*known, *known, "1", "2", *["coin", "(coin + coin)"] * (not reversible)])

    def bit(self, known, reversible=False):
        first, second = self.number(known, reversible), self.number(known, reversible)
        forms = [f"({first} == 1)", f"({first} < {second})", f"(sin {first} > 0.85)", f"({first} * {second} % 2)"]
        return self.random.choice(forms + ["coin"] * 3 * (not reversible))

    def index(self, known, reversible):
        if not reversible and self.loops_left and self.random.random() < 0.15:
            self.loops_left -= 1
            return "(if coin then die else 0)"
        return f"(({self.number(known, reversible)} + {self.number(known, reversible)}) % {WIDTH})"

    def selection(self, known, reversible, shape="({}, {})"):
        """Two indices that differ."""
        step = f"{self.bit(known, reversible)} + 1" if self.random.random() < 0.5 else self.random.choice("12")
        return f"(let !i = {self.index(known, reversible)} in {shape.format('i', f'(i + {step}) % {WIDTH}')})"

    def angle(self, known, reversible):
        number, (big, small) = self.number(known, reversible), self.random.sample(FLOATS, 2)
        return self.pick(
            lambda: f"({number} * {big} + {small})",
            lambda: f"({big} + {number} - {big})",
            lambda: f"(if {self.bit(known, reversible)} then {big} else {small} * {number})",
            lambda: f"(let !w = 1 / ({number} + {small}) in if w > pi then pi else w)",
            lambda: f"(pi * (({number} + {self.number(known, reversible)} * 3) % 4) / 4)",
            lambda: f"(sqrt {number})",
            lambda: f"(atan2 (max {number} 0.5) (round ({number} / 2) + ceil ({number} / 3)) + tan (min {number} 1))",
        )

    def gate(self, known, reversible):
        if self.finite or self.random.random() < 0.5:
            return self.random.choice(("X", "H", "S", "Y"))
        return f"({self.random.choice(('RX', 'RY', 'P'))} {self.angle(known, reversible)})"

    def work(self, known, size, reversible=False):
        """A function from the list to the list."""

        def inner(reversible=reversible):
            return self.work(known, size - 1, reversible)

        def gate():
            return self.gate(known, reversible)

        def index():
            return self.index(known, reversible)

        def pair(shape="({}, {})"):
            return self.selection(known, reversible, shape)

        forms = [
            lambda: f"(map {gate()})" if self.finite else f"(on 1 {gate()})",
            lambda: f"(on {pair()} {self.random.choice(('CNOT', 'ISWAP', 'ECR', 'SWAP'))})",
            lambda: f"(on {pair('[{}, {}]')} !{self.random.choice(('reverse', '(chain CNOT)', 'barrier'))})",
            lambda: f"(on_each [{index()}, {index()}] {gate()})",
            lambda: f"(on_each (range {self.number(known, reversible)}) {gate()})",
            lambda: (
                f"(\\[x, y, z]. {gate()} x; when {self.bit(known, reversible)} CZ (z, x); delay 5 [y, z]; [x, y, z])"
            ),
            lambda: f"(at {index()} {gate()})",
            lambda: "(chain CNOT)",
            lambda: "reverse",
            lambda: f"(\\qs. let (front, rest) = split_at {index()} qs in map H front ++ at 0 {gate()} rest)",
            lambda: f"(\\qs. let (front, rest) = split_at {index()} qs in rest ++ front)",
            lambda: (
                f"(\\[x, y, z]. let ([x, y], z) = oracle !(\\bs. sum bs == {self.number(known, True)}) "
                "([x, y], z) in [x, y, z])"
            ),
            lambda: f"(phase_oracle !(\\[x, y, _]. x and (y or {self.bit(known, True)})))",
        ]
        if not reversible:
            forms += [
                lambda: f"(at {index()} !(\\q. new (not meas q)))",
                lambda: (
                    f"(\\qs. let (!b, qs) = using {index()} !(\\q. (meas q, new)) qs in when b !(on 0 {gate()}) qs)"
                ),
                lambda: f"(on {index()} !(bit_flip ({self.number(known, False)} / 4)))",
                lambda: f"(\\qs. let () = postselect ({self.bit(known)} or coin) in qs)",
            ]
        if size > 0:
            forms += [
                lambda: f"(\\qs. if {self.bit(known, reversible)} then {inner()} qs else {inner()} qs)",
                lambda: f"(if {self.bit(known, reversible)} then {inner()} else \\qs. {inner()} qs)",
                lambda: f"(\\qs. qs |> {inner()} |> {inner()})",
                lambda: f"(repeat {self.number(known, reversible)} !{inner()})",
                lambda: f"(adj !{inner(True)})",
                lambda: f"(when {self.bit(known, reversible)} !{inner()})",
                lambda: f"(on {self.random.choice(('[2, 0, 1]', '[0, 1, 2]'))} !{inner()})",
                lambda: f"(on_each (replicate {self.number(known, reversible)} [1, 0, 2]) !{inner()})",
                lambda: self.controlled(known),
                lambda: self.exchanged(known, reversible),
                lambda: self.countdown(known, reversible),
                lambda: self.layers(known, reversible),
            ] * 2
            forms += [lambda: self.ladder(known, reversible)] * 2
            forms += [lambda: self.loop(known)] * 3 * (self.loops_left > 0 and not reversible)
        return f"({self.pick(*forms)})"

    def controlled(self, known):
        body = "map X" if self.finite else f"at ({self.number(known, True)} % 2) {self.gate(known, True)}"
        return f"\\qs. let (c, rest) = ctrl !(\\rest. rest |> {body}) (uncons qs) in c :: rest"

    def exchanged(self, known, reversible):
        """Two qubits change places, and may change back."""
        back = self.random.choice(("if b then [x, y, z] else [y, x, z]", "[x, y, z]"))
        there = "let (x, y) = if b then (x, y) else (y, x) in"
        return f"\\[x, y, z]. let !b = {self.bit(known, reversible)} in {there} let (x, z) = CNOT (H x, z) in {back}"

    def call(self, callee, known, reversible):
        """A call on `qs`, with work before it, and perhaps after."""
        call = f"{callee} ({self.work(known, 0, reversible)} qs)"
        return self.random.choice((call, call, f"{self.work(known, 0, reversible)} ({call})"))

    def countdown(self, known, reversible):
        go, k = self.name(), self.name()
        one, zero = (self.call(f"{go} ({k} - {self.random.choice('112')})", [*known, k], reversible) for _ in "10")
        body = f"if {k} <= 0 then qs else if {self.bit([*known, k], reversible)} then {one} else {zero}"
        return f"let rec {go} !{k} qs = {body} in {go} {self.random.choice(('2', '3', *known))}"

    def ladder(self, known, reversible):
        """Definitions whose arms go on to the next, or to the one after it."""
        names = [self.name() for _ in range(self.random.randint(3, 5))]
        was_finite, self.finite, loops, self.loops_left = self.finite, True, self.loops_left, 0
        for place, name in enumerate(names[:-1]):
            nexts = (self.random.choice(names[place + 1 : place + 3]) for _ in "10")
            one, zero = (
                self.call(f"{each} {self.random.choice(('k', '(1 - k % 2)'))}", ["k"], reversible) for each in nexts
            )
            self.definitions.append(f"def {name} !k qs = if {self.bit(['k'], reversible)} then {one} else {zero}")
        self.finite, self.loops_left = was_finite, loops
        self.definitions.append(f"def {names[-1]} !k qs = at (k % 2) X qs")
        return f"{names[0]} {self.number(known, reversible)}"

    def layers(self, known, reversible):
        term = "\\qs. qs"
        for _ in range(self.random.randint(2, 3)):
            one, zero = (f"\\qs. {self.call(self.random.choice(('f', 'pass f')), known, reversible)}" for _ in "10")
            term = f"let f = {term} in if {self.bit(known, reversible)} then {one} else {zero}"
        return f"let !pass = !(\\f x. f x) in {term}"

    def loop(self, known):
        self.loops_left -= 1
        was_finite, self.finite = self.finite, True
        go, k = self.name(), self.name()
        counter = self.random.choice((k, f"1 - {k}", "coin"))
        again = f"{go} ({counter}) ({self.work([*known, k], 1, self.random.random() < 0.7)} qs)"
        again = self.random.choice((again, again, f"if coin then {again} else at 0 Z ({again})"))
        self.finite = was_finite
        return f"let rec {go} !{k} qs = if meas (RY 2.9 new) then qs else {again} in {go} 0"
