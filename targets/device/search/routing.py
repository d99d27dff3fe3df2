"""Qiskit's layout and routing, on a region of the device."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit.circuit.library import CZGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import BarrierBeforeFinalMeasurements, SabreLayout, SabreSwap, VF2Layout

from ..estimate.steps import Step, Steps, moved_steps
from ..writing import Frame
from .chip import Graph, outwards

_STAND_IN, _LAST = "stand-in", "last"
# Sabre's own trials for one seed would follow the machine's cores. Here they are as many as take about so many gates.
_FEWEST_TRIALS, _MOST_TRIALS, _GATES_TRIED = 4, 20, 8_000
_LAYOUT_ITERATIONS = 3
_EMBEDDING_CALLS = 200_000


class Routed(NamedTuple):
    """Steps on the device's qubits. Wire w starts on `starts[w]`, and what starts on qubit q ends on `ends[q]`."""

    steps: Steps
    starts: list[int]
    ends: dict[int, int]


class Router:
    def __init__(self) -> None:
        self._couplings: dict[tuple[int, tuple[tuple[int, int], ...]], Target] = {}

    def embedding(self, pairs: Sequence[tuple[int, ...]], width: int, region: Graph) -> list[int] | None:
        """Places that need no swap, by a search that ignores errors, and does not lose its way in a long chain."""
        proxy, qubits = _proxy(sorted({tuple(sorted(pair)) for pair in pairs}), width), list(region)
        search = VF2Layout(target=self._coupling(region), seed=-1, call_limit=_EMBEDDING_CALLS, max_trials=1)
        search.run(circuit_to_dag(proxy))
        layout = search.property_set["layout"]
        return None if layout is None else [qubits[layout[qubit]] for qubit in proxy.qubits]

    def layout(self, pairs: Sequence[tuple[int, ...]], width: int, region: Graph, patch: Graph, seed: int) -> list[int]:
        """Within the `patch`, and from the pairs alone, since Sabre would overlook those in conditionals."""
        joined = sorted({wire for pair in pairs for wire in pair})
        number = {wire: at for at, wire in enumerate(joined)}
        proxy = _proxy([(number[one], number[other]) for one, other in pairs], len(joined))
        search = SabreLayout(self._coupling(patch), None, seed, _LAYOUT_ITERATIONS, 1, _trials(len(pairs)), True)
        search.run(circuit_to_dag(proxy))
        qubits = list(patch)
        start_of = {wire: qubits[search.property_set["layout"][proxy.qubits[at]]] for wire, at in number.items()}
        # A wire that meets no other stands well out of the way of the swaps.
        near = outwards(list(start_of.values()), region)
        spare = near[len(joined) :] + sorted(set(region).difference(near))
        return [start_of[wire] if wire in start_of else spare.pop() for wire in range(width)]

    def routed(self, steps: Steps, frame: Frame, starts: list[int], region: Graph, seed: int) -> Routed:
        qubits, number = list(region), {qubit: at for at, qubit in enumerate(region)}
        light = [_stand_in(step, at) if step.arms and len(step.qubits) == 1 else step for at, step in enumerate(steps)]
        dag = circuit_to_dag(frame.written(light, len(qubits), [number[start] for start in starts]))
        router = SabreSwap(self._coupling(region), "decay", seed, trials=_trials(len(steps)))
        dag = router.run(BarrierBeforeFinalMeasurements(label=_LAST).run(dag))
        final = router.property_set["final_layout"]
        found: list[Step] = []
        for step in frame.read(dag_to_circuit(dag), qubits):
            if step.name == _STAND_IN:
                real = steps[int(step.source.label)]
                found += moved_steps([real], {real.qubits[0]: step.qubits[0]})
            elif step.name != "barrier" or step.source.label != _LAST:
                found.append(step)
        return Routed(found, starts, {qubits[at]: qubits[final[qubit]] for at, qubit in enumerate(dag.qubits)})

    def _coupling(self, region: Graph) -> Target:
        number = {qubit: at for at, qubit in enumerate(region)}
        key = len(region), tuple([(number[one], number[other]) for one in region for other in region[one]])
        if key not in self._couplings:
            self._couplings[key] = Target.from_configuration(["u", "cz"], len(region), CouplingMap(list(key[1])))
        return self._couplings[key]


def patch_of(region: Graph, size: int, chance: random.Random) -> Graph:
    """So many qubits around a random one. Sabre starts from random places, which on a whole device lie far apart."""
    near = set(outwards([chance.choice(list(region))], region)[:size])
    if len(near) < size:
        return region
    return {one: [other for other in region[one] if other in near] for one in sorted(near)}


def _trials(gates: int) -> int:
    return max(_FEWEST_TRIALS, min(_GATES_TRIED // gates, _MOST_TRIALS))


def _stand_in(conditional: Step, at: int) -> Step:
    """A conditional on one qubit needs no routing, only its place after its bits, and Qiskit is slow to copy one."""
    clbits = conditional.source.clbits
    source = CircuitInstruction(
        Instruction(_STAND_IN, 1, len(clbits), [], str(at)), conditional.source.qubits[:1], clbits
    )
    return Step(_STAND_IN, conditional.qubits, source)


def _proxy(pairs: Sequence[tuple[int, ...]], width: int) -> QuantumCircuit:
    proxy, gate = QuantumCircuit(width), CZGate()
    qubits = proxy.qubits
    for one, other in pairs:
        proxy._append(CircuitInstruction(gate, (qubits[one], qubits[other])))
    return proxy
