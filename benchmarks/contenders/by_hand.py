"""Programs written the natural way, each beside the circuits that a careful Qiskit user might write for a device.

A form is the same *experiment* if it keeps the program's measurements, feed-forward and entangling gates. The others
keep only the distribution.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from qiskit import QuantumCircuit, synthesis
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from qiskit.transpiler import Target

from qlambda.compiler.ir.expr import Truth, bit, disjunction, exclusive


class Form(NamedTuple):
    """`result` are the bits of the program's result, from the left. A shot is unfinished where `cut` holds."""

    name: str
    circuit: QuantumCircuit
    result: list[Truth]
    is_experiment: bool = True
    cut: Truth = 0
    layout: list[int] | None = None


class Case(NamedTuple):
    name: str
    source: str
    forms: list[Form]


def cases(target: Target) -> list[Case]:
    return [
        Case("teleportation", TELEPORT, list(teleport())),
        Case("Toffoli gate in an `if`", TOFFOLI, list(toffoli(target))),
        Case("repeat until success", RETRY, list(retry())),
        Case("repetition code, 9 qubits, 5 rounds", CODE, list(code())),
        Case("GHZ state of 9 by feed-forward", FUSED, list(fused())),
        Case("GHZ state of 40", "import states def main = ghz 40", list(ghz(target))),
        Case("Fourier transform of 10, measured", FOURIER, list(fourier())),
        Case("X with 7 controls", CONTROLS, list(controls())),
        Case("Grover, one of 16, 3 rounds", GROVER, list(grover())),
        Case("adder, 4 bits and a carry", ADDER, list(adder())),
        Case("QAOA on a ring of 12, 2 layers", RING, list(ring())),
    ]


def read_out(name: str, circuit: QuantumCircuit, qubits: list[int], is_experiment: bool = True) -> Form:
    """The result is these qubits, measured at the end into the first bits."""
    circuit.measure(qubits, range(len(qubits)))
    return Form(name, circuit, list(map(bit, range(len(qubits)))), is_experiment)


TELEPORT = "import states def main = meas (teleport (RY 1.0 new))"


def teleport() -> Iterator[Form]:
    start = QuantumCircuit(3, 3)
    start.ry(1.0, 0)
    start.h(1)
    start.cx([1, 0], [2, 1])
    dynamic, deferred, on_host = start.copy(), start.copy(), start.copy()
    dynamic.h(0)
    dynamic.measure([0, 1], [1, 2])
    with dynamic.if_test((2, 1)):
        dynamic.x(2)
    with dynamic.if_test((1, 1)):
        dynamic.z(2)
    yield read_out("feed-forward", dynamic, [2])
    deferred.cx(1, 2)
    yield read_out("deferred", deferred, [2], False)
    yield read_out("corrected by the host", on_host, [1, 2], False)._replace(result=[exclusive(bit(0), bit(1))])


TOFFOLI = "def main = let r = (|+>, |+>, new) in when (meas |+>) CCX r"


def toffoli(target: Target) -> Iterator[Form]:
    """Qiskit's layout does not look inside a conditional, so this one picks the best three qubits in a row itself."""
    circuit = QuantumCircuit(4, 4)
    circuit.h([0, 1, 3])
    circuit.measure(3, 3)
    with circuit.if_test((3, 1)):
        circuit.ccx(0, 1, 2)
    form, links = read_out("feed-forward", circuit, [0, 1, 2]), link_errors(target)
    rows = [(a, b, c) for a in links for b in links[a] for c in links[b] if a != c]
    a, b, c = min(rows, key=lambda r: 4 * (links[r[0]][r[1]] + links[r[1]][r[2]]) + sum(misread(target, q) for q in r))
    coin = min(links.keys() - {a, b, c}, key=lambda qubit: misread(target, qubit))
    yield from [form._replace(layout=[*order, coin]) for order in ((a, b, c), (a, c, b))]


def misread(target: Target, qubit: int) -> float:
    return float(target["measure"][qubit,].error)


def link_errors(target: Target) -> dict[int, dict[int, float]]:
    links: dict[int, dict[int, float]] = {qubit: {} for qubit in range(target.num_qubits)}
    for name in {"cx", "cz", "ecr"} & set(target.operation_names):
        for (one, other), stated in target[name].items():
            links[one][other] = links[other][one] = stated.error
    return links


