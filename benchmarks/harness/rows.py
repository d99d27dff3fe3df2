"""What is measured, and by whom."""

import json
import sys
from importlib.util import find_spec
from typing import NamedTuple

from benchmarks.harness.programs import program_arguments, program_path


class Size(NamedTuple):
    """`args` are those of the program's `main`."""

    args: dict
    shots: int = 0

    def but(self, shots=None, **args):
        return Size(self.args | args, shots or self.shots)


class Contender(NamedTuple):
    """`needs` is the package to find installed. `suffix` ends the name of its function."""

    name: str
    module: str
    needs: str
    suffix: str = ""


class Row(NamedTuple):
    """The `action` is `compile`, `run`, or `scan` for the exact mean at each of many points.

    `small` is for warming up and for checks. Each of `tenfold` is ten times the gates, rounds or shots. The `peers` are
    in the order of their speed. A row `has_exact` counts to compare with if `dist` can give them at the full size.
    """

    name: str
    action: str
    program: str
    size: Size
    small: Size
    peers: tuple[Contender, ...]
    tenfold: tuple[Size, ...] = ()
    has_exact: bool = False
    device: str = ""

    def label(self, size, beside=None):
        """With `beside`, only what differs from that size."""
        args = [f"{name}={value:,}" for name, value in size.args.items() if not beside or beside.args[name] != value]
        has_shots = self.action == "run" and not (beside and beside.shots == size.shots)
        shots = [f"{size.shots:,} shot{'s' * (size.shots > 1)}"] * has_shots
        return ", ".join([self.name] * (not beside) + args + shots)

    def process_command(self, contender, size):
        if contender is not OURS or self.action == "scan":
            return self.driver_command(contender, size)
        if self.action == "compile":
            return self.our_command("compile", size, f"--target={self.device or 'generic'}")
        return self.our_command("run", size, f"--backend={self.device or 'auto'}", "--shots", size.shots, "--json")

    def our_command(self, command, size, *options):
        arguments = [f"--arg={name}={value}" for name, value in program_arguments(self.program, size.args).items()]
        return _python("qlambda", command, program_path(self.program, size.args.get("n")), *arguments, *options)

    def driver_command(self, contender, size, mode="print"):
        function, args = f"{self.action}_{self.program}{contender.suffix}", size.args
        if contender is OURS and self.action != "scan":
            function, args = f"{self.action}_program", {"name": self.program, **args}
        args = args | ({"device": self.device} if self.device else {})
        return _python("benchmarks.contenders.drive", contender.module, function, json.dumps(args), size.shots, mode)


def _python(module, *words):
    return [sys.executable, "-m", module, *map(str, words)]


def is_installed(contender):
    return find_spec(contender.needs) is not None


OURS = Contender("qlambda", "with_qlambda", "qlambda")
QSHARP = Contender("Q#", "with_qsharp", "qdk")
QISKIT = Contender("Qiskit", "with_qiskit", "qiskit_aer")
DEFERRED = Contender("Qiskit deferred", "with_qiskit", "qiskit_aer", suffix="_deferred")
GUPPY = Contender("Guppy", "with_guppy", "guppylang")
PENNYLANE = Contender("PennyLane", "with_pennylane", "pennylane")
STIM = Contender("Stim", "with_stim", "stim")
CLIFFT = Contender("Clifft", "with_clifft", "clifft")
QULACS = Contender("Qulacs", "with_qulacs", "qulacs")
QSIM = Contender("qsim", "with_qsim", "qsimcirq")

CONTENDERS = (OURS, QSHARP, QISKIT, DEFERRED, GUPPY, PENNYLANE, STIM, CLIFFT, QULACS, QSIM)
_COMPILERS = (QISKIT, QSHARP, GUPPY)
_KINGSTON = "fake:kingston"
_CHECKED_SHOTS = 400


def _row(name, args, small, peers, *, shots=0, program="", tenfold=(), **more):
    """`small` and each of `tenfold` give only what they change."""
    action, _, rest = name.partition(" ")
    size = Size(args, shots)
    tenfold = tuple(size.but(**changes) for changes in tenfold)
    return Row(
        name, action, program or rest, size, size.but(**{"shots": _CHECKED_SHOTS, **small}), peers, tenfold, **more
    )


