"""Times Lineal's normaliser and gate synthesis, and checks each answer.

    python benchmarks/lineal.py

Each case runs in a process of its own. The figures are that process's CPU time and peak memory, start-up included.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

LINEAL = "calculus lineal\nimport lineal\n"
INPUT = "3/5 * |0> + 4/5 * i * |1>"


class Case(NamedTuple):
    """`read` takes the command's output to something that must equal `expected`."""

    title: str
    program: str
    command: list[str]
    read: Callable[[str], object]
    expected: object


def exact_text(output: str) -> str | None:
    report = json.loads(output)
    return str(report["text"]) if report["exact"] else None


def gate_counts(qasm: str) -> Counter[str]:
    lines = [line for line in qasm.splitlines() if "q[" in line and not line.startswith("//") and "measure" not in line]
    return Counter(line.split()[0] for line in lines)


def numeral(n: int) -> str:
    return "(" + "succ (" * n + "zero" + ")" * (n + 1)


def deutsch_jozsa(qubits: int) -> Case:
    """The oracle is the parity of the inputs, so every qubit ends as 1."""
    inputs = [f"x{index}" for index in range(qubits - 1)]
    parity = "".join(f"Xor {name} (" for name in inputs) + "y" + ")" * len(inputs)
    oracle = f"\\({', '.join(inputs)}, y). ({', '.join(inputs)}, {parity})"
    program = f"{LINEAL}def main = Dj {numeral(len(inputs))} ({oracle})"
    return Case(f"Deutsch-Jozsa on {qubits} qubits", program, ["reduce", "--json"], exact_text, f"|{'1' * qubits}>")


def gate(title: str, term: str, qubits: int, gates: dict[str, int]) -> Case:
    program = f"import lineal\ngate g {qubits} = {term}\ndef main = g ({', '.join(['new'] * qubits)})"
    return Case(f"{title}, as a gate", program, ["compile", "-O0"], gate_counts, gates)


CASES = [
    deutsch_jozsa(8),
    deutsch_jozsa(9),
    Case(
        "H applied 1,000 times",
        f"{LINEAL}def main = mul ten (mul ten ten) ({INPUT}) H",
        ["reduce", "--json"],
        exact_text,
        INPUT,
    ),
    gate("Cnot", "Cnot", 2, {"cx": 1}),
    gate("H on each of 6 qubits", "each five H", 6, {"h": 6}),
    gate("H on each of 10 qubits", "each nine H", 10, {"h": 10}),
]


def measure(case: Case) -> tuple[float, float, bool]:
    """Seconds, megabytes, and whether the answer was right."""
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as output:
        source.write(case.program.encode())
        source.seek(0)
        process = subprocess.Popen([sys.executable, "-m", "qlambda", *case.command, "-"], stdin=source, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        is_right = not process.returncode and case.read(output.read().decode()) == case.expected
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), is_right


def main() -> int:
    print("| case | seconds | MB | answer |\n| --- | --- | --- | --- |")
    wrong = 0
    for case in CASES:
        seconds, megabytes, is_right = measure(case)
        wrong += not is_right
        print(f"| {case.title} | {seconds:.2f} | {megabytes:.0f} | {'right' if is_right else 'WRONG'} |", flush=True)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