RETRY = """def attempt q =
  let (a, b) = (|+>, |+>) in
  CCX (a, b, q); S q; CCX (a, b, q); Z q;
  if measure (H a, H b) == (0, 0) then q else attempt q
def main = meas (H (attempt |+>))"""


def retry() -> Iterator[Form]:
    """The two Toffoli gates may each be wrong by a phase, since the second undoes the first."""
    attempt = QuantumCircuit(3)
    attempt.h([1, 2])
    attempt.rccx(1, 2, 0)
    attempt.s(0)
    attempt.rccx(1, 2, 0)
    attempt.z(0)
    attempt.h([1, 2])
    for rounds in range(3, 7):
        circuit = QuantumCircuit(3, 1 + 2 * rounds)
        circuit.h(0)
        circuit.compose(attempt, inplace=True)
        circuit.measure([1, 2], [1, 2])
        for last in range(1, 2 * rounds - 1, 2):
            # After a success both qubits stay in |0>, so every later round reads as a success too.
            for qubit in (1, 2):
                with circuit.if_test((last + qubit - 1, 1)):
                    circuit.x(qubit)
            with circuit.if_test(expr.logic_or(circuit.clbits[last], circuit.clbits[last + 1])):
                circuit.compose(attempt, range(3), inplace=True)
            circuit.measure([1, 2], [last + 2, last + 3])
        circuit.h(0)
        cut = disjunction(bit(2 * rounds - 1), bit(2 * rounds))
        yield read_out(f"{rounds} rounds", circuit, [0])._replace(cut=cut)


CODE = """import lists
def checks qs = match qs with [] -> ([], []) | a :: rest -> match rest with [] -> ([a], []) | b :: rest ->
  let s = new in
  CNOT (a, s); CNOT (b, s);
  let !odd = meas s in
  let (rest, bits) = checks (b :: rest) in (a :: rest, odd :: bits)
def main = thread !(\\(qs, _). checks qs) (map (RY 0.3) (qubits 9), range 5)"""


def code() -> Iterator[Form]:
    data, checks = list(range(0, 17, 2)), list(range(1, 17, 2))
    for name in ("reset", "flip", "no reset"):
        circuit, history = QuantumCircuit(17, 49), list[Truth]()
        circuit.ry(0.3, data)
        for first in range(9, 49, 8):
            bits = range(first, first + 8)
            for qubit, index in zip(checks, bits, strict=True) if first > 9 else ():
                if name == "reset":
                    circuit.reset(qubit)
                elif name == "flip":
                    with circuit.if_test((index - 8, 1)):
                        circuit.x(qubit)
            circuit.cx(data[:-1], checks)
            circuit.cx(data[1:], checks)
            circuit.measure(checks, bits)
            is_sum = name == "no reset" and first > 9
            history += [exclusive(bit(index), bit(index - 8) if is_sum else 0) for index in bits]
        form = read_out(name, circuit, data)
        yield form._replace(result=form.result + history)


FUSED = """import lists import states
def main =
  let (front, last) = split_at 8 (uniform 9) in
  let (front, checks) = pairwise CNOT (front, qubits 8) in
  let (first, rest) = uncons (front ++ last) in
  let (rest, checks) = pairwise CNOT (rest, checks) in
  let !mend = !(\\(differs, (odd, q)). let !differs = differs xor odd in (differs, when differs X q)) in
  let (_, rest) = thread !mend (0, zip (measure checks) rest) in first :: rest"""


def fused() -> Iterator[Form]:
    data, checks = list(range(0, 17, 2)), list(range(1, 17, 2))
    start = QuantumCircuit(17, 17)
    start.h(data)
    start.cx(data[:-1], checks)
    start.cx(data[1:], checks)
    start.measure(checks, range(9, 17))
    dynamic = start.copy()
    for count in range(1, 9):
        with dynamic.if_test(reduce(expr.bit_xor, map(expr.lift, dynamic.clbits[9 : 9 + count]))):
            dynamic.x(data[count])
    yield read_out("feed-forward", dynamic, data)
    mended = [reduce(exclusive, map(bit, range(9, 9 + count)), bit(count)) for count in range(9)]
    yield read_out("corrected by the host", start, data, False)._replace(result=mended)


