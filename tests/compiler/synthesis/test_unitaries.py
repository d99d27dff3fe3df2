import random
from collections import Counter

import numpy as np
import pytest
from qiskit.quantum_info import random_statevector, random_unitary
from scipy.linalg import block_diag, expm

from qlambda.compiler.frontend.loader import load_text
from qlambda.compiler.lineal.gates.maps import Unitary, state_from_amplitudes
from tests.support.effort import seeds
from tests.support.lineal import refusal
from tests.support.oracle import unitary

H = np.array([[1, 1], [1, -1]]) / np.sqrt(2)


def names(linear_map):
    return Counter("c" * gate.controls + gate.name for gate in linear_map.gates() if gate.name != "gphase")


def synthesised(matrix):
    """The gates' names, once the oracle has agreed that they make the matrix, global phase included."""
    linear_map = Unitary([{int(row): complex(column[row]) for row in np.flatnonzero(column)} for column in matrix.T])
    np.testing.assert_allclose(unitary(linear_map.gates(), linear_map.width), matrix, atol=1e-8)
    return names(linear_map)


def prepared(vector):
    state = state_from_amplitudes(len(vector).bit_length() - 1, dict(enumerate(vector)))
    np.testing.assert_allclose(unitary(state.gates(), state.width, step=len(vector))[:, 0], vector, atol=1e-9)
    return names(state)


def declared(text):
    return load_text("import lineal\n" + text).definitions["g"].body[-2]


def dense(linear_map):
    matrix = np.zeros((2**linear_map.width, len(linear_map.columns())), complex)
    for index, column in enumerate(linear_map.columns()):
        matrix[list(column), index] = list(column.values())
    return matrix


def structured(chance, width):
    """A random unitary, built from the structures that synthesis looks for."""
    size, kind = 2**width, chance.choice(["product", "blocks", "permutation", "diagonal", "dense"])
    if width == 1 or kind == "dense":
        simple = [np.eye(2), H, np.eye(2)[::-1], 1j * np.eye(2)] * (width == 1)
        matrix = chance.choice([random_unitary(size, seed=chance.randrange(999)).data, *simple])
    elif kind == "product":
        split = chance.randrange(1, width)
        matrix = np.kron(structured(chance, split), structured(chance, width - split))
    elif kind == "blocks":
        matrix = block_diag(*[chance.choice([np.eye(size // 2), structured(chance, width - 1)]) for _ in "01"])
    else:
        angles = [chance.choice([0, 0, 0, np.pi, np.pi / 4, chance.random()]) for _ in range(size)]
        matrix = np.diag(np.exp(1j * np.array(angles)))
        matrix = matrix[chance.sample(range(size), size)] if kind == "permutation" else matrix
    outputs = chance.sample(range(width), width)
    inputs = chance.choice([outputs, outputs, range(width)])
    return matrix.reshape([2] * 2 * width).transpose([*outputs, *[width + wire for wire in inputs]]).reshape(size, size)


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_random_structured_unitaries(width):
    for seed in seeds(40 if width < 4 else 15):
        synthesised(structured(random.Random(seed), width))


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("distance", [1e-3, 1e-5, 1e-7])
def test_a_unitary_close_to_a_simpler_one_is_not_rounded_to_it(width, distance):
    generator = random_unitary(2**width, seed=1).data
    synthesised(expm(1j * distance * (generator + generator.conj().T)))


@pytest.mark.parametrize(
    ("text", "gates"),
    [
        ("gate g 2 = Cnot", {"cx": 1}),
        ("gate g 2 = \\x. (first x, first x (Not (second x)) (second x))", {"cx": 1}),
        ("gate g 2 = \\(t, c). (Xor c t, c)", {"cx": 1}),
        ("gate g 6 = each five H", {"h": 6}),
        ("gate g 1 = Phase", {"t": 1}),
        ("gate g 1 = \\y. i * H y", {"h": 1}),
        ("gate g 3 = id", {}),
        ("gate g 3 = \\(a, b, c). (a, Xor (And a c) b, c)", {"ccx": 1}),
        ("gate g 3 = \\(a, b, c). (b, c, a)", {"swap": 2}),
        ("gate g 2 = \\(a, b). (H b, a)", {"h": 1, "swap": 1}),
        ("gate g 4 = \\(a, b, c, d). (a, H b, Xor a c, Not d)", {"cx": 1, "h": 1, "x": 1}),
        ("gate g 3 = \\(a, b, c). (Xor (And b c) a, Xor c b, Not c)", {"ccx": 1, "cx": 1, "x": 1}),
        ("gate g 3 = \\(a, b, c). (a, Xor a b, Xor (Xor a b) c)", {"cx": 2}),
        ("gate g 3 = \\(a, b, c). if Xor (And a b) (And b c) then -(a, b, c) else (a, b, c)", {"cz": 2}),
        ("gate g 4 = \\(a, b, c, d). if Or (Or a b) (Or c d) then -(a, b, c, d) else |0000>", {"x": 8, "cccp": 1}),
        ("gate g 3 = \\(a, b, c). (a, b, if And a b then H c else c)", {"cch": 1}),
        ("gate g 3 = \\(c, r). (c, if c then both H H r else r)", {"ch": 2}),
        ("gate g 2 = \\(a, b). Cnot (H a, b)", None),
    ],
)
def test_structure_is_used(text, gates):
    found = synthesised(dense(declared(text)))
    assert found == gates if gates is not None else found["cx"] == 1


def test_structure_needs_no_width_limit_below_that_of_gates():
    assert names(declared("gate g 10 = \\(a, r). (H a, r)")) == {"h": 1}


def test_random_states():
    for seed in seeds(80):
        chance = random.Random(seed)
        vector = np.ones(1)
        for width in chance.choices([1, 2, 3], k=chance.randrange(1, 3)):
            part = random_statevector(2**width, seed=seed).data
            part = part.real if chance.random() < 0.3 else part
            part[chance.sample(range(2**width), chance.randrange(2**width))] = 0
            vector = np.kron(vector, part / np.linalg.norm(part))
        width = len(vector).bit_length() - 1
        prepared(vector.reshape([2] * width).transpose(chance.sample(range(width), width)).ravel())


def test_sparse_states():
    for seed in seeds(20):
        chance, vector = random.Random(seed), np.zeros(2**8, complex)
        vector[chance.sample(range(2**8), 8)] = random_statevector(8, seed=seed).data
        prepared(vector)


def test_simple_states_get_simple_circuits():
    assert prepared(dense(declared("state g = |0+1>"))[:, 0]) == {"h": 1, "x": 1}
    assert prepared(dense(declared("state g = (|00> + |11>) / sqrt 2"))[:, 0]) == {"h": 1, "cx": 1}
    assert names(declared(f"state g = (|{'0' * 200}> + |{'1' * 200}>) / sqrt 2")) == {"h": 1, "cx": 199}


def test_a_state_past_the_limit_is_refused():
    kets = random.Random(0).sample(range(2**20), 2000)
    assert "limit" in refusal(state_from_amplitudes(20, dict.fromkeys(kets, 2000**-0.5)).gates).title
