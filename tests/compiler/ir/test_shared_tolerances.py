"""Tolerances stand in one file, and those that lean on each other agree."""

import ast
import math

from qlambda.compiler import tolerances
from tests.support.paths import MAPPED, ROOT


def test_no_other_source_file_has_a_tiny_number():
    files = [file for root in MAPPED for file in (ROOT / root).rglob("*.py")]
    assert len(files) > 100
    for file in [file for file in files if file.name != "tolerances.py"]:
        numbers = [node.value for node in ast.walk(ast.parse(file.read_bytes())) if isinstance(node, ast.Constant)]
        assert [number for number in numbers if type(number) is float and 0 < number < 1e-4] == [], file


def test_the_smallest_angle_that_counts_is_above_every_floor():
    amplitude = math.sin(tolerances.SAME / 2)
    assert amplitude**2 > tolerances.IMPOSSIBLE > tolerances.NEGLIGIBLE**2
    assert amplitude > tolerances.NOISE > tolerances.NEGLIGIBLE > tolerances.QUARTER_TURN
    assert max(math.cos(math.pi / 2), abs(math.sin(math.tau))) < tolerances.ONE_ROUNDING