def ghz(target: Target) -> Iterator[Form]:
    def copying(name: str, edges: list[tuple[int, int]], is_experiment: bool) -> Form:
        circuit = QuantumCircuit(40, 40)
        circuit.h(0)
        circuit.cx(*zip(*edges, strict=True))
        return read_out(name, circuit, list(range(40)), is_experiment)

    def tree(root: int) -> tuple[float, list[int], list[tuple[int, int]]]:
        total, places, edges = 0.0, [root], []
        while len(places) < 40:
            border = [(a, b) for a in places for b in links[a] if b not in places]
            error, (a, b) = min([(links[a][b] + misread(target, b), (a, b)) for a, b in border])
            edges.append((places.index(a), len(places)))
            total, places = total + error, [*places, b]
        return total, places, edges

    links = link_errors(target)
    yield copying("chain", list(pairwise(range(40))), True)
    for _, places, edges in sorted(map(tree, links))[:5]:
        yield copying("tree on the device", edges, False)._replace(layout=places)


FOURIER = "import fourier def main = measure (qft (map (RY 1.0) (qubits 10)))"


def fourier() -> Iterator[Form]:
    start = QuantumCircuit(10, 10)
    start.ry(1.0, range(10))
    for build in (synthesis.synth_qft_full, synthesis.synth_qft_line):
        yield read_out(build.__name__, start.compose(build(10, do_swaps=False)), list(range(10)))
    for qubit in range(9, -1, -1):
        for earlier in range(9, qubit, -1):
            with start.if_test((earlier, 1)):
                start.p(math.pi / 2 ** (earlier - qubit), qubit)
        start.h(qubit)
        start.measure(qubit, qubit)
    yield Form("semiclassical", start, list(map(bit, range(10))), False)


CONTROLS = """import lists
def main = let (xs, y) = oracle !(all !(\\b. b)) (map (RY 2.5) (qubits 7), new) in (map H xs, y)"""


def controls() -> Iterator[Form]:
    builds = synthesis.synth_mcx_n_clean_m15, synthesis.synth_mcx_1_clean_kg24, synthesis.synth_mcx_2_clean_kg24
    for build in builds:
        gate = build(7)
        circuit = QuantumCircuit(gate.num_qubits, 8)
        circuit.ry(2.5, range(7))
        circuit.compose(gate, inplace=True)
        circuit.h(range(7))
        yield read_out(build.__name__, circuit, list(range(8)))


GROVER = "import amplification def main = search 4 1 !(\\!bits. bits == [1, 1, 1, 1])"


def grover() -> Iterator[Form]:
    plain, with_scratch = QuantumCircuit(4), QuantumCircuit(5)
    plain.append(library.ZGate().control(3, annotated=False), range(4))
    with_scratch.rccx(0, 1, 4)
    with_scratch.ccz(4, 2, 3)
    with_scratch.rccx(0, 1, 4)
    for name, sign in (("no scratch", plain), ("one scratch qubit", with_scratch)):
        circuit, data = QuantumCircuit(sign.num_qubits, 4), list(range(4))
        circuit.h(data)
        for _ in range(3):
            circuit.compose(sign, inplace=True)
            circuit.ry(math.pi / 2, data)
            circuit.compose(sign, inplace=True)
            circuit.ry(-math.pi / 2, data)
        yield read_out(name, circuit, data)


ADDER = "import arithmetic def main = add (map (RY 1.0) (qubits 4), new :: map (RY 2.0) (qubits 4))"


def adder() -> Iterator[Form]:
    for build in (synthesis.adder_ripple_c04, synthesis.adder_qft_d00):
        gate = build(4, "half")
        circuit = QuantumCircuit(gate.num_qubits, 9)
        circuit.ry(1.0, range(4))
        circuit.ry(2.0, range(4, 8))
        yield read_out(build.__name__, circuit.compose(gate), [3, 2, 1, 0, 8, 7, 6, 5, 4])


RING = """import states
def layer qs (!gamma, !beta) = map (RX beta) (on_each (map !(\\!k. (k, (k + 1) % 12)) (range 12)) (RZZ gamma) qs)
def main = fold !layer (uniform 12) [(0.8, 1.1), (1.3, 0.5)]"""


def ring() -> Iterator[Form]:
    circuit = QuantumCircuit(12, 12)
    circuit.h(range(12))
    for gamma, beta in ((0.8, 1.1), (1.3, 0.5)):
        for first in [*range(0, 12, 2), *range(1, 12, 2)]:
            circuit.rzz(gamma, first, (first + 1) % 12)
        circuit.rx(beta, range(12))
    yield read_out("even edges, then odd", circuit, list(range(12)))
