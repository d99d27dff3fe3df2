"""Aer as a simulator for the feedback loop."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from typing import TypeAlias

from qlambda.compiler.ir.circuit import Circuit, Loop, Measure, every_op
from qlambda.compiler.ir.expr import evaluate, walk
from qlambda.compiler.ir.readout import Readout, Stop
from qlambda.compiler.limits import deep_recursion
from qlambda.runtime.carrying import LABEL, Arrival, departure, save_state
from qlambda.runtime.chain import ACCURACY, NEVER
from qlambda.runtime.exact.simulator import ExactSimulator
from qlambda.runtime.exact.state import State
from qlambda.runtime.simulator import Carried, Ending, Endings, Piece, Progress, Stopped
from qlambda.runtime.weights import Shots, add_into
from qlambda.targets import aer_methods
from qlambda.targets.aer import run_job
from qlambda.targets.aer_fuel import with_fuel
from qlambda.targets.memory import Memory

# Shots by their bits, bit n for bit n of the IR, and their state; or by what stopped them.
Sample: TypeAlias = dict[tuple[int, Carried] | Stop, float]

_FIRST_FUEL, _FUEL_GROWTH = 64, 16
# Shots that have nearly all stopped finishing get this many times `limits.rounds` between them.
_STUCK_SHOTS = 50
_JOB_MICROSECONDS = 2e6
_JOB_SHOTS = 2**17
_SAVED_BYTES = 2**27
_VISITS_BEFORE_PROOF = 32


class AerSimulator:
    """The exact engine only proves that shots never end. It gives no outcome."""

    def __init__(self, exact: ExactSimulator) -> None:
        self._exact = exact
        self.used = exact.used

    def cost(self, piece: Piece, state: Carried, shots: int) -> float:
        """About the microseconds of a run, or infinity if no method fits."""
        return min(_Job.costs(piece.circuit, Arrival(state), shots).values(), default=math.inf)

    def chances(self, piece: Piece, state: Carried) -> Endings | None:
        """Only for a piece that shots keep coming back to, and that has no choice of endings."""
        if piece.visits < _VISITS_BEFORE_PROOF:
            return None
        endings = self._exact.few_chances(piece, state, None)
        return endings if endings is not None and not piece.circuit.readout.template else None

    def run(self, piece: Piece, state: Carried, weight: float, progress: Progress | None) -> Endings:
        circuit, shots = piece.circuit, int(weight)
        with deep_recursion():
            job = _Job(circuit, state, shots, self._exact)
            self.used["aer", job.method] = None
            sample: Sample = {}
            for done in range(0, shots, job.most_shots):
                add_into(sample, job.sample(min(job.most_shots, shots - done)))
                if progress:
                    progress(min(1, (done + job.most_shots) / shots))
        return _endings(circuit.readout, sample)


def _endings(readout: Readout, sample: Sample) -> Iterator[Ending | Stopped]:
    roots = readout.roots()
    order = walk(roots)
    needed = sum({1 << node.newest for node in order if node.op == "bit"})
    merged: dict[tuple[int, Carried], float] = {}
    for key, count in sample.items():
        if isinstance(key, Stop):
            yield Stopped(key, count)
        else:
            add_into(merged, {(key[0] & needed, key[1]): count})
    for (bits, state), count in merged.items():
        values = evaluate(order, lambda index: bits >> index & 1)  # noqa: B023
        yield Ending(tuple([values[root] for root in roots]), state, count)


class _Job:
    """One circuit from one state, on the method that suits it."""

    def __init__(self, circuit: Circuit, state: Carried, shots: int, exact: ExactSimulator) -> None:
        self._original, self._state, self._exact = circuit, state, exact
        self._arrival = Arrival(state)
        self._circuit = self._after(self._arrival, circuit)
        self._loops = any(type(op) is Loop for op in every_op(circuit.ops))
        costs = self.costs(circuit, self._arrival, shots)
        if not costs:
            raise aer_methods.refusal(self._circuit.qubits, bool(circuit.outputs))
        self.method = min(costs, key=costs.__getitem__)
        self.most_shots = self._shots_a_job(shots, costs[self.method])
        self._ready: dict[int, tuple[object, dict[int, int], int]] = {}
        self._memory = Memory()

    @staticmethod
    def _after(arrival: Arrival, circuit: Circuit) -> Circuit:
        return circuit._replace(ops=(*arrival.ops, *circuit.ops), qubits=max(circuit.qubits, arrival.qubits))

    @staticmethod
    def costs(circuit: Circuit, arrival: Arrival, shots: int) -> dict[str, float]:
        whole = _Job._after(arrival, circuit)
        with deep_recursion():
            found = aer_methods.costs(whole.ops, whole.qubits, shots, arrival.start, bool(circuit.outputs))
        if circuit.outputs and len(found) > 1:
            # Equal matrix product states are rarely seen to be equal, and no other method can go on from one.
            found.pop(aer_methods.MATRIX_PRODUCT, None)
        return found

    def _shots_a_job(self, shots: int, cost: float) -> int:
        """Few enough for the saved states to fit, and for progress to show where a job costs by the shot."""
        circuit = self._circuit
        once = self.costs(self._original, self._arrival, 1)[self.method] if shots > 1 else cost
        most = min(
            _JOB_SHOTS * 8 if cost < 2 * once else _JOB_SHOTS, max(_JOB_MICROSECONDS, 20 * once) * shots / (cost + 1)
        )
        if circuit.outputs:
            size = 16 << circuit.qubits if self.method == aer_methods.STATEVECTOR else 50 * circuit.qubits**2 + 4000
            measurements = sum(type(op) is Measure for op in every_op(circuit.ops))
            if self._loops or size << measurements > _SAVED_BYTES:
                most = min(most, _SAVED_BYTES / size)
        return max(1, int(most))

    def sample(self, shots: int) -> Sample:
        weights, rounds = self._exact.weights, self._exact.rounds
        assert isinstance(weights, Shots)
        seed = weights.seed()
        fuel, stuck_before = min(_FIRST_FUEL, rounds), shots
        while True:
            # The same seed each time: a shot that needs more fuel goes on along its path, and is not drawn anew.
            sample, stuck = self._run(shots, seed, fuel)
            if not stuck:
                return sample
            more = min(fuel * _FUEL_GROWTH, rounds)
            if self._only_endless_shots_need(fuel):
                return sample | {NEVER: stuck}
            if more == fuel or (stuck > 0.95 * stuck_before and stuck * more > _STUCK_SHOTS * rounds and fuel > 1000):
                return sample | {Stop("limit", f"a loop was still going after {fuel:,} rounds (--max-rounds)"): stuck}
            fuel, stuck_before = more, stuck

    def _only_endless_shots_need(self, fuel: int) -> bool:
        whole = self._exact.few_chances(Piece(self._original._replace(readout=Readout())), self._state, None)
        never = sum(each.weight for each in whole or () if isinstance(each, Stopped) and each.stop == NEVER)
        if not never:
            return False
        bounded, spent, _ = with_fuel(self._original, fuel, self._exact.rounds)
        cut = self._exact.few_chances(Piece(bounded._replace(readout=Readout((spent,)))), self._state, None)
        stuck = sum(each.weight for each in cut or () if isinstance(each, Stopped) or each.values[0])
        return cut is not None and stuck - never <= ACCURACY * stuck

    def _run(self, shots: int, seed: int, fuel: int) -> tuple[Sample, int]:
        """The shots that came to the end, and the number that ran out of fuel."""
        outputs = self._circuit.outputs
        if not outputs and not self._circuit.bits:
            return {(0, State()): shots}, 0
        if fuel not in self._ready:
            self._ready[fuel] = self._prepare(fuel)
        ready, positions, spent = self._ready[fuel]
        each_shot = bool(outputs) and self._loops
        data = run_job(ready, shots, seed, method=self.method, memory=each_shot) if positions or outputs else {}
        counts: dict[str, int] = data.get("counts") or {"0x0": shots}
        readings: Iterator[tuple[str, object, int]]
        if each_shot:
            readings = ((key, saved, 1) for key, saved in zip(data["memory"], data[LABEL], strict=True))
        else:
            saved = data.get(LABEL, {})
            readings = ((key, saved.get(key, saved.get("")), count) for key, count in sorted(counts.items()))
        found: Counter[Hashable] = Counter()
        stuck = 0
        for key, saved, count in readings:
            clbits = int(key, 16)
            bits = sum([1 << index for index, place in positions.items() if clbits >> place & 1])
            if bits & spent:
                stuck += count
                continue
            state = departure(saved, self.method, outputs, self._exact.store) if outputs else State()
            self._memory.require(state.size, "the states that shots are left in")
            found[bits, state] += count
        return dict(found), stuck  # type: ignore[arg-type]

    def _prepare(self, fuel: int) -> tuple[object, dict[int, int], int]:
        from qlambda.targets.aer_circuit import for_method

        circuit, spent, depth = self._circuit, 0, 0
        if self._loops:
            circuit, flag, depth = with_fuel(circuit, fuel, self._exact.rounds)
            spent = 1 << flag.newest
        ready, layout = for_method(circuit, self.method, depth)
        ready = self._arrival.ahead_of(ready, self.method)
        if circuit.outputs:
            save_state(ready, self.method, self._loops)
        return ready, layout.positions(), spent
