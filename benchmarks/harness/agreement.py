"""Whether everybody computes the same thing."""

import json
import math
import re

from benchmarks.harness.process import Failure, measure

_DEVIATIONS = 5


def exact_distribution(row, size):
    return _outcomes(measure(row.our_command("dist", size, "--json")).output)


def require_agreement(who, output, shots, exact):
    """Counts agree with qlambda's exact distribution, outcome by outcome."""
    counts = _outcomes(output)
    if sum(counts.values()) != shots:
        raise Failure(f"{who} accounts for {sum(counts.values())} shots of {shots}")
    for outcome in counts | exact:
        probability, seen = exact.get(outcome, 0), counts.get(outcome, 0)
        variance = shots * probability * max(0, 1 - probability)
        room = _DEVIATIONS * math.sqrt(variance) + (2 if 1e-9 < probability < 1 - 1e-9 else 0.1)
        if abs(seen - probability * shots) > room:
            raise Failure(f"{who} gave {outcome} {seen} times, where about {probability * shots:.0f} were expected")


def _outcomes(output):
    """Keyed by digits alone, since each tool brackets its bits in its own way."""
    return {re.sub(r"\D", "", text): weight for text, weight in json.loads(output)["outcomes"].items()}
