"""What the engine runs: a circuit as steps over records.

Each expression is evaluated as soon as its bits are known, and each value is cleared after its last use. That is what
lets branches merge: the sum of n coins has n + 1 records.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple, TypeAlias

from qlambda.compiler.ir.arithmetic import Numeric
from qlambda.compiler.ir.circuit import Circuit, Loop
from qlambda.compiler.ir.expr import Expr, Operand, Truth, inputs, walk
from qlambda.compiler.ir.wires import mask_of
from qlambda.compiler.limits import deep_recursion

from ..amplitudes.actions import Run, run_of
from .records import Field, Fields, Update
from .straighten import Head, Stage, Stretch, Tail, straighten
from .versions import in_order_of_arrival

# Short runs under different guards, such as the corrections after some measurements, make one step.
_SHORT_RUN, _MOST_JOINED_GATES, _MOST_READINGS = 8, 64, 256


class Gates:
    """Runs of gates in a row. Each has a guard: the offset of a bit of the record that must be 1, or None.

    `guards` is the mask of those bits.
    """

    def __init__(self, guard: int | None, run: Run) -> None:
        self.parts, self.length = [(guard, run)], len(run.actions)
        self.guards = 0 if guard is None else 1 << guard
        self._runs: dict[int, Run] = {}

    def takes(self, later: Gates) -> bool:
        """Adds the later step to this one, if both are short."""
        if max(len(self.parts[-1][1].actions), later.length) > _SHORT_RUN or self.length > _MOST_JOINED_GATES:
            return False
        self.parts += later.parts
        self.length += later.length
        self.guards |= later.guards
        return True

    def run_for(self, reading: int) -> Run:
        """The gates for a record with these bits under `guards`."""
        if reading not in self._runs:
            runs = [run for guard, run in self.parts if guard is None or reading >> guard & 1]
            if len(self._runs) > _MOST_READINGS:
                self._runs.clear()
            whole = Run([action for run in runs for action in run.actions], reduce(or_, [run.mask for run in runs], 0))
            self._runs[reading] = runs[0] if len(runs) == 1 else whole
        return self._runs[reading]


class Measurement(NamedTuple):
    """Measures a wire into the bit at `offset`, if there is one, and resets it if `clear`."""

    wire: int
    offset: int | None
    clear: bool


class Measurements(NamedTuple):
    """Measurements in a row, with the updates between them. The masks are of the wires recorded, and those reset."""

    guard: int | None
    steps: list[Measurement | Update]
    recorded: int
    cleared: int


class Repeat(NamedTuple):
    """A loop. `back` readies a record for the next round. The fields of `passengers` only pass through.

    `wires` is the mask of those that its body touches.
    """

    body: list[Step]
    again: int | None
    back: Update
    passengers: int
    wires: int
    source: Loop


Step: TypeAlias = Gates | Measurements | Update | Repeat


class Plan(NamedTuple):
    """`roots` holds the field or the constant value of each of the readout's roots."""

    steps: list[Step]
    fields: Fields
    roots: list[Field | Numeric]

    def values(self, record: int) -> tuple[Numeric, ...]:
        unpack = self.fields.unpack
        return tuple([unpack(record, root) if isinstance(root, Field) else root for root in self.roots])


def make_plan(circuit: Circuit) -> Plan:
    with deep_recursion():
        stages, roots = straighten(circuit)
        needed = _needed(stages, roots)
        in_order_of_arrival(needed)
        planner = _Planner(stages, roots, walk(needed))
        steps = planner.steps(iter(stages))
    return Plan(steps, planner.fields, [planner.homes[x] if isinstance(x, Expr) else x for x in roots])


def _joined(steps: list[Step]) -> list[Step]:
    """With short runs of gates together. An update between them can only clear fields, and waits until after."""
    joined: list[Step] = []
    for step in steps:
        last = joined[-1] if joined else None
        if isinstance(last, Update) and not last.writes:
            if isinstance(step, Update) and not step.writes:
                joined[-1] = last._replace(dead=last.dead | step.dead)
                continue
            last = joined[-2] if len(joined) > 1 else None
        if not (isinstance(step, Gates) and isinstance(last, Gates) and last.takes(step)):
            joined.append(step)
    return joined


