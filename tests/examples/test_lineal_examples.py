"""Each Lineal example against its known answer."""

import numpy as np
import pytest

from qlambda.compiler.frontend.loader import load_file
from qlambda.compiler.lineal.reduction import reduce_main
from tests.support.paths import EXAMPLES

LINEAL = EXAMPLES / "lineal"


@pytest.mark.parametrize(
    ("name", "normal"),
    [
        ("deutsch_jozsa", "|1011>"),
        ("bell_basis", "1/sqrt 2 * |00> + 1/sqrt 2 * |11>"),
        ("typed_hadamard", "|1>"),
        ("noisy_channel", "9/50 * |0> + 41/50 * |1>"),
        ("copying", "(-1 + sqrt 2)/2 * |00> - 1/2 * |01> - 1/2 * |10> + (-1 + sqrt 2)/2 * |11>"),
    ],
)
def test_examples(name, normal):
    assert reduce_main(load_file(LINEAL / f"{name}.ql")).text == normal


def test_the_fourier_example_is_the_fourier_transform():
    columns = load_file(LINEAL / "fourier_gate.ql").definitions["fourier"].body.unitary.columns()
    np.testing.assert_allclose(
        [[column[row] for row in range(4)] for column in columns], np.fft.ifft(np.eye(4), norm="ortho")
    )
