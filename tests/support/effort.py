"""How many random cases the tests try. `QLAMBDA_EFFORT=20 pytest` tries twenty times as many."""

import os

from hypothesis import HealthCheck, settings

# Read once, since `isolate` clears our variables while a test runs.
_GIVEN = os.environ.get("QLAMBDA_EFFORT") or "1"
if not _GIVEN.isdecimal() or int(_GIVEN) < 1:
    raise ValueError(f"QLAMBDA_EFFORT must be a whole number from 1 up, not {_GIVEN!r}")
EFFORT = int(_GIVEN)


def scaled(count):
    return count * EFFORT


def seeds(count):
    return range(scaled(count))


def examples(count):
    """Hypothesis's settings for a test that tries the same examples in every run."""
    return settings(
        max_examples=scaled(count),
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
