"""The Clifford workloads on Stim's compiled sampler."""

from functools import partial

import stim

from benchmarks.contenders import stim_language


def _run(workload, shots, **args):
    return workload(lambda text: stim.Circuit(text).compile_sampler().sample(shots), **args)


run_repetition = partial(_run, stim_language.repetition)
run_surface = partial(_run, stim_language.surface)
run_mirror = partial(_run, stim_language.mirror)
