"""The workloads in the language that Stim and Clifft share. `sample(text)` gives a row of records for each shot."""

import numpy as np

from benchmarks.harness.programs import bricks


def repetition(sample, d, rounds, p):
    data, checks = _targets(range(d)), _targets(range(d, 2 * d - 1))
    pairs = _targets(qubit for i in range(d - 1) for qubit in (i, d + i, i + 1, d + i))
    cycle = f"X_ERROR({p}) {data}\nCX {pairs}\nX_ERROR({p}) {checks}\nMR {checks}\n"
    records = sample(f"REPEAT {rounds} {{\n{cycle}}}\nM {data}")
    syndromes = records[:, :-d]
    events = syndromes[:, : d - 1].sum(axis=1) + _changes(syndromes, d - 1)
    return _counts(10 * events + (2 * records[:, -d:].sum(axis=1) > d))


def surface(sample, d, rounds, p):
    corners = [(row, column) for row in range(d + 1) for column in range(d + 1)]
    checks = [(row, column) for row, column in corners if 0 < (column if (row + column) % 2 else row) < d]
    data, probes = _targets(range(d * d)), _targets(range(d * d, d * d + len(checks)))
    couple = f"H {probes}\n"
    for probe, (row, column) in enumerate(checks, d * d):
        touched = [r * d + c for r in (row - 1, row) for c in (column - 1, column) if 0 <= r < d and 0 <= c < d]
        couple += f"{'CX' if (row + column) % 2 else 'CZ'} {_targets(f'{probe} {qubit}' for qubit in touched)}\n"
    couple += f"H {probes}\n"
    cycle = f"DEPOLARIZE1({p}) {data}\n{couple}X_ERROR({p}) {probes}\nMR {probes}\n"
    records = sample(f"{couple}MR {probes}\nREPEAT {rounds} {{\n{cycle}}}\nM {data}")
    flipped = records[:, -d * d :][:, :d].sum(axis=1) % 2
    return _counts(10 * _changes(records[:, : -d * d], len(checks)) + flipped)


def mirror(sample, n, depth, t):
    scramble = []
    for layer in range(depth):
        scramble.append(("S", [qubit for qubit in range(n) if (qubit * qubit + layer) % 3 == 0]))
        scramble += ("H", range(n)), ("CX", [qubit for pair in bricks(n, layer) for qubit in pair])
    lines = [f"H {_targets(range(8))}", *[f"{gate} {_targets(qubits)}" for gate, qubits in scramble if qubits]]
    lines += [f"T {k * n // t}" for k in range(t)]
    # Each qubit moves to the wire that the one before it has left.
    homes, near = [n + 1, *range(n - 1)], n
    for qubit, far in enumerate(homes):
        lines.append(f"H {near}\nCX {near} {far} {qubit} {near}\nH {qubit}\nMR {qubit} {near}")
        lines.append(f"CX rec[-1] {far}\nCZ rec[-2] {far}")
    for gate, qubits in reversed(scramble):
        lines += [f"{'S_DAG' if gate == 'S' else gate} {_targets(homes[qubit] for qubit in qubits)}"] * bool(qubits)
    return _counts(sample("\n".join([*lines, f"M {_targets(homes)}"]))[:, -n:].sum(axis=1))


def _targets(qubits):
    return " ".join(map(str, qubits))


def _changes(syndromes, checks):
    return (syndromes[:, checks:] ^ syndromes[:, :-checks]).sum(axis=1)


def _counts(values):
    """A pair (a, b) is counted as the digits of a and then b."""
    return {value: count for value, count in enumerate(np.bincount(values.astype(int)).tolist()) if count}
