"""The exact engine as a simulator, for probabilities and for shots."""

from __future__ import annotations

import math
from collections.abc import Iterator

from qlambda.compiler.ir.wires import mask_of
from qlambda.compiler.tolerances import ACCURACY

from ..aer.clifford import is_clifford
from ..aer.states import MatrixProduct
from ..chain import DOUBTFUL, count_work, further_doubt
from ..memory import TooLarge
from ..protocol import SMALL_BYTES, Carried, Ending, Endings, Progress, Stopped, Workload, remember
from ..weights import PROBABILITIES, Probabilities, Shots
from . import effort
from .allowance import ROW_BRANCHES, ROW_EFFORT, Allowance, Budget
from .amplitudes.actions import run_of
from .amplitudes.state import FactorPool, State
from .drift import Drift
from .engine import Engine
from .one_shot import one_shot
from .unitary import apply_run

# With no more measurements than this before its last gate, a circuit cannot have many states.
FEW_FORKS = 6

# Shots bound the branches of a run. Nothing bounds those of a distribution, which should be refused within seconds.
_FOR_PROBABILITIES = Allowance(branches=2**20, states=2**16)
# States that multiply and widen at once would take minutes to fill the memory.
_WIDE, _WIDE_CROWD_BYTES = 32, 32 * 2**20
_EFFORT_AN_OPERATION = 100
_WIDEST_ROW = 20
# One shot of so few operations needs no plan.
_SHORT_CIRCUIT = 64
_MANY_SHOTS = 50_000
# Shots never have more branches than probabilities do, and cost more only where each branch has many of them.
_SHOTS_A_BRANCH = 32
# Following every outcome of many measurements pays only where shots keep coming back.
_VISITS_BEFORE_MANY_FORKS = 32
# Many shots allow more work on their chances, up to this many times.
_LARGEST_SCALE = 64
# The bytes of an ending that is remembered besides its state, of one that is listed, and of each value in it.
_KEPT_ENDING_BYTES, _ENDING_BYTES, _VALUE_BYTES = 100, 500, 20


