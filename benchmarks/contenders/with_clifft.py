"""The Clifford and nearly Clifford workloads on Clifft."""

from functools import partial

import clifft

from benchmarks.contenders import stim_language


def _run(workload, shots, **args):
    return workload(lambda text: clifft.sample(clifft.compile(text), shots=shots).measurements, **args)


run_repetition = partial(_run, stim_language.repetition)
run_surface = partial(_run, stim_language.surface)
run_mirror = partial(_run, stim_language.mirror)
