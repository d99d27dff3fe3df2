"""The workloads in Q#, compiled to flat QIR or run on its default simulator."""

import os
from collections import Counter

os.environ["QSHARP_PYTHON_TELEMETRY"] = os.environ["QDK_PYTHON_TELEMETRY"] = "none"

from qdk import Result, TargetProfile, qsharp  # noqa: E402 (it reports its own import unless told not to)

_STARTED = []

BELL = """
operation Work() : Result[] {
    use qs = Qubit[2];
    H(qs[0]);
    CNOT(qs[0], qs[1]);
    MResetEachZ(qs)
}"""

GHZ = """
operation Work(n : Int) : Result[] {
    use qs = Qubit[n];
    H(qs[0]);
    for i in 0..n - 2 { CNOT(qs[i], qs[i + 1]); }
    MResetEachZ(qs)
}"""

QFT = """
operation Work(n : Int) : Result[] {
    use qs = Qubit[n];
    for target in 0..n - 1 {
        H(qs[target]);
        mutable angle = Std.Math.PI();
        for control in target + 1..n - 1 {
            angle /= 2.0;
            Controlled R1([qs[control]], (angle, qs[target]));
        }
    }
    MResetEachZ(qs)
}"""

TELEPORT = """
operation Teleport(message : Qubit, near : Qubit, far : Qubit) : Unit {
    H(near);
    CNOT(near, far);
    CNOT(message, near);
    H(message);
    let z = MResetZ(message);
    if MResetZ(near) == One { X(far); }
    if z == One { Z(far); }
}
operation Work(n : Int) : Result {
    use (ends, near) = (Qubit[2], Qubit());
    Ry(1.0, ends[0]);
    for i in 0..n - 1 { Teleport(ends[i % 2], near, ends[1 - i % 2]); }
    MResetZ(ends[n % 2])
}"""

RETRY = """
operation Work() : Int {
    use q = Qubit();
    repeat { H(q); } until MResetZ(q) == One;
    1
}"""

LAYERS = """
import Std.Convert.IntAsDouble;
operation Work(n : Int) : Int {
    use qs = Qubit[n];
    for layer in 0..9 {
        for i in 0..n - 1 { Ry(0.3 + 0.1 * IntAsDouble(layer) + 0.05 * IntAsDouble(i), qs[i]); }
        for i in 0..n - 2 { CNOT(qs[i], qs[i + 1]); }
        if layer == 4 {
            for i in [0, 6, 12] { if M(qs[i]) == One { X(qs[i + 1]); } }
        }
    }
    Std.Arrays.Count(r -> r == One, MResetEachZ(qs))
}"""


def compile_bell(_):
    return _compile(BELL, "Work()", TargetProfile.Base)


def compile_ghz(n):
    return _compile(GHZ, f"Work({n})", TargetProfile.Adaptive_RI)


def compile_qft(n):
    return _compile(QFT, f"Work({n})", TargetProfile.Adaptive_RI)


def compile_teleport(n):
    return _compile(TELEPORT, f"Work({n})", TargetProfile.Adaptive_RI)


def run_teleport(n, shots):
    return _run(TELEPORT, f"Work({n})", shots)


def run_retry(_, shots):
    return _run(RETRY, "Work()", shots)


def run_layers(n, shots):
    return _run(LAYERS, f"Work({n})", shots)


def sample(text, shots):
    from qdk.simulation import run_qir

    return Counter(map(_digits, run_qir(text, shots=shots, type="cpu")))


def _start(profile=TargetProfile.Unrestricted):
    """Starting compiles Q#'s library, which a process needs to do only once."""
    if not _STARTED:
        _STARTED.append(qsharp.init(target_profile=profile))


def _compile(source, entry, profile):
    _start(profile)
    qsharp.eval(source)
    return str(qsharp.compile(entry))


def _run(source, entry, shots):
    _start()
    qsharp.eval(source)
    return {_digits(value): count for value, count in Counter(qsharp.run(entry, shots)).items()}


def _digits(value):
    if isinstance(value, list):
        return "".join(map(_digits, value))
    return str(int(value == Result.One) if isinstance(value, Result) else value)
