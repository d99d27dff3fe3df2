"""Where the workloads' programs are, and what the peers' versions share with them."""

import math
import os

ROOT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
SCRATCH = os.path.join(ROOT, "build", "benchmarks")
STEERING = (0, 6, 12)
_EXAMPLES = {"surface": "surface_memory", "shor": "shor"}


def program_path(name, n=0):
    """`lets` has no parameter to grow by, so it is written out at each size."""
    if name in _EXAMPLES:
        return os.path.join(ROOT, "examples", f"{_EXAMPLES[name]}.ql")
    if name != "lets":
        return os.path.join(ROOT, "benchmarks", "workloads", f"{name}.ql")
    path = os.path.join(SCRATCH, f"lets-{n}.ql")
    if not os.path.exists(path):
        os.makedirs(SCRATCH, exist_ok=True)
        steps = "".join(f"  let q = {'HT'[step % 2]} q in\n" for step in range(n - 1))
        with open(path, "w", encoding="utf-8") as file:
            file.write(f"def main =\n  let q = new in\n{steps}  meas q\n")
    return path


def program_arguments(name, args):
    return {} if name == "lets" else args


def layer_angle(layer, qubit):
    return 0.3 + 0.1 * layer + 0.05 * qubit


def bricks(n, layer):
    return [(qubit, qubit + 1) for qubit in range(layer % 2, n - 1, 2)]


def qaoa_edges(n):
    return [(node, (node + step) % n) for node in range(n) for step in (1, 7)]


def qaoa_angles(layers):
    """Of RZZ and of RX, in each layer."""
    return [(-0.3 - 0.2 * layer, 0.9 - 0.2 * layer) for layer in range(layers)]


def monitored_angles(n, layer):
    """Of RY and of RZ, on each qubit."""
    return [(math.sin(1 + qubit + n * layer), 3 * math.cos(qubit * layer + 2)) for qubit in range(n)]


def monitored_qubits(n, layer):
    return [(k * n // 3 + layer) % n for k in range(3)]


def ansatz_points(n, layers, points):
    """For each point, layer and qubit, the angles of RY and RZ."""
    return [
        [[(math.sin(k + 3 * layer + i), math.cos(k * layer + i)) for i in range(n)] for layer in range(layers)]
        for k in range(points)
    ]


def guessed_order(estimate, n):
    """The denominator of the last convergent of the estimated phase that is at most n."""
    top, bottom, older, newer = 4 ** n.bit_length(), estimate, 0, 1
    while bottom and (following := top // bottom * newer + older) <= n:
        top, bottom, older, newer = bottom, top % bottom, newer, following
    return newer