class ExactSimulator:
    def __init__(self, weights: Probabilities, rounds: int) -> None:
        self.weights = weights
        self.rounds = rounds
        self.pool = FactorPool()
        self.used: dict[tuple[str, str], None] = {}
        self._known: dict[tuple[Workload, Carried], Endings] = {}
        self._drifts: dict[Workload, Drift] = {}
        # The gaps that merging closed in the last run, for each unit of its weight.
        self._gaps = 0.0

    def run(self, workload: Workload, state: Carried, weight: float, progress: Progress | None) -> Endings:
        self.used["exact", ""] = None
        sampling = isinstance(self.weights, Shots)
        if sampling and (endings := self.from_chances(workload, state, weight, progress)) is not None:
            return endings
        allowance = Allowance() if sampling else _FOR_PROBABILITIES
        if not sampling and workload.circuit.qubits > _WIDE:
            allowance = allowance._replace(crowd=_WIDE_CROWD_BYTES)
        # Starting again only after some draws had gone a costly way would favour the others.
        if not (sampling and workload.forks) and not workload.circuit.outputs and is_clifford(workload.circuit.ops):
            try:
                quick = allowance._replace(width=_WIDEST_ROW)
                return self.within(Budget(quick), self.weights, workload, state, weight, progress)
            except TooLarge:
                from .clifford import same_outcomes

            if (simpler := same_outcomes(workload.circuit, state)) is not None:
                self.used["exact", "stabilizer"] = None
                workload, state = Workload(simpler), State()
        return self.within(Budget(allowance), self.weights, workload, state, weight, progress)

    def chances(self, workload: Workload, state: Carried, visits: int) -> Endings | None:
        if (workload, state) in self._known:
            return self._known[workload, state]
        sampling = isinstance(self.weights, Shots)
        if sampling and visits < _VISITS_BEFORE_MANY_FORKS and FEW_FORKS < workload.forks < math.inf:
            return None
        endings = self.few_chances(workload, state, None) if sampling else self.run(workload, state, 1.0, None)
        if endings is None:
            return None
        if workload not in self._drifts:
            circuit = workload.circuit
            count_work(effort.PREPARE * workload.length)
            remember(self._drifts, workload, Drift(circuit.ops, mask_of(circuit.inputs), mask_of(circuit.outputs)))
        onward = [(e.state, e.weight) for e in endings if type(e) is Ending and isinstance(e.state, State)]
        drift = self._drifts[workload].entries(state if isinstance(state, State) else State(), self._gaps, onward)
        endings += map(Stopped._make, drift.items())
        if state.size + sum([after.size + _KEPT_ENDING_BYTES for after, _ in onward]) < SMALL_BYTES:
            remember(self._known, (workload, state), endings)
        return endings

    def few_chances(
        self, workload: Workload, state: Carried, progress: Progress | None, scale: float = 1
    ) -> Endings | None:
        """The probabilities, if they take few branches and little work. `scale` allows that many times more."""
        if workload.has_few_endings:
            most = scale * ROW_EFFORT + _EFFORT_AN_OPERATION * workload.length
            width = _WIDEST_ROW + math.log2(scale)
            budget = Budget(Allowance(width, scale * ROW_BRANCHES, scale * ROW_BRANCHES, most))
            try:
                endings = self.within(budget, PROBABILITIES, workload, state, 1.0, progress)
                if not any(type(e) is Stopped and e.stop.kind == "limit" and e.weight > ACCURACY for e in endings):
                    return endings
            except TooLarge:
                pass
        workload.has_few_endings = False
        return None

    def from_chances(
        self, workload: Workload, state: Carried, shots: float, progress: Progress | None
    ) -> Endings | None:
        """Draws all the shots at the end, where splitting them on the way may cost more and the chances are few."""
        branches = math.inf if workload.forks == math.inf else shots / _SHOTS_A_BRANCH
        worth_trying = (workload.forks > FEW_FORKS and branches >= 2**FEW_FORKS) or shots > _MANY_SHOTS
        scale = min(max(1, shots / _MANY_SHOTS), branches / ROW_BRANCHES, _LARGEST_SCALE)
        chances = self.few_chances(workload, state, progress, scale) if worth_trying else None
        if chances is None:
            return None
        shares = self.weights.spread(shots, {number: ending.weight for number, ending in enumerate(chances)})
        return [chances[number]._replace(weight=share) for number, share in shares.items()]

    def within(
        self,
        budget: Budget,
        weights: Probabilities,
        workload: Workload,
        state: Carried,
        weight: float,
        progress: Progress | None = None,
    ) -> Endings:
        """Raises `TooLarge` where the budget does not suffice."""
        if (
            weight == 1
            and isinstance(weights, Shots)
            and workload.length <= _SHORT_CIRCUIT
            and workload.forks < math.inf
        ):
            return [
                Ending(*one_shot(workload.circuit, self._amplitudes(state, budget), weights, self.pool, budget), weight)
            ]
        engine = Engine(weights, self.pool, budget, self.rounds)
        try:
            endings = list(_endings(engine, workload, self._amplitudes(state, budget), weight, progress))
        finally:
            count_work(budget.effort)
        self._gaps = budget.gaps / weight
        # Shots are too few to show what merging can do to a circuit with no loop, and loops look after themselves.
        if isinstance(weights, Shots) or not (
            doubt := further_doubt(self._gaps, engine.stopped.get(DOUBTFUL, 0) / weight)
        ):
            return endings
        return [*[e._replace(weight=e.weight * (1 - doubt)) for e in endings], Stopped(DOUBTFUL, weight * doubt)]

    def _amplitudes(self, state: Carried, budget: Budget) -> State:
        if isinstance(state, State):
            return state
        if isinstance(state, MatrixProduct):
            raise TooLarge("a state that is carried from earlier rounds is too wide for the exact engine")
        return State().with_pieces(self.pool.shared(apply_run(run_of(state.gates), 0, [], budget)))


def _endings(
    engine: Engine, workload: Workload, start: State, weight: float, progress: Progress | None
) -> Iterator[Ending | Stopped]:
    plan = workload.plan
    for branches in engine.run(plan, start, weight, progress):
        for state, records in branches.items():
            size = len(records) * (_ENDING_BYTES + _VALUE_BYTES * len(plan.roots))
            engine.budget.require(size, f"a list of {len(records):,} outcomes")
            for record, share in records.items():
                yield Ending(plan.values(record), state, share)
    yield from map(Stopped._make, engine.stopped.items())