def _touched(steps: list[Step]) -> int:
    mask = 0
    for step in steps:
        if isinstance(step, Gates):
            mask = reduce(or_, [run.mask for _, run in step.parts], mask)
        elif isinstance(step, Measurements):
            mask |= mask_of([each.wire for each in step.steps if isinstance(each, Measurement)])
        elif isinstance(step, Repeat):
            mask |= step.wires
    return mask


def _nodes(operands: Iterable[Operand]) -> list[Expr]:
    return [operand for operand in operands if isinstance(operand, Expr)]


def _needed(stages: list[Stage], roots: list[Operand]) -> list[Expr]:
    """The nodes that a step or the readout uses. A loop carries only the bits that some such node reads."""
    found = _nodes(roots)
    sources: dict[Expr, list[Operand]] = {}
    for stage in stages:
        if isinstance(stage, Stretch):
            found += _nodes([stage.guard])
        else:
            found += _nodes([stage.again] if isinstance(stage, Tail) else [])
            for version, source in (stage.following if isinstance(stage, Tail) else stage.first).items():
                sources.setdefault(version, []).append(source)
    seen: set[Expr] = set()
    latest = found if sources else []
    while latest:
        reached = walk(latest, seen)
        seen.update(reached)
        latest = _nodes(source for node in reached for source in sources.get(node, ()))
        found = found + latest
    return found


