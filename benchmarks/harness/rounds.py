"""Interleaved, repeated measurements of a row."""

import sys

from benchmarks.harness import agreement
from benchmarks.harness.process import measure
from benchmarks.harness.rows import OURS

# A peer this many times slower than the fastest cannot affect a ratio, and is measured only once.
_OUT_OF_THE_RACE = 4
# So is one that takes this many seconds, which noise changes little. Its imports are a small part of them.
_LONG = 10
# Working out a million pairs of indices passes the default limit.
_MORE_STEPS = "--max-steps=1e8"


def compare(row, size, contenders, repeats, timeout):
    """Each contender's least figures, by name. One that ran out of time has only `over`, the seconds that it was given.

    qlambda comes first, and then the peer that should be fastest. Those two have all the time that they need.
    """
    _warm_and_check(row, contenders)
    check = _checker(row, size, row.has_exact)
    samples = {contender: [] for contender in contenders}
    racing = list(contenders)
    for turn in range(repeats):
        first = turn % len(racing)
        for contender in racing[first:] + racing[:first]:
            _say(f"{row.label(size)}: {contender.name}, turn {turn + 1} of {repeats}")
            whole = measure(row.process_command(contender, size), 0 if contender in contenders[:2] else timeout)
            if whole.output is None:
                # Its CPU time would leave out a helper process that was stopped with it, such as Guppy's emulator.
                samples[contender].append({"over": timeout})
                continue
            check(contender, whole.output)
            samples[contender].append(_figures(row, contender, size, whole))
        racing = _still_racing({contender: samples[contender][0] for contender in racing})
    return {contender.name: _least(taken) for contender, taken in samples.items()}


def scale(row, repeats):
    """qlambda's least figures at the row's size, and at each larger one."""
    measure(row.process_command(OURS, row.small))
    sizes = [row.size, *row.tenfold]
    samples = [[] for _ in sizes]
    for turn in range(repeats):
        for size, taken in zip(sizes, samples, strict=True):
            if taken and taken[0]["seconds"] > _LONG:
                continue
            _say(f"{row.label(size)}: turn {turn + 1} of {repeats}")
            whole = measure(row.process_command(OURS, size) + [_MORE_STEPS] * (row.action != "scan"))
            if row.action == "run":
                agreement.counts_of(row.label(size), whole.output, size.shots)
            taken.append({"seconds": whole.seconds, "megabytes": whole.megabytes})
    labels = [row.label(row.size), *[row.label(size, row.size) for size in row.tenfold]]
    return [{"label": label, **_least(taken)} for label, taken in zip(labels, samples, strict=True)]


def _warm_and_check(row, contenders):
    """Fills byte-code and file caches. A compiled program is checked here, small enough to simulate."""
    check = _checker(row, row.small, has_exact=row.action == "compile" or (row.action == "run" and not row.device))
    for contender in contenders:
        _say(f"{row.label(row.small)}: checking {contender.name}")
        output = measure(row.process_command(contender, row.small)).output
        if row.action == "compile":
            output = measure(row.driver_command(contender, row.small, "sample")).output
        check(contender, output)


def _checker(row, size, has_exact):
    """What holds each output to the exact distribution, or else to the first that it was given."""
    exact = agreement.exact_distribution(row, size) if has_exact else None
    first = None

    def check(contender, output):
        nonlocal first
        who = f"{contender.name} on {row.label(size)}"
        first = output if first is None else first
        if exact is not None:
            agreement.require_agreement(who, output, size.shots, exact)
        elif row.action == "run":
            agreement.require_likeness(who, output, size.shots, first, is_noisy=bool(row.device))
        elif row.action == "scan":
            agreement.require_same_means(who, output, first)

    return check


def _figures(row, contender, size, whole):
    figures = {"seconds": whole.seconds, "megabytes": whole.megabytes}
    if whole.seconds < _LONG:
        figures["inside"] = float(measure(row.driver_command(contender, size, "time")).output)
    return figures


def _still_racing(firsts):
    peers = {peer: first for peer, first in firsts.items() if peer is not OURS and "inside" in first}

    def is_close(first, key):
        return first[key] <= _OUT_OF_THE_RACE * min(other[key] for other in peers.values())

    return [OURS, *(peer for peer, first in peers.items() if is_close(first, "seconds") or is_close(first, "inside"))]


def _least(samples):
    keys = {key for sample in samples for key in sample}
    return {key: min(sample[key] for sample in samples if key in sample) for key in keys}


def _say(line):
    print(line, file=sys.stderr, flush=True)
