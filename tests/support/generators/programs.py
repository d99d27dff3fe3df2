"""Random valid programs: higher-order, branching and, on request, recursive on outcomes.

A term is built for a kind, and is handed the linear variables that it must use up. Every program is free of faults.
"""

from hypothesis import strategies

QUBIT, BIT, NUMBER, PAIR, LIST, FUNCTION, ANY = "qubit", "bit", "number", "pair", "list", "function", "any"
LINEAR_KINDS = (QUBIT, QUBIT, PAIR, LIST, FUNCTION, ANY)
CLIFFORD_GATES = ("H", "X", "Z", "S", "SX", "Y")
ROTATIONS = ("RX", "RY", "RZ", "P")


def programs(recursive=False, size=4):
    texts = strategies.randoms(use_true_random=False).map(lambda random: Generator(random, recursive).program(size))
    # A long recursive program takes seconds.
    return texts.filter(lambda text: not recursive or len(text) < 900)


class Generator:
    def __init__(self, random, recursive=False):
        self.random = random
        self.names = 0
        self.recursions_left = 2 if recursive else 0
        # Inside an endless recursion, only finitely many states may arise, or no engine could list them.
        self.finite = False

    def program(self, size):
        qubits = [(self.name(), QUBIT) for _ in range(self.random.randint(1, 2))]
        start = "".join(f"let {name} = U {self.angle()} {self.angle()} 0.3 new in\n  " for name, _ in qubits)
        kind = self.random.choice((QUBIT, PAIR, LIST, NUMBER, ANY))
        make = self.recursion if self.recursions_left and self.random.random() < 0.5 else self.term
        return f"def main =\n  {start}{make(kind, qubits, [], size)}\n"

    def name(self):
        self.names += 1
        return f"v{self.names}"

    def angle(self):
        return self.random.randint(1, 30) / 10

    def split(self, linear):
        sides = [self.random.random() < 0.5 for _ in linear]
        return [
            [entry for entry, side in zip(linear, sides, strict=True) if side == wanted] for wanted in (True, False)
        ]

    def known(self, shared, *kinds):
        names = [name for name, kind in shared if kind in kinds]
        return self.random.choice(names) if names else None

    def term(self, kind, linear, shared, size):
        if size <= 0:
            return self.leaf(kind, linear, shared)
        forms = [self.let_linear, self.let_shared, self.branch, self.branch, self.construct, self.construct]
        forms += [self.narrow_choice] * (self.random.random() < 0.3)
        forms += [self.take_apart] * any(of in (PAIR, LIST) for _, of in linear)
        forms += [self.recursion] * (self.recursions_left > 0)
        return self.random.choice(forms)(kind, linear, shared, size)

    def let_linear(self, kind, linear, shared, size):
        (first, rest), name, of = self.split(linear), self.name(), self.random.choice(LINEAR_KINDS)
        value = self.term(of, first, shared, size - 1)
        body = self.term(kind, [*rest, (name, of)], shared, size - 1)
        return self.random.choice((f"(let {name} = {value} in {body})", f"((\\{name}. {body}) {value})"))

    def let_shared(self, kind, linear, shared, size):
        (first, rest), name = self.split(linear), self.name()
        of = self.random.choice((BIT, BIT, NUMBER, "box of bit", "box of function"))
        if of in (BIT, NUMBER):
            value = self.term(of, first, shared, size - 2)
        else:
            inner, rest = BIT if of == "box of bit" else FUNCTION, linear
            value = f"!({self.term(inner, [], shared, size - 3)})"
            if self.random.random() < 0.3:
                value = f"(if {self.leaf(BIT, [], shared)} then {value} else !({self.leaf(inner, [], shared)}))"
        return f"(let !{name} = {value} in {self.term(kind, rest, [*shared, (name, of)], size - 1)})"

    def branch(self, kind, linear, shared, size):
        first, rest = self.split(linear) if self.random.random() < 0.4 else ([], linear)
        arms = [self.term(kind, rest, shared, size - 1 - self.random.randint(0, 1)) for _ in range(2)]
        if self.random.random() < 0.25:
            return f"(meas({self.term(QUBIT, first, shared, size - 3)}, {arms[0]}, {arms[1]}))"
        return f"(if {self.term(BIT, first, shared, size - 3)} then {arms[0]} else {arms[1]})"

    def narrow_choice(self, kind, linear, shared, size):
        """A value that is a qubit in one arm, and plain data to be copied in the other."""
        bit, value, number, qubit = self.name(), self.name(), self.name(), self.name()
        held = self.term(kind, [*linear, (value, QUBIT)], shared, size - 2)
        copied = self.term(kind, [*linear, (qubit, QUBIT)], [*shared, (number, NUMBER)], size - 2)
        return (
            f"(let !{bit} = meas |+> in let {value} = if {bit} then |1> else 1 in if {bit} then {held} else "
            f"let !{number} = {value} in let {qubit} = new {number} in let _ = {number} + 1 in {copied})"
        )

    def layers(self, linear, shared, size):
        """A function wrapped, a few times over, in one of several others."""
        wrappers = ["\\x. X (f x)", "\\x. f (H x)", "\\x. S (f (SX x))", "f", "\\x. if meas |+> then f x else Y (f x)"]
        wrappers.append("(let a = |1> in \\x. let (a, x) = CNOT (a, f x) in if meas a then H x else x)")
        term = self.term(FUNCTION, linear, shared, size - 2)
        for _ in range(self.random.randint(2, 3)):
            one, zero = self.random.sample(wrappers, 2)
            term = f"(let f = {term} in if {self.leaf(BIT, [], shared)} then {one} else {zero})"
        return term

    def take_apart(self, kind, linear, shared, size):
        entry = self.random.choice([entry for entry in linear if entry[1] in (PAIR, LIST)])
        rest, one, other = [each for each in linear if each != entry], self.name(), self.name()
        inner = [*rest, (one, QUBIT), (other, QUBIT if entry[1] == PAIR else LIST)]
        body = self.term(kind, inner, shared, size - 1)
        if entry[1] == PAIR:
            return f"(let ({one}, {other}) = {entry[0]} in {body})"
        return f"(match {entry[0]} with [] -> {self.term(kind, rest, shared, size - 2)} | {one} :: {other} -> {body})"

    def gate(self, shared, size):
        if self.finite or self.random.random() < 0.4:
            return self.random.choice(CLIFFORD_GATES)
        angle = f"({self.term(NUMBER, [], shared, size - 3)} * {self.angle()})"
        return self.random.choice((f"{self.random.choice(ROTATIONS)} {angle}", f"U {self.angle()} {angle} 0.2", "T"))

    def construct(self, kind, linear, shared, size):
        first, rest = self.split(linear)
        choice = self.random.choice

        def of(kind, linear):
            return self.term(kind, linear, shared, size - 1)

        def function():
            name = self.name()
            return f"(\\{name}. {of(QUBIT, [*linear, (name, QUBIT)])})"

        two_qubit = ("CNOT", "CZ", "SWAP") + ("CH", f"CRY {self.angle()}", "ctrl !(adj T)") * (not self.finite)
        two_qubit += ("oracle !(\\b. not b)", "adj !(\\(a, b). CNOT (b, S a))", "phase_oracle !(\\(a, b). a or b)")
        two_qubit_term = choice(two_qubit)
        forms = {
            QUBIT: (
                lambda: f"({self.gate(shared, size)} {of(QUBIT, linear)})",
                lambda: f"({of(FUNCTION, first)} {of(QUBIT, rest)})",
                lambda: f"(new {of(BIT, linear)})",
            ),
            BIT: (
                lambda: f"(meas {of(QUBIT, linear)})",
                lambda: f"({of(BIT, first)} {choice(('and', 'or', 'xor', '=='))} {of(BIT, rest)})",
                lambda: f"({of(NUMBER, first)} {choice(('<', '==', '>=', '!='))} {of(NUMBER, rest)})",
                lambda: f"(measure {of(ANY, linear)} == {choice(('[0]', '[1, 0]', '(0, 1)', '1'))})",
            ),
            NUMBER: (
                lambda: f"({of(NUMBER, first)} {choice('+-*')} {of(NUMBER, rest)})",
                lambda: f"({of(NUMBER, linear)} {choice(('%', '//', '^'))} {choice('23')})",
                lambda: f"({choice(('to_int', 'sum'))} (measure {of(LIST, linear)}))",
            ),
            PAIR: (
                lambda: f"({of(QUBIT, first)}, {of(QUBIT, rest)})",
                lambda: f"({two_qubit_term} {of(PAIR, linear)})",
                lambda: f"(CNOT (\\pass. pass {of(QUBIT, first)} {of(QUBIT, rest)}))",
            ),
            LIST: (
                lambda: f"({of(QUBIT, first)} :: {of(LIST, rest)})",
                lambda: f"({of(LIST, first)} ++ {of(LIST, rest)})",
                lambda: f"(reverse {of(LIST, linear)})",
                lambda: f"(map ({self.gate(shared, size)}) {of(LIST, linear)})",
            ),
            FUNCTION: (function, lambda: self.layers(linear, shared, size)),
            ANY: (
                lambda: of(choice((QUBIT, PAIR, LIST, NUMBER)), linear),
                lambda: f"({of(ANY, first)}, {of(ANY, rest)})",
            ),
        }
        return choice(forms[kind])()

    def leaf(self, kind, linear, shared):
        linear = list(linear)
        self.random.shuffle(linear)
        if kind == ANY:
            plain = [f"({name} new)" if of == FUNCTION else name for name, of in linear]
            return f"({', '.join(plain)})" if plain else self.leaf(self.random.choice((QUBIT, LIST, BIT)), [], shared)
        if len(linear) == 1 and linear[0][1] == kind:
            return linear[0][0]
        if kind == FUNCTION:
            name, boxed = self.name(), self.known(shared, "box of function")
            if not linear:
                return boxed or f"({self.gate(shared, 0)})"
            return f"(\\{name}. {self.leaf(QUBIT, [*linear, (name, QUBIT)], shared)})"
        if kind == PAIR:
            return f"({', '.join(self.leaf(QUBIT, side, shared) for side in (linear[::2], linear[1::2]))})"
        if kind == LIST:
            lists = [name if of == LIST else f"[{self.leaf(QUBIT, [(name, of)], shared)}]" for name, of in linear]
            return f"({' ++ '.join(lists)})" if lists else self.random.choice(("[]", "[]", "[|1>]"))
        if kind == QUBIT:
            return self.qubit_from(linear, shared)
        if linear:
            return f"(meas {self.qubit_from(linear, shared)})"
        known = self.known(shared, kind, BIT, "box of bit")
        coin = "(meas |+>)" if self.finite else f"(meas (RY {self.angle()} new))"
        constant = str(self.random.randint(0, 1 if kind == BIT else 3))
        return self.random.choice((known or coin, known or coin, coin if kind == BIT else constant, constant))

    def qubit_from(self, linear, shared):
        """One qubit that depends on all of them."""
        if not linear:
            return self.random.choice(("new", "|+>", "|1>"))
        if len(linear) == 1 and linear[0][1] == QUBIT:
            return linear[0][0]
        (name, kind), inner = linear[0], self.qubit_from(linear[1:], shared)
        merge = "(\\a b. let (a, b) = CNOT (a, b) in if meas (H a) then Z b else b)"
        return {
            QUBIT: f"({merge} {name} {inner})",
            PAIR: f"({merge} ({name} {merge}) {inner})",
            LIST: f"(fold !(\\b a. {merge} a b) {inner} {name})",
            FUNCTION: f"({name} {inner})",
            ANY: f"(if measure {name} == {self.random.choice(('0', '(1, 0)', '[1]'))} then X else H) {inner}".join(
                "()"
            ),
        }[kind]

    def recursion(self, kind, linear, shared, size):
        self.recursions_left -= 1
        choice, go, count, state = self.random.choice, self.name(), self.name(), self.name()
        carried, bounded = choice((QUBIT, PAIR, PAIR)), self.random.random() < 0.3
        first, rest = self.split(linear)
        start = self.term(carried, first, shared, size - 3)

        was_finite, self.finite = self.finite, self.finite or not bounded
        inside = [*shared, (count, NUMBER)]
        counter = choice((count, f"{count} + 1", f"({count} + 1) % 3", "meas |+>", f"1 - {count}"))
        if counter == f"{count} + 1":
            inside = shared
        again = f"{go} ({count + ' - 1' if bounded else counter}) {self.term(carried, [(state, carried)], inside, 2)}"
        done = self.term(carried, [(state, carried)], inside, 1)
        self.finite = was_finite

        after = "Z" if carried == QUBIT else choice(("SWAP", "CZ"))
        again = choice((again, again, again, f"{after} ({again})", f"(if meas |+> then {again} else {done})"))
        if self.random.random() < 0.4:
            # The way round leaves wires at 1, and the way out needs as many fresh ones.
            again = f"(let () = discard |11> in {again})"
            done = f"(if measure (new, new) == (0, 0) then {done} else {after} {state})"
        if self.random.random() < 0.3 and self.recursions_left and counter != f"{count} + 1":
            self.recursions_left -= 1
            inner = f"if meas (RY 2.8 new) then {again} else wait ({after} {state})"
            again = f"(let rec wait {state} = {inner} in wait {state})"
        if self.random.random() < 0.15:
            done = f"(if meas (RY 0.9 new) then (let rec spin x = spin x in spin {state}) else {done})"
        leaves = f"{count} <= 0 or meas (RY {self.angle()} new)" if bounded else "meas (RY 2.8 new)"
        body = f"if {leaves} then {done} else {again}"
        result = self.name()
        call = f"let {result} = {go} {self.random.randint(2, 3) if bounded else 0} {start}"
        following = self.term(kind, [*rest, (result, carried)], shared, size - 2)
        return f"(let rec {go} !{count} {state} = {body} in\n  {call} in {following})"