class _Planner:
    """Goes through the stages twice with one clock: to find each value's last use, and then to lay out the steps.

    The clock ticks at each measurement, at the start and end of a stretch, and at the head and tail of a loop.
    """

    def __init__(self, stages: list[Stage], roots: list[Operand], nodes: list[Expr]) -> None:
        self.fields = Fields()
        self.homes: dict[Expr, Field] = {}
        self._needed = set(nodes)
        self._arriving: dict[int, list[Expr]] = {}
        for node in nodes:
            if node.op != "bit":
                self._arriving.setdefault(node.newest, []).append(node)
        self._dying: dict[int, list[Expr]] = {}
        self._last_use: dict[Expr, int] = {}
        self._read_in_loop: dict[int, set[Expr]] = {}
        self._find_last_uses(stages, roots)
        self._clock = 0
        self._alive: dict[Expr, Field] = {}

    def _moments(self, stage: Stage) -> Iterator[tuple[list[Expr], list[Operand]]]:
        """For each tick of a stage, the versions that it makes and what else it uses."""
        if isinstance(stage, Stretch):
            for version in stage.measured.values():
                yield [version], []
            yield [], [stage.guard]
        elif isinstance(stage, Head):
            carried = [version for version in stage.first if version in self._needed]
            yield carried, [stage.first[version] for version in carried]
        else:
            yield [], [stage.again, *[x for version, x in stage.following.items() if version in self._needed]]

    def _find_last_uses(self, stages: list[Stage], roots: list[Operand]) -> None:
        born: dict[Expr, int] = {}
        loops: list[int] = []
        clock = 0
        for stage in stages:
            for made, used in self._moments(stage):
                clock += 1
                computed = self._computed(made)
                born.update(dict.fromkeys(made + computed, clock))
                nodes = _nodes(used) + _nodes([x for node in computed for x in inputs(node)])
                self._last_use.update(dict.fromkeys(nodes, clock))
                if loops:
                    self._read_in_loop[loops[-1]].update(nodes)
            if isinstance(stage, Head):
                loops.append(clock)
                self._read_in_loop[clock] = set(_nodes([x for node in computed for x in inputs(node)]))
            elif isinstance(stage, Tail):
                # What a loop reads from before it must last through every round.
                head = loops.pop()
                outer = [node for node in self._read_in_loop[head] if born[node] < head]
                self._last_use.update(dict.fromkeys(outer, clock))
                if loops:
                    self._read_in_loop[loops[-1]].update(outer)
        self._last_use.update(dict.fromkeys(_nodes(roots), clock + 1))
        for node, moment in self._last_use.items():
            self._dying.setdefault(moment, []).append(node)

    def _computed(self, versions: list[Expr]) -> list[Expr]:
        return [node for version in versions for node in self._arriving.get(version.newest, ())]

    def steps(self, stages: Iterator[Stage]) -> list[Step]:
        steps: list[Step] = []
        for stage in stages:
            steps += self._stage(stage, stages)
        return _joined(steps)

    def _stage(self, stage: Stage, rest: Iterator[Stage]) -> list[Step]:
        if isinstance(stage, Head):
            return self._loop(stage, rest)
        assert isinstance(stage, Stretch)
        guard = self._offset(stage.guard)
        steps: list[Step] = [Gates(guard, run_of(stage.gates))] if stage.gates else []
        measurements: list[Measurement | Update] = []
        recorded = []
        for wire, version in stage.measured.items():
            self._clock += 1
            if version in self._needed:
                recorded.append(wire)
                self._house(version)
            measurements.append(
                Measurement(wire, self._offset(version) if version in self._needed else None, wire in stage.cleared)
            )
            measurements += self._update([version])
        measurements += [Measurement(wire, None, True) for wire in sorted(stage.cleared) if wire not in stage.measured]
        if measurements:
            steps.append(Measurements(guard, measurements, mask_of(recorded), mask_of(stage.cleared)))
        self._clock += 1
        return [*steps, *self._update([])]

    def _loop(self, head: Head, rest: Iterator[Stage]) -> list[Step]:
        self._clock += 1
        start = self._clock
        carried = [version for version in head.first if version in self._needed]
        before = dict(self._alive)
        gone = [node for node in self._dying.get(start, ()) if node in before]
        for version in carried:
            self._house(version)
        entry = self._copy([(head.first[version], self.homes[version]) for version in carried], self._bury(gone))
        self._dying[start] = [node for node in self._dying.get(start, ()) if node not in before]
        outer = {node: field for node, field in before.items() if node in self._alive}

        body: list[Step] = list(self._update(carried))
        while not isinstance(stage := next(rest), Tail):
            body += self._stage(stage, rest)
        self._clock += 1
        inner = sum(field.mask for node, field in self._alive.items() if node not in outer)
        back = self._copy([(stage.following[version], self.homes[version]) for version in carried], inner)
        passengers = sum(field.mask for node, field in outer.items() if node not in self._read_in_loop[start])
        if stage.again == 0:
            return [entry, *body, *self._update([])]
        loop = Repeat(_joined(body), self._offset(stage.again), back, passengers, _touched(body), head.loop)
        return [entry, loop, *self._update([])]

    def _update(self, versions: list[Expr]) -> list[Update]:
        """Evaluates what the versions complete, and clears what dies now."""
        nodes = self._computed(versions)
        reads = {x: self._alive[x] for node in nodes for x in _nodes(inputs(node)) if x in self._alive}
        dead = self._bury([node for node in self._dying.get(self._clock, ()) if node in self._alive])
        kept = [node for node in nodes if self._last_use.get(node, 0) > self._clock]
        writes: list[tuple[Operand, Field]] = [(node, self._house(node)) for node in kept]
        return [Update(self.fields, reads, nodes, dead, writes)] if dead or writes else []

    def _copy(self, writes: list[tuple[Operand, Field]], dead: int) -> Update:
        reads = {source: self.homes[source] for source in _nodes(source for source, _ in writes)}
        return Update(self.fields, reads, [], dead, writes)

    def _house(self, node: Expr) -> Field:
        self.homes[node] = self._alive[node] = self.fields.allocate(node)
        return self.homes[node]

    def _bury(self, nodes: Sequence[Expr]) -> int:
        """Frees their fields, and gives the mask of them."""
        mask = 0
        for node in nodes:
            field = self._alive.pop(node)
            self.fields.release(field)
            mask |= field.mask
        return mask

    def _offset(self, truth: Truth) -> int | None:
        return self.homes[truth].offset if isinstance(truth, Expr) else None
