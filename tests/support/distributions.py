"""Comparisons of probabilities, and of counts with probabilities. A key that a dict lacks counts as 0."""

import math

_DEVIATIONS = 5


def assert_close(found, expected, tolerance=1e-9):
    for key in found.keys() | expected.keys():
        assert abs(found.get(key, 0) - expected.get(key, 0)) < tolerance, key


def assert_shares(counts, expected, shots, slack=0.0, strays=0):
    """Each count is within five standard deviations of its share of the shots. The counts may leave some shots out.

    `slack` is a further share, for noise. `strays` are further shots, for outcomes too rare for the normal law.
    """
    for key in counts.keys() | expected.keys():
        chance = min(max(expected.get(key, 0), 0), 1)
        room = _DEVIATIONS * math.sqrt(shots * chance * (1 - chance)) + slack * shots
        assert abs(counts.get(key, 0) - chance * shots) <= room + strays * (1e-9 < chance < 1 - 1e-9), key


def assert_sampled(counts, expected, shots=None, slack=0.0):
    """The counts are of all the shots, hold nothing impossible, and have their shares."""
    assert shots in (None, sum(counts.values()))
    assert [key for key, count in counts.items() if count and key not in expected] == []
    assert_shares(counts, expected, sum(counts.values()), slack, strays=3)
