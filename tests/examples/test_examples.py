"""Each example against its known answer."""

import json
import math
from ast import literal_eval
from collections import Counter
from functools import reduce
from itertools import product
from operator import xor

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import qlambda
from qlambda.compiler.passes.analysis.census import census
from tests.support.paths import EXAMPLES
from tests.support.staging import staged

FOUND = math.sin(7 * math.asin(1 / 4)) ** 2
SURVIVES = (1 + (1 - 2 * (3 * 0.1**2 * 0.9 + 0.1**3)) ** 3) / 2


def coin(p):
    return {"0": 1 - p, "1": p}


def hamming_failure(p):
    """How often the flips, once the one that their syndrome names is mended, are odd in number."""
    total = 0
    for flips in product((0, 1), repeat=7):
        syndrome = reduce(xor, [place * flip for place, flip in enumerate(flips, 1)])
        total += (sum(flips) + bool(syndrome)) % 2 * math.prod(p if flip else 1 - p for flip in flips)
    return total


def distilled_error(p):
    """From the weights of the 15-bit Hamming code (Bravyi and Kitaev, 2005)."""
    x = 1 - 2 * p
    return (1 - 15 * x**7 + 15 * x**8 - x**15) / (2 * (1 + 15 * x**8))


def random_walk(frequency, rounds):
    found = Counter()
    for signs in product((1, -1), repeat=rounds):
        mean, spread, chance = 0, 1, 1
        for sign in signs:
            chance *= (1 + sign * math.sin((frequency - mean) / spread)) / 2
            mean, spread = mean + sign * spread / math.sqrt(math.e), spread * math.sqrt(1 - 1 / math.e)
        found[str(round(10 * mean) / 10)] += chance
    return dict(found)


ANSWERS = {
    "bell": {"(0, 0)": 0.5, "(1, 1)": 0.5},
    "teleport": {"0": math.cos(0.5) ** 2, "1": math.sin(0.5) ** 2},
    "superdense": {"[(0, 0), (0, 1), (1, 0), (1, 1)]": 1},
    "deutsch_jozsa": {"(1, 0, 0)": 1},
    "grover_sat": {str([*map(int, f"{n:04b}")]): FOUND if n == 0b1011 else (1 - FOUND) / 15 for n in range(16)},
    "phase_estimation": {"(0.3125, 0.3125)": 1},
    "repetition_code": {"1": SURVIVES, "0": 1 - SURVIVES},
    "ghz_feed_forward": {"[0, 0, 0, 0, 0]": 0.5, "[1, 1, 1, 1, 1]": 0.5},
    "repeat_until_success": {"0": 0.2, "1": 0.8},
    "long_range_cnot": {"(0, 0)": 0.5, "(1, 1)": 0.5},
    "steane": coin(hamming_failure(2 * 0.02 / 3)),
    "distillation": coin(distilled_error(0.05)),
    "adaptive_phase": random_walk(0.4, 10),
}


def test_every_example_is_tested():
    assert {path.stem for path in EXAMPLES.glob("*.ql")} == {*ANSWERS, "shor", "qaoa", "surface_memory", "hydrogen"}


@pytest.mark.parametrize("name", ANSWERS)
def test_the_distribution(name):
    assert qlambda.load(EXAMPLES / f"{name}.ql").distribution().outcomes == pytest.approx(ANSWERS[name])


@pytest.mark.parametrize("n, factors", [(15, "(3, 5)"), (21, "(3, 7)")])
def test_shor_finds_the_factors(n, factors):
    assert qlambda.load(EXAMPLES / "shor.ql").run(args={"n": n}, shots=8, seed=1).outcomes == {factors: 8}


def test_the_notebook_finds_the_ground_energy_of_hydrogen(monkeypatch):
    from matplotlib import pyplot

    monkeypatch.chdir(EXAMPLES)
    pyplot.switch_backend("agg")
    cells, found = json.loads((EXAMPLES / "hydrogen.ipynb").read_text(encoding="utf-8"))["cells"], {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), found)
    assert found["best"].fun == pytest.approx(-1.857275, abs=1e-6)
    assert found["best"].fun == pytest.approx(min(np.linalg.eigvalsh(found["hamiltonian"].to_matrix())))
    assert found["noisy"] == pytest.approx(-1.857275, abs=0.06)
    assert min(found["axes"].lines[0].get_ydata()) == pytest.approx(-1.857275, abs=0.01)
    pyplot.close("all")


