"""Stim as an engine that draws shots."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from qlambda.compiler.limits import deep_recursion
from qlambda.targets.stim.coins import with_coins
from qlambda.targets.stim.events import Inexpressible
from qlambda.targets.stim.gates import spelling

from ..exact.amplitudes.state import State
from ..memory import Memory
from ..protocol import Carried, Declined, Offer, Workload, remember
from . import costs
from .program import Program, check_samples, program_of

if TYPE_CHECKING:
    from qlambda.compiler.ir.circuit import Gate, Reset

    from .sampler import Loaded, StimSampler

# A tableau is copied as it starts, and again to be transposed or inverted.
_TABLEAU_COPIES = 4
_KEPT_PROGRAMS = 200
# A pilot has so many shots, and runs only if it may save this many times its own microseconds and those of loading.
_PILOT_SHOTS, _WORTH_A_PILOT, _LOADING = 128, 4, 9e4


class StimEngine:
    def __init__(self, rounds: int) -> None:
        self._rounds = rounds
        self._programs: dict[Workload, Program | str] = {}
        self._loaded: dict[Workload, Loaded] = {}

    def offer(self, workload: Workload, state: Carried, shots: int, rival: float) -> Offer:
        program, arrival = self._program(workload), _preparation(state)
        size = _TABLEAU_COPIES * costs.tableau_bytes(program.qubits)
        Memory().require(size, f"the stabilizers of {program.qubits:,} qubits")
        sampler = partial(self._sampler, workload, program, arrival)
        cost = partial(costs.microseconds, program, has_outputs=bool(workload.circuit.outputs))
        apart, together = cost(shots, paths_meet=False), cost(shots, paths_meet=True)
        # Only a pilot shows whether shots that part will meet again.
        pilot = _LOADING + cost(_PILOT_SHOTS, paths_meet=False)
        if together < rival and min(apart, rival) > together + _WORTH_A_PILOT * pilot and program.size.forks:
            return Offer(together if sampler().paths_meet(_PILOT_SHOTS) else apart, sampler)
        return Offer(apart, sampler)

    def _program(self, workload: Workload) -> Program:
        if workload not in self._programs:
            found: Program | str
            try:
                found = _program_of(workload)
            except Inexpressible as fault:
                found = spelling(fault.op)
            remember(self._programs, workload, found, _KEPT_PROGRAMS)
        if isinstance(program := self._programs[workload], str):
            raise Declined(f"Stim runs only Clifford gates and coins, and this circuit has {program}")
        return program

    def _sampler(self, workload: Workload, program: Program, arrival: list[Gate | Reset]) -> StimSampler:
        from .sampler import Loaded, StimSampler

        circuit = workload.circuit
        if workload not in self._loaded:
            loaded = Loaded(program, circuit.readout.roots(), not (circuit.inputs or circuit.outputs))
            remember(self._loaded, workload, loaded, _KEPT_PROGRAMS)
        return StimSampler(self._loaded[workload], arrival, bool(circuit.outputs), self._rounds)


def _program_of(workload: Workload) -> Program:
    circuit = workload.circuit
    check_samples(circuit)
    program = program_of(circuit, workload.coined)
    if not (program.size.forks or program.size.loops):
        return program
    # Shots may need a tableau each, where a toss costs far less than a measurement. That pays for a closer look.
    with deep_recursion():
        return program_of(circuit, with_coins(circuit, range(circuit.bits)))


def _preparation(state: Carried) -> list[Gate | Reset]:
    if state == State():
        return []
    from ..aer.transfer import Arrival

    arrival = Arrival(state)
    if not arrival.is_gates_alone:
        raise Declined("Stim runs only stabilizer states, and an earlier round has left another")
    return arrival.ops
