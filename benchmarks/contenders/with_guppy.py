"""The workloads in Guppy, compiled to HUGR or run on its emulator. HUGR keeps loops rolled, which is less work."""

import math
from collections import Counter

from guppylang import guppy
from guppylang.std.angles import angle
from guppylang.std.builtins import array, comptime, owned, result
from guppylang.std.quantum import crz, cx, h, measure, measure_array, project_z, qubit, ry, rz, x, z

# Guppy measures angles in half turns.
_RADIAN = 1 / math.pi
_MOST_SAMPLED_QUBITS = 8


def compile_bell():
    return compile_ghz(2)


def compile_ghz(n):
    @guppy
    def main() -> None:
        qs = array(qubit() for _ in range(comptime(n)))
        h(qs[0])
        for i in range(comptime(n - 1)):
            cx(qs[i], qs[i + 1])
        result("result", measure_array(qs))

    return main.compile().to_bytes()


def compile_qft(n):
    @guppy
    def main() -> None:
        qs = array(qubit() for _ in range(comptime(n)))
        for target in range(comptime(n)):
            h(qs[target])
            turn = 1.0
            for control in range(target + 1, comptime(n)):
                turn /= 2
                crz(qs[control], qs[target], angle(turn))
                rz(qs[control], angle(turn / 2))
        result("result", measure_array(qs))

    return main.compile().to_bytes()


def compile_teleport(n):
    return _teleport(n).compile().to_bytes()


def run_teleport(n, shots):
    return _counts(_teleport(n).emulator(n_qubits=3).with_shots(shots).run().results)


def run_retry(shots):
    @guppy
    def main() -> None:
        heads = False
        while not heads:
            q = qubit()
            h(q)
            heads = measure(q)
        result("result", 1)

    return _counts(main.emulator(n_qubits=1).stabilizer_sim().with_shots(shots).run().results)


def run_layers(n, shots):
    @guppy
    def main() -> None:
        qs = array(qubit() for _ in range(comptime(n)))
        for layer in range(10):
            for i in range(comptime(n)):
                ry(qs[i], angle((0.3 + 0.1 * layer + 0.05 * i) * comptime(_RADIAN)))
            for i in range(comptime(n - 1)):
                cx(qs[i], qs[i + 1])
            if layer == 4:
                for i in array(0, 6, 12):
                    if project_z(qs[i]):
                        x(qs[i + 1])
        ones = 0
        for bit in measure_array(qs):
            ones += int(bit)
        result("result", ones)

    return _counts(main.emulator(n_qubits=n).with_shots(shots).run().results)


def sample(package, shots):
    from guppylang.emulator import EmulatorBuilder
    from hugr.package import Package

    emulator = EmulatorBuilder().build(Package.from_bytes(package), n_qubits=_MOST_SAMPLED_QUBITS)
    return _counts(emulator.with_shots(shots).run().results)


def _teleport(n):
    @guppy
    def teleport(message: qubit @ owned) -> qubit:
        near, far = qubit(), qubit()
        h(near)
        cx(near, far)
        cx(message, near)
        h(message)
        flip_phase = measure(message)
        if measure(near):
            x(far)
        if flip_phase:
            z(far)
        return far

    @guppy
    def main() -> None:
        q = qubit()
        ry(q, angle(comptime(_RADIAN)))
        for _ in range(comptime(n)):
            q = teleport(q)
        result("result", measure(q))

    return main


def _counts(shots):
    values = (shot.entries[0][1] for shot in shots)
    return Counter("".join(map(str, map(int, value))) if isinstance(value, list) else int(value) for value in values)
