"""The order in which outcomes are listed."""

from qlambda.runtime.outcomes import in_order


def test_outcomes_sort_by_their_numbers():
    for texts in (["-10", "-2", "0.5", "2", "10", "1e+30", "9" * 5000], ["(1, 9)", "(1, 10)", "(2, 0)"], ["-2", "-1"]):
        assert list(in_order(dict.fromkeys(reversed(texts)))) == texts
