"""The workloads' programs, and the constants that peers share with them."""

import os

ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
SCRATCH = os.path.join(ROOT, "build", "benchmarks")
STEERING = (0, 6, 12)


def layer_angle(layer, qubit):
    return 0.3 + 0.1 * layer + 0.05 * qubit


def program_path(name, n):
    """`lets` has no parameter to grow by, so it is written out at each size."""
    if name != "lets":
        return os.path.join(ROOT, "benchmarks", "workloads", f"{name}.ql")
    path = os.path.join(SCRATCH, f"lets-{n}.ql")
    if not os.path.exists(path):
        os.makedirs(SCRATCH, exist_ok=True)
        steps = "".join(f"  let q = {'HT'[step % 2]} q in\n" for step in range(n - 1))
        with open(path, "w", encoding="utf-8") as file:
            file.write(f"def main =\n  let q = new in\n{steps}  meas q\n")
    return path


def program_arguments(name, n):
    return {} if name in ("bell", "retry", "lets") else {"n": n}
