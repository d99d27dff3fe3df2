"""The workloads in Q#, compiled to flat QIR or run on its default simulator."""

import os
from collections import Counter

os.environ["QSHARP_PYTHON_TELEMETRY"] = os.environ["QDK_PYTHON_TELEMETRY"] = "none"

from qdk import Result, TargetProfile, qsharp  # noqa: E402 (it reports its own import unless told not to)

from benchmarks.harness.programs import guessed_order  # noqa: E402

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

PHASE = """
operation Work(n : Int) : Int {
    use (control, target) = (Qubit(), Qubit());
    X(target);
    mutable estimate = 0;
    for found in 0..n - 1 {
        let power = Std.Convert.IntAsDouble(1 <<< (n - 1 - found));
        H(control);
        Controlled R1([control], (2.0 * Std.Math.PI() * 0.3 * power, target));
        R1Frac(-estimate, found, control);
        if MResetX(control) == One { estimate += 1 <<< found; }
    }
    Reset(target);
    estimate
}"""

BAYES = """
import Std.Math.*;
function Average(guesses : Double[], weights : Double[], origin : Double, power : Double) : Double {
    mutable (weighted, whole) = (0.0, 0.0);
    for k in 0..15 {
        weighted += weights[k] * (guesses[k] - origin) ^ power;
        whole += weights[k];
    }
    weighted / whole
}
operation Work(n : Int) : Int {
    use (probe, target) = (Qubit(), Qubit());
    X(target);
    let guesses = Std.Arrays.MappedOverRange(k -> (Std.Convert.IntAsDouble(k) + 0.5) / 16.0, 0..15);
    mutable weights = [1.0, size = 16];
    for _ in 1..n {
        let mean = Average(guesses, weights, 0.0, 1.0);
        let time = 0.5 / (Sqrt(Average(guesses, weights, mean, 2.0)) + 0.02);
        let offset = mean + PI() / (2.0 * time);
        H(probe);
        R1(-offset * time, probe);
        Controlled R1([probe], (0.4 * time, target));
        let sign = if MResetX(probe) == One { -1.0 } else { 1.0 };
        for k in 0..15 { weights[k] = weights[k] * (1.0 + sign * Cos(time * (guesses[k] - offset))) / 2.0; }
    }
    Reset(target);
    Floor(100.0 * Average(guesses, weights, 0.0, 1.0))
}"""

# Beauregard's circuit, which qlambda's library also uses from 8 bits on.
ORDER = """
import Std.Math.*;
operation AddPhases(number : Int, total : Qubit[]) : Unit is Adj + Ctl {
    for place in Std.Arrays.IndexRange(total) { R1Frac(number, place, total[place]); }
}
operation NoteSign(total : Qubit[], flag : Qubit) : Unit is Adj + Ctl {
    within { Adjoint ApplyQFT(total); } apply { CNOT(Std.Arrays.Tail(total), flag); }
}
operation AddModulo(number : Int, n : Int, total : Qubit[], flag : Qubit) : Unit is Adj + Ctl {
    AddPhases(number - n, total);
    NoteSign(total, flag);
    Controlled AddPhases([flag], (n, total));
    AddPhases(-number, total);
    X(flag);
    NoteSign(total, flag);
    AddPhases(number, total);
}
operation AddProduct(factor : Int, n : Int, xs : Qubit[], total : Qubit[], flag : Qubit) : Unit is Adj + Ctl {
    within { ApplyQFT(total); } apply {
        for place in Std.Arrays.IndexRange(xs) {
            Controlled AddModulo([xs[place]], ((factor <<< place) % n, n, total, flag));
        }
    }
}
operation Work(n : Int, width : Int) : Int {
    use (control, flag, xs, total) = (Qubit(), Qubit(), Qubit[width], Qubit[width + 1]);
    X(xs[0]);
    mutable estimate = 0;
    for found in 0..2 * width - 1 {
        let factor = ExpModI(2, 1 <<< (2 * width - 1 - found), n);
        H(control);
        Controlled AddProduct([control], (factor, n, xs, total, flag));
        for place in 0..width - 1 { Controlled SWAP([control], (xs[place], total[place])); }
        Controlled Adjoint AddProduct([control], (InverseModI(factor, n), n, xs, total, flag));
        R1Frac(-estimate, found, control);
        if MResetX(control) == One { estimate += 1 <<< found; }
    }
    ResetAll([flag] + xs + total);
    estimate
}"""

CLASSICAL = """
function Work(n : Int) : Int {
    mutable x = 1;
    for _ in 1..n { x = (48271 * x + 11) % 2147483647; }
    x
}"""


def compile_bell():
    return _compile(BELL, "Work()", TargetProfile.Base)


def compile_ghz(n):
    return _compile(GHZ, f"Work({n})", TargetProfile.Adaptive_RI)


def compile_qft(n):
    return _compile(QFT, f"Work({n})", TargetProfile.Adaptive_RI)


def compile_teleport(n):
    return _compile(TELEPORT, f"Work({n})", TargetProfile.Adaptive_RI)


def run_teleport(n, shots):
    return _run(TELEPORT, f"Work({n})", shots)


def run_retry(shots):
    return _run(RETRY, "Work()", shots)


def run_layers(n, shots):
    return _run(LAYERS, f"Work({n})", shots)


def run_phase(n, shots):
    return _run(PHASE, f"Work({n})", shots)


def run_bayes(n, shots):
    return _run(BAYES, f"Work({n})", shots)


def run_order(n, shots):
    estimates = Counter(_run(ORDER, f"Work({n}, {n.bit_length()})", shots))
    return Counter(guessed_order(int(estimate), n) for estimate in estimates.elements())


def run_classical(n, shots):
    return _run(CLASSICAL, f"Work({n})", shots)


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
