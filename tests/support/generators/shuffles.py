"""Random programs that only move qubits about, between values of unlike shape, under conditions that recur.

Each qubit has its own chance of being 1, so any two that change places show in the distribution.
"""


class Shuffler:
    def __init__(self, random):
        self.random = random
        self.names = 0
        self.loops_left = 1

    def program(self):
        start = "let (!a, !b) = (coin, coin) in let (x, y, z) = (|1>, new, RY 1 new) in"
        return f"def coin = meas |+>\ndef main = {start}\n  {self.value(['x', 'y', 'z'], 4)}\n"

    def name(self):
        self.names += 1
        return f"v{self.names}"

    def condition(self):
        return self.random.choice(("a", "b", "not a", "a and b", "a xor b", "coin"))

    def divide(self, held):
        held = self.random.sample(held, len(held))
        cut = self.random.randint(0, len(held))
        return held[:cut], held[cut:]

    def value(self, held, size):
        if size <= 0:
            return self.leaf(held)
        forms = (self.branch, self.branch, self.pair, self.rename, self.reopen, self.replace, self.close)
        forms += (self.loop,) * self.loops_left
        return f"({self.random.choice(forms)(held, size - 1)})"

    def leaf(self, held):
        items = ", ".join(self.random.sample(held, len(held)))
        return self.random.choice((f"({items})", f"({items})", f"[{items}]", f"({items})" if held else "b"))

    def branch(self, held, size):
        return f"if {self.condition()} then {self.value(held, size)} else {self.value(held, size)}"

    def pair(self, held, size):
        return ", ".join(self.value(side, size - 1) for side in self.divide(held))

    def rename(self, held, size):
        (first, rest), name = self.divide(held), self.name()
        return f"let {name} = {self.value(first, size)} in {self.value([*rest, name], size)}"

    def reopen(self, held, size):
        """Takes a choice apart again, by the condition that made it."""
        (first, rest), bit, name, one, other = self.divide(held), *[self.name() for _ in range(4)]
        made = f"if {bit} then ({self.pair(first, size)}) else {self.value(first, size - 1)}"
        opened = f"let ({one}, {other}) = {name} in {self.value([*rest, one, other], size - 1)}"
        closed = self.value([*rest, name], size - 1)
        return f"let !{bit} = {self.condition()} in let {name} = {made} in if {bit} then {opened} else {closed}"

    def replace(self, held, size):
        """Frees wires, and takes some again."""
        (first, rest), read, fresh = self.divide(held), self.name(), self.name()
        bound = f"let !{read} = measure {self.leaf(first)} in let {fresh} = {self.random.choice(('|1>', '|01>'))}"
        return f"{bound} in {self.value([*rest, read, fresh], size)}"

    def close(self, held, size):
        (first, rest), name = self.divide(held), self.name()
        one, zero = [f"\\{name}. {self.value([*first, name], size - 1)}" for _ in range(2)]
        return f"(if {self.condition()} then {one} else {zero}) {self.value(rest, size - 1)}"

    def loop(self, held, size):
        self.loops_left -= 1
        go, one, other = self.name(), self.name(), self.name()
        again = self.random.choice(
            (f"{other} {one}", f"(measure {other}) {one}", f"{other} (let _ = measure {one} in |1>)")
        )
        body = f"if coin then {self.value([one, other], size - 1)} else {go} {again}"
        start = " ".join(self.value(side, size - 1) for side in self.divide(held))
        return f"let rec {go} {one} {other} = {body} in {go} {start}"
