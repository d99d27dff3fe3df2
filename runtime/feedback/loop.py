"""The feedback loop: runs a segment, groups its endings, and stages what follows each group.

The pairs of a continuation and a quantum state are the nodes of a `Chain`. So equal ones merge, cycles are solved, and
no shot is ever started again.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeGuard

from qlambda.compiler.ir.arithmetic import format_number
from qlambda.compiler.ir.circuit import Circuit
from qlambda.compiler.ir.expr import Expr
from qlambda.compiler.ir.readout import Readout, Stop
from qlambda.compiler.staging.segment import Continuation, Segment
from qlambda.compiler.tolerances import NO_FAULT

from ..engines.chain import Chain, Row, count_work
from ..engines.exact.amplitudes.state import FactorPool, State
from ..engines.exact.mixtures import Thinning
from ..engines.protocol import SMALL_BYTES, Carried, Endings, Progress, Simulator, Stopped, Workload, remember
from ..engines.weights import Probabilities, Shots
from .circuit_key import circuit_key

# So few shots are quicker to sample than all the endings of a node are to follow, until they come back to it.
_FEW_SHOTS = 4
_MICROSECONDS_A_STEP = 1


class Shown(NamedTuple):
    """A result whose qubits, on `wires`, are left unmeasured. Any other result is just its text."""

    text: str
    wires: tuple[int, ...]
    state: Carried


class _Node(NamedTuple):
    key: Hashable
    state: Carried


class Feedback(Chain[_Node]):
    """For one run of one program. `prepare` optimises a circuit, and `notes` gathers those of the segments."""

    def __init__(
        self,
        simulator: Simulator,
        weights: Probabilities,
        pool: FactorPool,
        prepare: Callable[[Circuit], Circuit],
        rounds: int,
    ) -> None:
        super().__init__(weights, rounds)
        self.notes: dict[str, None] = {}
        self._simulator, self._prepare = simulator, prepare
        self._thinning = Thinning(pool)
        self._continuations: dict[Hashable, Continuation] = {}
        self._staged: dict[Hashable, tuple[Segment, Workload]] = {}
        self._workloads: dict[Hashable, Workload] = {}
        self._visits: dict[_Node, int] = {}
        self._shots_at: dict[Hashable, float] = {}
        self._faults: set[Stop] = set()
        self._progress: Callable[[float], None] = lambda _: None

    def run(self, first: Segment, weight: float, progress: Progress) -> Row:
        """The weight of each result and each stop."""
        self._progress = lambda left: progress(1 - left / weight)
        self.notes.update(dict.fromkeys(first.notes))
        workload = Workload(self._prepare(first.circuit))
        endings = self._simulator.run(workload, State(), weight, None if first.resume else progress)
        targets = self._targets(first, endings)
        if not first.resume:
            return targets
        self._count_shots({target: weight for target, weight in targets.items() if self.is_node(target)})
        return self.settle(targets)

    def is_node(self, target: Hashable) -> TypeGuard[_Node]:
        return type(target) is _Node

    def size(self, node: _Node) -> int:
        return node.state.size

    def row(self, node: _Node) -> Row | None:
        if (
            isinstance(self.weights, Shots)
            and node not in self._visits
            and self._shots_at.get(node.key, 0) < _FEW_SHOTS
        ):
            return None
        segment, workload = self._stage(node.key)
        endings = self._simulator.chances(workload, node.state, self._visits.get(node, 0))
        return None if endings is None else self._targets(segment, endings)

    def step(self, node: _Node, weight: float) -> Row:
        segment, workload = self._stage(node.key)
        if node.state.size < SMALL_BYTES:
            remember(self._visits, node, self._visits.get(node, 0) + 1)
        return self._targets(segment, self._simulator.run(workload, node.state, weight, None))

    def after_round(self, waiting: dict[_Node, float]) -> Row | None:
        self._progress(sum(waiting.values()))
        self._count_shots(waiting)
        return None if isinstance(self.weights, Shots) else self._thinning.nodes(waiting, _Node)

    def is_spoilt(self, exits: Row) -> bool:
        return any(exits.get(fault, 0) > NO_FAULT for fault in self._faults)

    def _count_shots(self, waiting: dict[_Node, float]) -> None:
        self._shots_at = {}
        for node, weight in waiting.items():
            self._shots_at[node.key] = self._shots_at.get(node.key, 0) + weight

    def _stage(self, key: Hashable) -> tuple[Segment, Workload]:
        if key not in self._staged:
            segment = self._continuations[key].stage(self._shots_at.get(key))
            count_work(_MICROSECONDS_A_STEP * segment.steps)
            self.notes.update(dict.fromkeys(segment.notes))
            same_work = circuit_key(segment.circuit)
            if same_work not in self._workloads:
                remember(self._workloads, same_work, Workload(self._prepare(segment.circuit)))
            remember(self._staged, key, (segment, self._workloads[same_work]))
        return self._staged[key]

    def _targets(self, segment: Segment, endings: Endings) -> Row:
        readout = segment.circuit.readout
        roots, form = readout.roots(), None if segment.resume else _plain_form(readout)
        targets: Row = {}
        for ending in endings:
            target: Hashable
            if isinstance(ending, Stopped):
                target = ending.stop
            elif form is not None:
                target = form.format(*map(format_number, ending.values))
            else:
                values = dict(zip(roots, ending.values, strict=True))
                if (stop := readout.stop(values)) is not None:
                    target = stop
                    if stop.kind == "fault":
                        self._faults.add(stop)
                elif segment.resume is not None:
                    continuation = segment.resume([values[export] for export in readout.exports])
                    self._continuations.setdefault(continuation.key, continuation)
                    target = _Node(continuation.key, ending.state.only(continuation.wires))
                else:
                    text, wires = readout.read(values)
                    target = Shown(text, wires, ending.state.only(wires)) if wires else text
            targets[target] = targets.get(target, 0) + ending.weight
        return targets


def _plain_form(readout: Readout) -> str | None:
    """For a readout with no cases, stops or qubits, a format string over its roots."""
    if readout.stops or not all(isinstance(piece, str | Expr) for piece in readout.template):
        return None
    places = {root: place for place, root in enumerate(readout.roots())}
    return "".join(
        f"{{{places[piece]}}}" if isinstance(piece, Expr) else str(piece).replace("{", "{{").replace("}", "}}")
        for piece in readout.template
    )