# fmt: off
ROWS = (
    _row("compile bell", {}, {}, _COMPILERS),
    _row("compile qft", {"n": 300}, {"n": 3}, (GUPPY, QSHARP, QISKIT), tenfold=[{"n": 949}]),
    _row("compile ghz", {"n": 10_000}, {"n": 5}, _COMPILERS, tenfold=[{"n": 100_000}]),
    _row("compile teleport", {"n": 1_000}, {"n": 3}, _COMPILERS, tenfold=[{"n": 10_000}]),
    _row("compile lets", {"n": 100_000}, {"n": 6}, ()),
    _row("compile trotter", {"n": 50, "steps": 5_000}, {"n": 4, "steps": 40}, (QISKIT,)),
    _row("compile indexed", {"n": 1_000, "gates": 100_000}, {"n": 5, "gates": 12}, (QISKIT,),
         tenfold=[{"gates": 1_000_000}]),
    _row("compile multiplier", {"n": 32}, {"n": 8}, (QISKIT,), tenfold=[{"n": 64}]),
    _row("compile device", {"n": 1}, {}, (QISKIT,), program="teleport", device=_KINGSTON),

    _row("run teleport", {"n": 100}, {"n": 2}, (*_COMPILERS, PENNYLANE), shots=10_000, has_exact=True,
         tenfold=[{"n": 1_000}, {"shots": 100_000}]),
    _row("run retry", {}, {}, (QSHARP, QISKIT, GUPPY), shots=100_000, has_exact=True, tenfold=[{"shots": 1_000_000}]),
    _row("run layers", {"n": 18}, {"n": 14, "shots": 10}, (DEFERRED, PENNYLANE, *_COMPILERS), shots=1_000,
         has_exact=True, tenfold=[{"shots": 10_000}]),
    _row("run monitored", {"n": 12, "layers": 20}, {"n": 6, "layers": 3}, (QULACS,), shots=1_000,
         tenfold=[{"layers": 200}, {"shots": 10_000}]),
    _row("run phase", {"n": 20}, {"n": 5}, (QSHARP,), shots=1_000, tenfold=[{"shots": 10_000}]),
    _row("run bayes", {"n": 20}, {"n": 4}, (QSHARP,), shots=100, tenfold=[{"n": 200}, {"shots": 1_000}]),

    _row("run repetition", {"d": 25, "rounds": 25, "p": 0.01}, {"d": 3, "rounds": 2, "p": 0.1}, (STIM, CLIFFT),
         shots=100_000, tenfold=[{"rounds": 250}, {"shots": 1_000_000}]),
    _row("run surface", {"d": 5, "rounds": 5, "p": 0.01}, {"d": 2, "rounds": 2, "p": 0.1}, (STIM, CLIFFT),
         shots=10_000, tenfold=[{"rounds": 50}, {"shots": 100_000}]),
    _row("run clifford", {"n": 200, "depth": 10, "t": 0}, {"n": 9, "depth": 3}, (STIM, CLIFFT), shots=10_000,
         program="mirror", tenfold=[{"depth": 100}, {"shots": 100_000}]),
    _row("run near-clifford", {"n": 60, "depth": 10, "t": 6}, {"n": 9, "depth": 3}, (CLIFFT,), shots=10_000,
         program="mirror", tenfold=[{"depth": 100}, {"shots": 100_000}]),

    _row("run qaoa", {"n": 24, "layers": 3}, {"n": 9}, (QSIM, QULACS), shots=1_000, tenfold=[{"layers": 30}]),
    _row("run grover", {"n": 16}, {"n": 4}, (QULACS,), shots=1_000, has_exact=True),
    _row("run shor-21", {"n": 21}, {"n": 15}, (QULACS,), shots=100, program="shor"),
    _row("run shor-35", {"n": 35}, {"n": 15}, (QULACS,), shots=100, program="shor", tenfold=[{"shots": 1_000}]),
    _row("run order", {"n": 143}, {"n": 11, "shots": 40}, (QSHARP,), shots=1),
    _row("run classical", {"n": 1_000_000}, {"n": 10}, (QSHARP,), shots=1, has_exact=True),

    _row("run noisy-teleport", {"n": 1}, {}, (QISKIT,), shots=4_000, program="teleport", device=_KINGSTON,
         tenfold=[{"shots": 40_000}]),
    _row("run noisy-correction", {"n": 3}, {"n": 1}, (QISKIT,), shots=4_000, program="corrected", device=_KINGSTON),

    _row("scan calls", {"n": 10, "layers": 4, "points": 500}, {"points": 3}, (QULACS,), program="walls"),
    _row("scan sweep", {"n": 10, "layers": 4, "points": 500}, {"points": 3}, (QULACS,), program="ansatz",
         tenfold=[{"points": 5_000}]),
)
# fmt: on
