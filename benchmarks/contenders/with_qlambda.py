"""The workloads through qlambda's Python API. As a whole process they go through its command line instead."""

from functools import partial

import qlambda
from benchmarks.harness.programs import program_arguments, program_path


def _compile(name, n):
    return qlambda.load(program_path(name, n)).compile(args=program_arguments(name, n)).qasm3()


def _run(name, n, shots):
    return dict(qlambda.load(program_path(name, n)).run(shots=shots, args=program_arguments(name, n)).outcomes)


def sample(text, shots):
    from benchmarks.contenders import with_qiskit

    return with_qiskit.sample(text, shots)


compile_bell = partial(_compile, "bell")
compile_qft = partial(_compile, "qft")
compile_ghz = partial(_compile, "ghz")
compile_teleport = partial(_compile, "teleport")
compile_lets = partial(_compile, "lets")
run_teleport = partial(_run, "teleport")
run_retry = partial(_run, "retry")
run_layers = partial(_run, "layers")
