import math
from xml.etree import ElementTree

import pytest

from qlambda import Result
from qlambda.runtime.display.bars import bars, percentage
from qlambda.runtime.display.data import result_data
from qlambda.runtime.display.html import result_html
from qlambda.runtime.display.kets import ensemble_lines, ket_text
from qlambda.runtime.display.plot import result_picture
from qlambda.runtime.display.text import result_text

HALF = math.sqrt(0.5)


def test_a_histogram_tells_never_ending_from_limited_and_names_the_backend():
    result = Result({"10": 40, "9": 20}, unfinished=40, never_ends=10, shots=100, backend="aer", seed=7, method="mps")
    assert result_text(result, columns=50, blocks=False).split("\n") == [
        "9                        20   20.0%  ######",
        "10                       40   40.0%  #############",
        "unfinished: never ends   10   10.0%  ###",
        "unfinished: hit a limit  30   30.0%  ##########",
        "100 shots on aer (mps), seed 7",
    ]


def test_thousands_of_outcomes_show_the_likeliest_and_account_for_the_rest():
    counts = {str(number): 1 for number in range(5000)} | {"4321": 500, "77": 300}
    result = Result(counts, shots=sum(counts.values()))
    rows = bars(result, top=4)
    assert [row.label for row in rows] == ["0", "1", "77", "4321", "4,996 others"]
    assert sum(row.weight for row in rows) == result.shots
    assert len(bars(result, top=0)) == len(result_data(result)["outcomes"]) == 5000


def test_a_long_outcome_is_never_cut():
    long = str([0, 1] * 100)
    assert long in result_text(Result({long: 1.0})).split("\n")


def test_a_run_with_no_outcome_still_shows():
    assert "never ends  1  100.0%" in result_text(Result({}, unfinished=1.0, never_ends=1.0))


def test_percentages_do_not_round_to_certainty():
    assert [percentage(share) for share in (1e-9, 0.25, 1 - 1e-9, 1)] == ["<0.1%", "25.0%", ">99.9%", "100.0%"]


@pytest.mark.parametrize(
    ("amplitudes", "text"),
    [
        ([0, 1, 0, 0], "|01>"),
        ([0, -1j], "|1>"),
        ([HALF, 0, 0, -HALF], "0.707107|00> - 0.707107|11>"),
        ([0.6j, 0.8], "0.6|0> - 0.8i|1>"),
        ([HALF, -0.5 + 0.5j], "0.707107|0> + (-0.5+0.5i)|1>"),
        ([1, 1e-9], "|0> + 1e-09|1>"),
    ],
)
def test_kets(amplitudes, text):
    assert ket_text(amplitudes) == text


def test_a_wide_state_shows_its_largest_terms():
    assert ket_text([0.1, 0.7, 0.1, 0.7], top=2) == "0.7|01> + 0.7|11> + 2 more terms"


def test_a_mixture_gives_each_member_its_share_of_the_outcome():
    assert ensemble_lines([(0.125, [1, 0]), (0.375, [0, 1])]) == ["0.75 of the time: |1>", "0.25 of the time: |0>"]


def test_users_text_stays_text():
    odd = "<b>$x^$ & \x1b[2J"
    result = Result({odd: 1}, shots=1, backend=odd, notes=(odd,))
    assert "\x1b" not in result_text(result)
    page = ElementTree.fromstring(f"<div>{result_html(result)}</div>")
    assert page.find(".//b") is None
    assert page.find(".//code").text == "<b>$x^$ & \\x1b[2J"
    assert ElementTree.fromstring(result_picture(result, "svg", title=odd)).tag.endswith("svg")
