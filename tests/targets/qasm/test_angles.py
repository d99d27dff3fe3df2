"""How angles are written."""

import math

import pytest

from qlambda.targets.qasm.angles import angle_text


def test_fractions_of_pi_are_spelled_so():
    angles = [math.pi, -math.pi / 4, 3 * math.pi / 8, 2 * math.pi, 0.5, 1e-5, 2]
    assert list(map(angle_text, angles)) == ["pi", "-pi/4", "3*pi/8", "2*pi", "0.5", "1.0e-05", "2.0"]
    with pytest.raises(ValueError, match="inf"):
        angle_text(math.inf)
