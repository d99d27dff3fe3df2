"""Random definitions that call each other on outcomes: small state machines, some of which never stop."""

STEPS = (
    "(a, b)",
    "(b, a)",
    "(X a, b)",
    "(H a, b)",
    "(a, S b)",
    "(CNOT (a, b))",
    "(CZ (b, a))",
    "(b, new (meas a))",
    "(if n == 1 then (a, X b) else (a, b))",
)
COUNTS = ("n", "0", "((n + 1) % 3)", "(meas |+>)", "(2 - n)")
TESTS = ("meas |+>", "meas |+>", "meas (RY 0.5 new)", "meas (RY 2 new)", "meas new", "n == 2", "meas |+> and meas |+>")


def machine(random):
    names = [f"state{index}" for index in range(random.randint(1, 3))]

    def call():
        return f"{random.choice(names)} {random.choice(COUNTS)} {random.choice(STEPS)}"

    def body(depth):
        draw = random.random()
        if depth == 0 or draw < 0.15:
            return call() if random.random() < 0.6 else f"({random.choice(COUNTS)}, {random.choice(STEPS)})"
        if draw < 0.3:
            return f"let (a, probe) = CNOT (a, new) in if meas probe then ({body(depth - 1)}) else ({body(depth - 1)})"
        return f"if {random.choice(TESTS)} then ({body(depth - 1)}) else ({body(depth - 1)})"

    definitions = [f"def {name} !n (a, b) = {body(2)}" for name in names]
    again = f"let (!n, (a, b)) = {call()} in " * (random.random() < 0.4)
    return "\n".join([*definitions, f"def main = let (!n, (a, b)) = (0, |+0>) in {again}{call()}"])
