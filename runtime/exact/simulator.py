"""The exact engine as a simulator, for probabilities and for shots."""

from __future__ import annotations

import math
from collections.abc import Iterator

from qlambda.runtime.chain import ACCURACY
from qlambda.runtime.exact.actions import run_of
from qlambda.runtime.exact.allowance import ROW_BRANCHES, ROW_EFFORT, Allowance, Budget
from qlambda.runtime.exact.engine import Engine
from qlambda.runtime.exact.state import State, Store
from qlambda.runtime.exact.unitary import apply_run
from qlambda.runtime.simulator import SMALL_BYTES, Carried, Ending, Endings, Piece, Progress, Stopped, remember
from qlambda.runtime.weights import PROBABILITIES, Probabilities, Shots
from qlambda.targets.aer_clifford import is_clifford
from qlambda.targets.aer_states import MatrixProduct
from qlambda.targets.memory import TooLarge

# With no more measurements than this before its last gate, a circuit cannot have many states.
FEW_FORKS = 6

# Shots bound the branches of a run. Nothing bounds those of a distribution, which should be refused within seconds.
_FOR_PROBABILITIES = Allowance(branches=2**20, states=2**16)
# States that multiply and widen at once would take minutes to fill the memory.
_WIDE, _WIDE_CROWD_BYTES = 32, 32 * 2**20
_EFFORT_AN_OPERATION = 100
_WIDEST_ROW = 20
_MANY_SHOTS = 50_000


class ExactSimulator:
    def __init__(self, weights: Probabilities, rounds: int) -> None:
        self.weights = weights
        self.rounds = rounds
        self.store = Store()
        self.used: dict[tuple[str, str], None] = {}
        self._known: dict[tuple[Piece, Carried], Endings] = {}

    def run(self, piece: Piece, state: Carried, weight: float, progress: Progress | None) -> Endings:
        self.used["exact", ""] = None
        sampling = isinstance(self.weights, Shots)
        if sampling and (endings := self.from_chances(piece, state, weight, progress)) is not None:
            return endings
        allowance = Allowance() if sampling else _FOR_PROBABILITIES
        if not sampling and piece.circuit.qubits > _WIDE:
            allowance = allowance._replace(crowd=_WIDE_CROWD_BYTES)
        # Starting again only after some draws had gone a costly way would favour the others.
        if not (sampling and piece.forks) and not piece.circuit.outputs and is_clifford(piece.circuit.ops):
            try:
                quick = allowance._replace(width=_WIDEST_ROW)
                return self.within(Budget(quick), self.weights, piece, state, weight, progress)
            except TooLarge:
                from qlambda.runtime.exact.clifford import same_outcomes

            if (simpler := same_outcomes(piece.circuit, state)) is not None:
                self.used["exact", "stabilizer"] = None
                piece, state = Piece(simpler), State()
        return self.within(Budget(allowance), self.weights, piece, state, weight, progress)

    def chances(self, piece: Piece, state: Carried, visits: int) -> Endings | None:
        if (piece, state) in self._known:
            return self._known[piece, state]
        sampling = isinstance(self.weights, Shots)
        endings = self.few_chances(piece, state, None) if sampling else self.run(piece, state, 1.0, None)
        if (
            endings is not None
            and state.size + sum(e.state.size + 100 for e in endings if type(e) is Ending) < SMALL_BYTES
        ):
            remember(self._known, (piece, state), endings)
        return endings

    def few_chances(self, piece: Piece, state: Carried, progress: Progress | None, scale: float = 1) -> Endings | None:
        """The probabilities, if they take few branches and little work. `scale` allows that many times more."""
        if piece.has_few_endings:
            effort = scale * ROW_EFFORT + _EFFORT_AN_OPERATION * piece.length
            width = _WIDEST_ROW + math.log2(scale)
            budget = Budget(Allowance(width, scale * ROW_BRANCHES, scale * ROW_BRANCHES, effort))
            try:
                endings = self.within(budget, PROBABILITIES, piece, state, 1.0, progress)
                if not any(type(e) is Stopped and e.stop.kind == "limit" and e.weight > ACCURACY for e in endings):
                    return endings
            except TooLarge:
                pass
        piece.has_few_endings = False
        return None

    def from_chances(self, piece: Piece, state: Carried, shots: float, progress: Progress | None) -> Endings | None:
        """Draws all the shots at the end, where splitting them on the way may cost more and the chances are few."""
        worth_trying = piece.forks > FEW_FORKS or shots > _MANY_SHOTS
        scale = min(max(1, shots / _MANY_SHOTS), 64)
        chances = self.few_chances(piece, state, progress, scale) if worth_trying else None
        if chances is None:
            return None
        shares = self.weights.spread(shots, {number: ending.weight for number, ending in enumerate(chances)})
        return [chances[number]._replace(weight=share) for number, share in shares.items()]

    def within(
        self,
        budget: Budget,
        weights: Probabilities,
        piece: Piece,
        state: Carried,
        weight: float,
        progress: Progress | None = None,
    ) -> Endings:
        """Raises `TooLarge` where the budget does not suffice."""
        engine = Engine(weights, self.store, budget, self.rounds)
        return list(_endings(engine, piece, self._amplitudes(state, budget), weight, progress))

    def _amplitudes(self, state: Carried, budget: Budget) -> State:
        if isinstance(state, State):
            return state
        if isinstance(state, MatrixProduct):
            raise TooLarge("a state that is carried from earlier rounds is too wide for the exact engine")
        return State().with_pieces(self.store.shared(apply_run(run_of(state.gates), 0, [], budget)))


def _endings(
    engine: Engine, piece: Piece, start: State, weight: float, progress: Progress | None
) -> Iterator[Ending | Stopped]:
    plan = piece.plan
    for branches in engine.run(plan, start, weight, progress):
        for state, records in branches.items():
            engine.budget.require(len(records) * (500 + 20 * len(plan.roots)), f"a list of {len(records):,} outcomes")
            for record, share in records.items():
                yield Ending(plan.values(record), state, share)
    yield from map(Stopped._make, engine.stopped.items())
