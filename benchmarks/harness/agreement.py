"""Whether everybody computes the same thing."""

import json
import math
import re
from itertools import accumulate

from benchmarks.harness.process import Failure, measure

_DEVIATIONS = 5
_NEVER = 1e-9
# The Kolmogorov-Smirnov statistic that two samples of one distribution pass once in a million times.
_RARE_GAP = 2.7
# On a device, two compilers pick different qubits and gates, which have different errors.
_DEVICE_GAP = 0.08
_SAME_MEAN = 1e-8


def exact_distribution(row, size):
    return _outcomes(measure(row.our_command("dist", size, "--json")).output)


def require_agreement(who, output, shots, exact):
    """Counts agree with qlambda's exact distribution, outcome by outcome."""
    counts = counts_of(who, output, shots)
    # Many rare outcomes add up, so one counts as impossible only if that many like it would never be seen.
    impossible = _NEVER / len(exact)
    for outcome in counts | exact:
        probability, seen = exact.get(outcome, 0), counts.get(outcome, 0)
        variance = shots * probability * max(0, 1 - probability)
        room = _DEVIATIONS * math.sqrt(variance) + (3 if impossible < probability < 1 - _NEVER else 0.1)
        if abs(seen - probability * shots) > room:
            raise Failure(f"{who} gave {outcome} {seen} times, where about {probability * shots:.0f} were expected")


def require_likeness(who, output, shots, ours, is_noisy=False):
    """Where there is no exact distribution: counts are like those of a run of qlambda."""
    one, other = counts_of(who, output, shots), counts_of("qlambda", ours, shots)
    gaps = accumulate(one.get(outcome, 0) - other.get(outcome, 0) for outcome in sorted(one | other))
    if (gap := max(map(abs, gaps)) / shots) > _RARE_GAP * math.sqrt(2 / shots) + _DEVICE_GAP * is_noisy:
        raise Failure(f"{who} differs from qlambda by {gap:.3f} in its cumulative distribution")


def require_same_means(who, output, ours):
    one, other = json.loads(output), json.loads(ours)
    if len(one) != len(other) or any(not abs(a - b) <= _SAME_MEAN for a, b in zip(one, other, strict=True)):
        raise Failure(f"{who} gave other means than qlambda")


def counts_of(who, output, shots):
    counts = _outcomes(output)
    if sum(counts.values()) != shots:
        raise Failure(f"{who} accounts for {sum(counts.values())} shots of {shots}")
    return counts


def _outcomes(output):
    """Keyed by the number that the digits spell, since each tool brackets its bits in its own way."""
    return {int(re.sub(r"\D", "", text)): weight for text, weight in json.loads(output)["outcomes"].items()}
