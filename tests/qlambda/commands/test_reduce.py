import pytest

from tests.support.command_line import invoke
from tests.support.lineal import HEADER


def reduce(text, *flags):
    return invoke("reduce", "-", *flags, stdin=HEADER + text)


def test_json():
    report = reduce("def main = H true + id def o = i * true", "--json", "--norm", "--inner", "o").json
    half = 0.5**0.5
    assert report == {
        "terms": {"|0>": [half, 0], "|1>": [-half, 0], "\\x0. x0": [1, 0]},
        "text": "1/sqrt 2 * |0> - 1/sqrt 2 * |1> + (\\x0. x0)",
        "exact": True,
        "norm": pytest.approx(2**0.5),
        "inner": [0, half],
        "orthogonal": False,
    }


def test_text():
    shown = reduce("def main = H true def o = H false", "--norm", "--inner", "o")
    assert shown.out == "1/sqrt 2 * |0> - 1/sqrt 2 * |1>\nnorm: 1\n<o|main>: 0 (orthogonal)\n"
    assert not shown.err


def test_a_numeric_result_states_its_tolerance():
    shown = reduce("def main = true / sqrt 3", "--json")
    assert shown.json["exact"] is False
    assert "numeric" in shown.err and "1e-10" in shown.err