def with_main(name, main):
    return (EXAMPLES / f"{name}.ql").read_text().partition("def main")[0] + f"def main = {main}"


def test_shor_guesses_the_order_from_the_phases():
    # 7 has order 4 modulo 15, so the phases are 0, 1/4, 1/2 and 3/4.
    found = qlambda.loads(with_main("shor", "guess_order 7 15")).distribution().outcomes
    assert found == pytest.approx({"1": 0.25, "2": 0.25, "4": 0.5})


def test_the_ghz_state_is_coherent_and_its_depth_constant():
    in_x_basis = with_main("ghz_feed_forward", "parity (measure (map H (constant_depth_ghz 4)))")
    assert qlambda.loads(in_x_basis).distribution().outcomes == pytest.approx({"0": 1})
    assert {census(staged(with_main("ghz_feed_forward", f"constant_depth_ghz {n}"))).depth for n in (4, 40)} == {6}


def test_retries_become_loops():
    assert "while" in qlambda.load(EXAMPLES / "repeat_until_success.ql").compile().qasm3()
    die = "import retry import states def main = sample_until !(\\n. n < 6) !(to_int (measure (uniform 3)))"
    assert qlambda.loads(die).distribution().outcomes == pytest.approx({str(n): 1 / 6 for n in range(6)})
    assert census(staged(die)).loops == 1


def test_the_steane_code_mends_any_one_qubit_in_any_basis():
    for basis, place in product(("map I", "map H"), range(7)):
        main = f"zero |> {basis} |> on {place} (U 1 2 3) |> correct CZ X |> correct CNOT Z |> {basis} |> measure"
        words = qlambda.loads(with_main("steane", main)).distribution().outcomes
        assert len(words) == 8 and all(word.count("1") in (0, 4) for word in words)


def test_the_steane_decoder_moves_no_qubit():
    found = census(staged(with_main("steane", "zero |> correct CZ X |> correct CNOT Z")))
    assert (found.qubits, found.two_qubit_gates) == (8, 9 + 24)


def test_the_long_range_cnot_is_a_cnot_in_constant_depth():
    halves = "let ((a, c), (b, d)) = (bell, bell) in long_cnot 3 (a, b); CNOT (a, b);"
    main = f"{halves} (measure_bell (a, c), measure_bell (b, d))"
    assert qlambda.loads(with_main("long_range_cnot", main)).distribution().outcomes == pytest.approx(
        {"((0, 0), (0, 0))": 1}
    )
    assert len({census(staged(with_main("long_range_cnot", f"long_cnot {n} |+0>"))).depth for n in (3, 30)}) == 1


def test_qaoa_against_qiskit():
    edges, angles = [(0, 1), (0, 2), (0, 4), (1, 2), (2, 3), (3, 4)], {"gammas": [0.5, 0.9], "betas": [0.5, 0.25]}
    circuit, cuts = QuantumCircuit(5), Counter()
    circuit.h(range(5))
    for gamma, beta in zip(*angles.values(), strict=True):
        circuit.rzz(-gamma, *zip(*edges, strict=True))
        circuit.rx(2 * beta, range(5))
    for sides, chance in enumerate(Statevector(circuit).probabilities()):
        cuts[str(sum((sides >> i ^ sides >> j) & 1 for i, j in edges))] += chance
    assert qlambda.load(EXAMPLES / "qaoa.ql").distribution(angles).outcomes == pytest.approx(dict(cuts))


def test_the_surface_code_has_the_rates_that_its_noise_implies():
    rounds, p, shots = 2, 0.03, 1500
    program = qlambda.load(EXAMPLES / "surface_memory.ql")
    assert program.run(args={"d": 3, "rounds": 2, "p": 0}, shots=20).outcomes == {"(0, 0)": 20}
    counts = program.run(args={"d": 3, "rounds": rounds, "p": p}, shots=shots, seed=1).outcomes
    events, flipped = (sum(literal_eval(text)[at] * count for text, count in counts.items()) / shots for at in (0, 1))

    def odd(qubits, readings):
        return (1 - (1 - 4 * p / 3) ** qubits * (1 - 2 * p) ** readings) / 2

    # There are four checks on four qubits and four on two. The round before the first is read without fault.
    assert events == pytest.approx(sum(4 * odd(size, readings) for size in (2, 4) for readings in (1, 2)), abs=0.15)
    assert flipped == pytest.approx(odd(3 * rounds, 0), abs=0.03)
