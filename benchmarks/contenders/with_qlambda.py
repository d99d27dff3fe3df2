"""The workloads through qlambda's Python API. As a whole process, all but the scans go through its command line."""

import qlambda
from benchmarks.harness.programs import ansatz_points, program_arguments, program_path


def compile_program(name, device="generic", **args):
    return qlambda.load(program_path(name, args.get("n"))).compile(device, program_arguments(name, args)).qasm3()


def run_program(name, shots, device="auto", **args):
    return dict(qlambda.load(program_path(name)).run(device, shots, args=args).outcomes)


def scan_walls(n, layers, points):
    program = qlambda.load(program_path("walls"))
    return [program.distribution({"n": n, "angles": angles}).mean() for angles in ansatz_points(n, layers, points)]


def scan_ansatz(n, layers, points):
    agreement = " + ".join(f"Z{qubit} Z{qubit + 1}" for qubit in range(n - 1))
    sweep = [{"n": n, "angles": angles} for angles in ansatz_points(n, layers, points)]
    return [(n - 1 - mean) / 2 for mean in qlambda.load(program_path("ansatz")).expect(agreement, sweep)]


def sample(text, shots):
    from benchmarks.contenders import with_qiskit

    return with_qiskit.sample(text, shots)
