"""Interleaved, repeated measurements of a row."""

import sys
from statistics import median

from benchmarks.harness.agreement import exact_distribution, require_agreement
from benchmarks.harness.process import measure
from benchmarks.harness.rows import OURS

# A peer this many times slower than the fastest cannot affect a ratio, and is measured only once.
_OUT_OF_THE_RACE = 4


def compare(row, size, contenders, repeats, timeout):
    """Each contender's medians, by name. One that ran out of time has only `over`, the time that it had."""
    _warm_and_check(row, contenders)
    exact = exact_distribution(row, size) if row.action == "run" else None
    samples = {contender: [] for contender in contenders}
    racing = list(contenders)
    for turn in range(repeats):
        first = turn % len(racing)
        for contender in racing[first:] + racing[:first]:
            _say(f"{row.label(size)}: {contender.name}, turn {turn + 1} of {repeats}")
            if sample := _sample(row, contender, size, 0 if contender.patient else timeout, exact):
                samples[contender].append(sample)
        racing = _still_racing({contender: samples[contender] for contender in racing})
    return {contender.name: _medians(taken) or {"over": timeout} for contender, taken in samples.items()}


def scale(row, sizes, repeats):
    """qlambda's medians at each size."""
    measure(row.process_command(OURS, row.small))
    samples = [[] for _ in sizes]
    for turn in range(repeats):
        for size, taken in zip(sizes, samples, strict=True):
            _say(f"{row.label(size)}: turn {turn + 1} of {repeats}")
            taken.append(_sample(row, OURS, size, 0, None))
    return [{"label": row.label(size), **_medians(taken)} for size, taken in zip(sizes, samples, strict=True)]


def _warm_and_check(row, contenders):
    """Fills byte-code and file caches. A compiled program is checked here, small enough to simulate."""
    exact = exact_distribution(row, row.small)
    for contender in contenders:
        _say(f"{row.label(row.small)}: checking {contender.name}")
        output = measure(row.process_command(contender, row.small)).output
        if row.action == "compile":
            output = measure(row.driver_command(contender, row.small, "sample")).output
        require_agreement(f"{contender.name} on {row.label(row.small)}", output, row.small.shots, exact)


def _sample(row, contender, size, timeout, exact):
    whole = measure(row.process_command(contender, size), timeout)
    if whole is None:
        return None
    if exact is not None:
        require_agreement(f"{contender.name} on {row.label(size)}", whole.output, size.shots, exact)
    sample = {"seconds": whole.seconds, "megabytes": whole.megabytes}
    # Beyond a minute, imports are lost in the noise, and a second run would show nothing new.
    if whole.seconds < 60:
        warm_up = size if whole.seconds < 5 else row.small
        sample["inside"] = float(measure(row.driver_command(contender, size, "time", *warm_up)).output)
    return sample


def _still_racing(samples):
    firsts = {contender: taken[0] for contender, taken in samples.items() if taken and contender is not OURS}

    def is_close(sample, key):
        best = min((other[key] for other in firsts.values() if key in other), default=0)
        return key in sample and sample[key] <= _OUT_OF_THE_RACE * best

    return [OURS, *(peer for peer, first in firsts.items() if is_close(first, "seconds") or is_close(first, "inside"))]


def _medians(samples):
    keys = {key for sample in samples for key in sample}
    return {key: median(sample[key] for sample in samples if key in sample) for key in keys}


def _say(line):
    print(line, file=sys.stderr, flush=True)
