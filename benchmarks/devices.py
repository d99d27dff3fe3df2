"""Our circuits for a device beside hand-written ones, by estimated error. Nothing runs on hardware.

    python -m benchmarks.devices [SNAPSHOT]      the table of docs/devices.md; `kingston` by default
    python -m benchmarks.devices --time          how the time to compile grows with the gates

Both sides get the same estimate, and the device's own kinds of measurement and reset. Each hand-written form is first
sampled without noise, and must give the program's distribution.
"""

from __future__ import annotations

import argparse
import math
import re
import time
from collections import Counter
from statistics import geometric_mean
from typing import Any, NamedTuple

import qiskit
from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator

import qlambda
from benchmarks.contenders.by_hand import Form, cases
from qlambda.compiler.ir.expr import Expr, Truth, evaluate, walk
from qlambda.compiler.ir.readout import Readout, Stop
from qlambda.targets.device.estimate.calibration import Calibration
from qlambda.targets.device.estimate.exposure import exposure
from qlambda.targets.device.estimate.schedule import schedule
from qlambda.targets.device.estimate.steps import pairs_of, read_steps
from qlambda.targets.device.estimate.summary import summarise
from qlambda.targets.device.estimate.typical import SHOTS, Typical
from qlambda.targets.device.variants import with_variants
from qlambda.targets.ibm.devices import find_backend

SEEDS = 8
CHECKED_SHOTS = 8 * SHOTS
ISING = """def layer qs = map (RX 0.3) (on_each (map !(\\!k. (k % 20, 7 * k % 19 + 20)) (range 60)) (RZZ 0.2) qs)
def main !steps = repeat steps !layer (map H (qubits 40))"""
GATES_A_STEP = 100


class Score(NamedTuple):
    """`success` is the chance that a shot finishes, and with no error."""

    success: float
    pairs: int

    def __str__(self) -> str:
        return f"{self.success:.1%} ({self.pairs})"


def ours(program: qlambda.Program, backend: Any, optimize: int) -> Score:
    compiled = program.compile(backend, optimize=optimize)
    assert compiled.estimate is not None
    rounds = re.search(r"unrolled to (\d+)", " ".join(compiled.notes))
    left = program.distribution(unroll=int(rounds[1])).unfinished if rounds else 0
    steps = read_steps(compiled.qiskit(), None, backend.target.dt)
    return Score(compiled.estimate.success * (1 - left), len(pairs_of(steps)))


def by_hand(form: Form, exact: dict[str, float], backend: Any) -> Score:
    """The best of several seeds, at Qiskit's highest level."""
    rows = sampled(form.circuit)
    finished = [row for row in rows if not values([form.cut], row)[0]]
    require_agreement(form.name, Counter("".join(map(str, values(form.result, row))) for row in finished), exact)
    result = tuple([piece for piece in form.result if isinstance(piece, Expr)])
    ones = {at: sum([row[at] << shot for shot, row in enumerate(rows[:SHOTS])]) for at in range(len(rows[0]))}
    typical = Typical(Readout(result, ((form.cut, Stop("unrolled", "")),)), ones)
    calibration, scores = Calibration(backend.target), []
    for seed in range(SEEDS):
        native = transpile(
            form.circuit, backend, optimization_level=3, seed_transpiler=seed, initial_layout=form.layout
        )
        steps = with_variants(read_steps(native, None, backend.target.dt), calibration)
        timing = schedule(steps, calibration, typical)
        estimate = summarise(exposure(steps, timing, typical), timing.seconds, calibration, typical)
        scores.append(Score(estimate.success * len(finished) / len(rows), len(pairs_of(steps))))
    return max(scores)


def sampled(circuit: QuantumCircuit) -> list[list[int]]:
    simulator = AerSimulator(method="matrix_product_state")
    ready = transpile(circuit, basis_gates=["u", "cx", "if_else"], optimization_level=0)
    memory = simulator.run(ready, shots=CHECKED_SHOTS, memory=True, seed_simulator=1).result().get_memory()
    return [list(map(int, key[::-1])) for key in memory]


def values(pieces: list[Truth], row: list[int]) -> list[int]:
    found = evaluate(walk(pieces), row.__getitem__)
    return [int(found[piece] if isinstance(piece, Expr) else piece) for piece in pieces]


def require_agreement(name: str, counts: Counter[str], exact: dict[str, float]) -> None:
    """Within five standard deviations, by the square roots of the counts, and with nothing that cannot occur."""
    gaps = [math.sqrt(counts[key]) - math.sqrt(counts.total() * chance) for key, chance in exact.items()]
    if not counts.keys() <= exact.keys() or 2 * max(map(abs, gaps)) > 5:
        raise SystemExit(f"the hand-written form `{name}` does not give the program's distribution")


def compare(backend: Any) -> None:
    print("| program | `-O1` | by hand, the same experiment | `-O2` | by hand, any form |\n| --- |" + " ---: |" * 4)
    ratios: dict[int, list[float]] = {1: [], 2: []}
    for name, source, forms in cases(backend.target):
        program, row = qlambda.loads(source), [name]
        exact = {re.sub(r"\D", "", text): chance for text, chance in program.distribution().outcomes.items()}
        scores = [(by_hand(form, exact, backend), form) for form in forms]
        for level, found in ratios.items():
            mine = ours(program, backend, level)
            theirs = max([score for score, form in scores if form.is_experiment or level == 2])
            found.append(math.log(mine.success) / math.log(theirs.success))
            row += str(mine), str(theirs)
        print(f"| {' | '.join(row)} |", flush=True)
    for level, found in ratios.items():
        print(f"\n-O{level}: our error over theirs has the geometric mean {geometric_mean(found):.2f}", end="")
        print(f", from {min(found):.2f} to {max(found):.2f}")


def time_compiling(backend: Any) -> None:
    print("| gates | `-O1` | `-O2` |\n| ---: | ---: | ---: |")
    for steps in (1, 10, 100):
        row = [f"{steps * GATES_A_STEP:,}"]
        for level in (1, 2):
            start = time.process_time()
            qlambda.loads(ISING).compile(backend, args={"steps": steps}, optimize=level)
            row.append(f"{time.process_time() - start:.1f} s")
        print(f"| {' | '.join(row)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("snapshot", nargs="?", default="kingston")
    parser.add_argument("--time", action="store_true")
    given = parser.parse_args()
    print(f"fake:{given.snapshot}, Qiskit {qiskit.__version__}\n")
    (time_compiling if given.time else compare)(find_backend(f"fake:{given.snapshot}"))


if __name__ == "__main__":
    main()
