"""One circuit from one state on Aer: its method, its batches of shots, and the bound on its loops."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from qlambda.compiler.ir.circuit import Circuit, Loop, Measure, every_op
from qlambda.compiler.ir.readout import Readout, Stop
from qlambda.compiler.limits import deep_recursion
from qlambda.compiler.tolerances import ACCURACY

from ..chain import NEVER
from ..exact.amplitudes.state import State
from ..exact.simulator import ExactSimulator
from ..memory import COMPLEX_BYTES, Memory
from ..protocol import Carried, Ending, Endings, Stopped, Workload, loop_limit
from ..weights import Shots
from . import methods
from .fuel import with_fuel
from .launch import run_job
from .transfer import LABEL, Arrival, departure, save_state

if TYPE_CHECKING:
    from qlambda.targets.columns import ColumnReader

# Shots by their bits, bit n for bit n of the IR, and their state; or by what stopped them.
Sample: TypeAlias = dict[tuple[int, Carried] | Stop, int]

_FIRST_FUEL = 64
# Shots that have nearly all stopped finishing get this many times `limits.rounds` between them.
_STUCK_SHOTS = 25
_JOB_MICROSECONDS = 2e6
_MICROSECONDS_TO_LOAD = 100
_JOB_SHOTS = 2**20
_SAVED_BYTES = 2**27
# A job runs for at least this many times as long as it takes to start.
_JOB_TO_START = 20
# A saved state other than a vector takes about so many bytes, and so many more for each pair of qubits.
_SAVED_STATE_BYTES, _SAVED_PAIR_BYTES = 4000, 50
# Fuel grows by the first factor, or by the second where some shots never end and so burn all that there is.
_FUEL_GROWTH, _CAREFUL_FUEL_GROWTH = 16, 4
# Shots have stopped finishing if this share of them is still stuck after more fuel, and after this much in all.
_STILL_STUCK, _FAIR_FUEL = 0.95, 1000
# The proof that only endless shots are stuck may take this many times the usual work.
_PROOF_SCALE = 4


def method_costs(circuit: Circuit, arrival: Arrival, shots: int) -> dict[str, float]:
    """About the microseconds of each method that fits. Raises `TooLarge` if none does."""
    whole = _after(arrival, circuit)
    with deep_recursion():
        found = methods.costs(whole.ops, whole.qubits, shots, arrival.start, bool(circuit.outputs))
    if not found:
        raise methods.refusal(whole.qubits, bool(circuit.outputs))
    if circuit.outputs and len(found) > 1:
        # Equal matrix product states are rarely seen to be equal, and no other method can go on from one.
        found.pop(methods.MATRIX_PRODUCT, None)
    return found


def _after(arrival: Arrival, circuit: Circuit) -> Circuit:
    return circuit._replace(ops=(*arrival.ops, *circuit.ops), qubits=max(circuit.qubits, arrival.qubits))


def _elsewhere(circuit: Circuit, state: Carried, method: str, rounds: int) -> Sampling:
    return Sampling(circuit, state, method, ExactSimulator(Shots(0), rounds))


class Sampling:
    """The `Sampler` for one circuit from one state, on one of Aer's methods."""

    def __init__(self, circuit: Circuit, state: Carried, method: str, exact: ExactSimulator) -> None:
        self._original, self._state, self._exact = circuit, state, exact
        self._arrival = Arrival(state)
        self._circuit = _after(self._arrival, circuit)
        self._loops = any(type(op) is Loop for op in every_op(circuit.ops))
        self.method, self.label = method, ("aer", method)
        self._ready: dict[int, tuple[object, dict[int, int], int]] = {}
        self._memory = Memory()

    def __reduce__(self) -> tuple[Any, ...]:
        return _elsewhere, (self._original, self._state, self.method, self._exact.rounds)

    @cached_property
    def batch(self) -> int:
        """Few enough for the saved states to fit, and for progress to show, but enough to pay for starting a job."""
        circuit = self._circuit
        one, two = (method_costs(self._original, self._arrival, shots).get(self.method, 0) for shots in (1, 2))
        each = max(two - one, 1)
        start = one - each + _MICROSECONDS_TO_LOAD * sum(1 for _ in every_op(circuit.ops))
        most = min(_JOB_SHOTS, max(_JOB_MICROSECONDS, _JOB_TO_START * start) / each)
        if circuit.outputs:
            size = _SAVED_STATE_BYTES + _SAVED_PAIR_BYTES * circuit.qubits**2
            if self.method == methods.STATEVECTOR:
                size = COMPLEX_BYTES << circuit.qubits
            measurements = sum(type(op) is Measure for op in every_op(circuit.ops))
            if self._loops or size << measurements > _SAVED_BYTES:
                most = min(most, _SAVED_BYTES / size)
        return max(1, int(most))

    def sample(self, shots: int, seed: int) -> Endings:
        with deep_recursion():
            sample = self._with_enough_fuel(shots, seed)
        stops: Endings = [Stopped(key, count) for key, count in sample.items() if isinstance(key, Stop)]
        ended = [(*key, count) for key, count in sample.items() if not isinstance(key, Stop)]
        rows, numbers = self._reader.of_integers([bits for bits, _, _ in ended])
        merged: Counter[tuple[int, Carried]] = Counter()
        for number, (_, state, count) in zip(numbers.tolist(), ended, strict=True):
            merged[number, state] += count
        return [*[Ending(rows[number], state, count) for (number, state), count in merged.items()], *stops]

    @cached_property
    def _reader(self) -> ColumnReader:
        from qlambda.targets.columns import ColumnReader

        return ColumnReader(self._original.readout.roots())

    def _with_enough_fuel(self, shots: int, seed: int) -> Sample:
        rounds = self._exact.rounds
        fuel, stuck_before = min(_FIRST_FUEL, rounds), shots
        while True:
            # The same seed each time: a shot that needs more fuel goes on along its path, and is not drawn anew.
            sample, stuck = self._run(shots, seed, fuel)
            if not stuck:
                return sample
            more = min(fuel * (_CAREFUL_FUEL_GROWTH if self._chance_of_never else _FUEL_GROWTH), rounds)
            if self._only_endless_shots_need(fuel):
                return sample | {NEVER: stuck}
            stalled = stuck > _STILL_STUCK * stuck_before and fuel > _FAIR_FUEL
            if more == fuel or (stalled and stuck * more > _STUCK_SHOTS * rounds):
                return sample | {loop_limit(fuel): stuck}
            fuel, stuck_before = more, stuck

    @cached_property
    def _chance_of_never(self) -> float:
        """0 unless the exact engine can show otherwise."""
        whole = self._exact.few_chances(Workload(self._original._replace(readout=Readout())), self._state, None)
        return sum(each.weight for each in whole or () if isinstance(each, Stopped) and each.stop == NEVER)

    def _only_endless_shots_need(self, fuel: int) -> bool:
        """Whether the chance of running out of this fuel is just that of never ending."""
        never = self._chance_of_never
        if not never:
            return False
        bounded, spent, _ = with_fuel(self._original, fuel, self._exact.rounds)
        cut = self._exact.few_chances(
            Workload(bounded._replace(readout=Readout((spent,)))), self._state, None, scale=_PROOF_SCALE
        )
        if cut is None:
            # More fuel would only make the proof longer.
            self._chance_of_never = 0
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
            states = data.get(LABEL, {})
            readings = ((key, states.get(key, states.get("")), count) for key, count in sorted(counts.items()))
        found: Counter[Hashable] = Counter()
        stuck = 0
        for key, saved, count in readings:
            clbits = int(key, 16)
            bits = sum([1 << index for index, place in positions.items() if clbits >> place & 1])
            if bits & spent:
                stuck += count
                continue
            state = departure(saved, self.method, outputs, self._exact.pool) if outputs else State()
            self._memory.require(state.size, "the states that shots are left in")
            found[bits, state] += count
        return dict(found), stuck  # type: ignore[arg-type]

    def _prepare(self, fuel: int) -> tuple[object, dict[int, int], int]:
        from .circuit import for_method

        circuit, spent, depth = self._circuit, 0, 0
        if self._loops:
            circuit, flag, depth = with_fuel(circuit, fuel, self._exact.rounds)
            spent = 1 << flag.newest
        ready, layout = for_method(circuit, self.method, depth)
        ready = self._arrival.ahead_of(ready, self.method)
        if circuit.outputs:
            save_state(ready, self.method, self._loops)
        return ready, layout.positions(), spent
