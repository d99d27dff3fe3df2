"""The IR's text."""

import math
import random

import pytest

from qlambda.compiler.ir.circuit import Assign, Circuit, Gate, If, Loop, Measure, Reset
from qlambda.compiler.ir.expr import Expr, bit, conjunction, evaluate, exclusive, negation, walk
from qlambda.compiler.ir.readout import Readout, Stop, Wire
from qlambda.compiler.ir.text import Formulas, circuit_text
from qlambda.compiler.ir.verify import verify
from tests.support.effort import seeds
from tests.support.qiskit_circuits import compiled

SUM = Expr("+", (bit(0), bit(1)), 0, 2)


def test_the_text_shows_every_kind_of_operation():
    body = Reset(0), Gate("rz", (1, 0), (0.5,), 1), Measure(0, 0), If(bit(0), (Assign(1, 1),), (Gate("x", (1,)),))
    readout = Readout(("(", SUM, ", ", Wire(1), ")"), ((bit(1), Stop("limit", "too deep")),))
    circuit = Circuit((Loop(body, conjunction(bit(0), negation(bit(1)))),), 2, 2, readout, (1,), (1,))
    verify(circuit)
    assert circuit_text(circuit).splitlines() == [
        "qubits 2",
        "inputs q1",
        "do {",
        "  reset q0",
        "  ctrl(1) rz(0.5) q1, q0",
        "  b0 = measure q0",
        "  if b0 {",
        "    b1 = 1",
        "  } else {",
        "    x q1",
        "  }",
        "} while b0 and not b1",
        "stop if b1: unfinished (too deep)",
        "result (b0 + b1, <q1>)",
        "outputs q1",
    ]


def test_a_shared_graph_prints_in_linear_space():
    node = bit(0)
    for _ in range(200):
        node = exclusive(conjunction(node, bit(1)), negation(node))
    assert len(circuit_text(Circuit((), 0, 2, Readout((node,))))) < 200 * 60


@pytest.mark.parametrize("seed", seeds(1))
def test_a_printed_formula_has_the_same_value_in_the_language(seed):
    rng = random.Random(seed)

    def truth(depth):
        op = rng.choice(["and", "or", "xor", "not", "<", "=="]) if depth else "bit"
        make = number if op in ("<", "==") else truth
        return Expr(op, tuple(make(depth - 1) for _ in range(1 + (op != "not")))) if depth else bit(rng.randrange(2))

    def number(depth):
        op = rng.choice(["+", "-", "*", "neg", "^", "%", "select", "abs", "bit"])
        if not depth or op == "bit":
            return truth(depth) if rng.random() < 0.6 else rng.randint(-3, 3)
        rest = {"neg": (), "abs": (), "^": (2,), "%": (3,)}.get(op, (number(depth - 1),))
        return Expr(op, (*[truth(depth - 1)] * (op == "select"), number(depth - 1), *rest), -math.inf, math.inf)

    roots = [root for root in (number(4) for _ in range(150)) if isinstance(root, Expr)]
    formulas = Formulas(roots, lambda index: f"b{index}", {})
    shown = [formulas.show(root) for root in roots]
    text = "".join(f"def {line}\n" for line in ["b0 = 0", "b1 = 1", *formulas.definitions])
    values = evaluate(walk(roots), lambda index: index)
    result = compiled(f"{text}def main = [{', '.join(shown)}]").decode({"": 1})
    assert list(result.outcomes) == [str([values[root] for root in roots])]
