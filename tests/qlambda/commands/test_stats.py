"""`qlambda stats`."""

import random

import qlambda
from qlambda.compiler.ir.gates import BY_SPELLING
from tests.support.command_line import invoke
from tests.support.effort import seeds
from tests.support.paths import EXAMPLES

EXAMPLE = EXAMPLES / "teleport.ql"


def stats(program, *flags):
    return invoke("stats", "-", "--json", *flags, stdin=program).json


def test_the_counts_of_teleportation():
    assert invoke("stats", EXAMPLE, "--json").json == {
        "qubits": 3,
        "depth": 7,
        "gates": 7,
        "two_qubit_gates": 2,
        "wider_gates": 0,
        "t_gates": 0,
        "measurements": 3,
        "resets": 0,
        "conditionals": 2,
        "loops": 0,
        "gate_counts": {"h": 2, "cx": 2, "ry": 1, "x": 1, "z": 1},
    }
    assert "two-qubit gates  2" in invoke("stats", EXAMPLE).out


def test_depth_and_counts_agree_with_qiskit():
    chance = random.Random(12)
    for _ in seeds(10):
        lines = []
        for name in chance.choices(sorted(BY_SPELLING), k=20):
            operand = f"({', '.join(chance.sample('abcd', BY_SPELLING[name].arity))})"
            lines.append(f"let {operand} = {name} {'0.3 ' * BY_SPELLING[name].angles} {operand} in")
        program = f"def main = let (a, b, c, d) = |0000> in {' '.join(lines)} (a, b, c, d)"
        circuit, found = qlambda.loads(program).compile().qiskit(), stats(program)
        assert found["depth"] == circuit.depth()
        assert found["two_qubit_gates"] + found["wider_gates"] == circuit.num_nonlocal_gates()
        assert {**found["gate_counts"], "measure": found["measurements"]} == circuit.count_ops()


def test_flags_reach_the_passes():
    program = "def main = new |> H |> T |> T |> H |> S |> T |> H |> Tdg"
    assert [stats(program, level)["t_gates"] for level in ("-O0", "-O1")] == [4, 2]
    ghz = "import states def main = ghz 9"
    assert (stats(ghz)["qubits"], stats(ghz, "--narrow")["qubits"]) == (9, 2)
