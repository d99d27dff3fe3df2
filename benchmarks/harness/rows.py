"""What is measured, and by whom."""

import sys
from importlib.util import find_spec
from typing import NamedTuple

from benchmarks.harness.programs import program_arguments, program_path


class Size(NamedTuple):
    n: int = 0
    shots: int = 0


class Contender(NamedTuple):
    """`needs` is the package to find installed. One that is `patient` gets all the time that it takes."""

    name: str
    module: str
    needs: str
    suffix: str = ""
    patient: bool = False


class Row(NamedTuple):
    """`small` is for warming up and for checks. Each of `tenfold` is ten times the gates, rounds or shots."""

    action: str
    program: str
    size: Size
    small: Size
    tenfold: tuple[Size, ...]
    peers: tuple[Contender, ...]

    @property
    def name(self):
        return f"{self.action}-{self.program}"

    def label(self, size):
        sizes = [f"n={size.n:,}"] * bool(size.n) + [f"{size.shots:,} shots"] * (self.action == "run")
        return ", ".join([f"{self.action} {self.program}", *sizes])

    def process_command(self, contender, size):
        if contender is not OURS:
            return self.driver_command(contender, size)
        return self.our_command(self.action, size, *(["--shots", size.shots, "--json"] * (self.action == "run")))

    def our_command(self, command, size, *options):
        arguments = [f"--arg={name}={value}" for name, value in program_arguments(self.program, size.n).items()]
        return _python("qlambda", command, program_path(self.program, size.n), *arguments, *options)

    def driver_command(self, contender, size, *mode):
        function = f"{self.action}_{self.program}{contender.suffix}"
        return _python("benchmarks.contenders.drive", contender.module, function, *size, *mode)


def _python(module, *words):
    return [sys.executable, "-m", module, *map(str, words)]


def is_installed(contender):
    return find_spec(contender.needs) is not None


OURS = Contender("qlambda", "with_qlambda", "qlambda", patient=True)
QSHARP = Contender("Q#", "with_qsharp", "qdk")
QISKIT = Contender("Qiskit", "with_qiskit", "qiskit_aer", patient=True)
DEFERRED = Contender("Qiskit, deferred", "with_qiskit", "qiskit_aer", suffix="_deferred")
GUPPY = Contender("Guppy", "with_guppy", "guppylang")
PENNYLANE = Contender("PennyLane", "with_pennylane", "pennylane")

CONTENDERS = (OURS, QSHARP, QISKIT, DEFERRED, GUPPY, PENNYLANE)
_COMPILERS = (QSHARP, QISKIT, GUPPY)

ROWS = (
    Row("compile", "bell", Size(), Size(0, 400), (), _COMPILERS),
    Row("compile", "qft", Size(300), Size(3, 400), (Size(949),), _COMPILERS),
    Row("compile", "ghz", Size(10_000), Size(5, 400), (Size(100_000),), _COMPILERS),
    Row("compile", "teleport", Size(1_000), Size(3, 400), (Size(10_000),), _COMPILERS),
    Row("compile", "lets", Size(100_000), Size(6, 400), (), ()),
    Row(
        "run",
        "teleport",
        Size(100, 10_000),
        Size(2, 400),
        (Size(1_000, 10_000), Size(100, 100_000)),
        (*_COMPILERS, PENNYLANE),
    ),
    Row("run", "retry", Size(0, 100_000), Size(0, 400), (Size(0, 1_000_000),), _COMPILERS),
    Row("run", "layers", Size(18, 1_000), Size(14, 10), (Size(18, 10_000),), CONTENDERS[1:]),
)
