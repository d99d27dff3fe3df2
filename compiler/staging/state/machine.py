"""The parts of staging's state, and the few operations that need several of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from ...diagnostics import Error, Label
from ...ir.circuit import Block, Measure, Reset
from ...ir.expr import Expr, Truth, bits_read, conjunction, negation
from ...ir.readout import Stop
from ...logic.diagrams import TooWide
from ...logic.paths import Path
from ...source import Span
from ..segment import Options
from .code import Region, suspended
from .cuts import Cuts
from .divergence import Watch
from .doubling import Doubling
from .keys import Keys
from .knowledge import Knowledge
from .lessons import Lessons
from .scope import Isolation, Scope
from .signals import Frontier, Halt, NeedsOutcomes, NotWorthIt
from .tape import BLANK, Mark, Tape
from .values import Frame, Progress, Qubit, Value
from .wires import FreeWires, Wires
from .work import Work

_T = TypeVar("_T")

# A run of tail calls is looked at this often for a state seen before.
WATCH_EVERY = 1024
# A node of a decision diagram takes about as long as this many calls, and so does a measurement.
_STEPS_PER_NODE, _STEPS_PER_MEASUREMENT = 10, 2
# Working on unknowns may cost this many steps more than the shots would, before outcomes are fed back to save time.
_FREE_EFFORT = 200_000
# With few qubits alive a frontier is cheap: for each shot, it takes about as long as so many steps on unknowns.
# Each of those takes as long as so many steps on plain values.
_FEW_WIRES, _STEPS_A_FRONTIER, _PLAIN_SPEED = 12, 600, 4
# A table of this size is always worth making.
_FEWEST_NODES = 256
# With more bits than this, there may be as many different shots as there are shots.
_BITS_THAT_COUNT = 40
# Isolated scopes nest through C frames, which the recursion limit does not protect.
_MOST_ENCLOSED = 2_000


class Checkpoint(NamedTuple):
    """A moment of staging. The scope is no part of it, since that restores itself."""

    tape: Mark
    wires: FreeWires
    path: Path
    call_site: Span
    steps: int
    surplus: int


class Machine:
    """One machine serves all the segments and stagers of a program, since translated code is bound to it.

    `call_site` is the last call in the user's own code that led to the function now running.
    """

    def __init__(self, options: Options, main: Span) -> None:
        self.options = options
        self.limits = options.limits
        self.main = main
        # Stands for the stager whose `options` these are.
        self.user: object = None
        self.keys = Keys()
        self.tape = Tape()
        self.work = Work(self.limits, self.tape)
        self.scope = Scope()
        # What each reversible form that has come twice wrote, the free wires after it, and its value.
        self.repeats: dict[Hashable, tuple[Block, FreeWires, Value] | None] = {}
        self.begin(Lessons(), self.limits.steps, Cuts())

    def begin(
        self,
        lessons: Lessons,
        allowance: int,
        cuts: Cuts,
        live_wires: int = 0,
        resumed_at: Span | None = None,
        shots: float | None = None,
    ) -> None:
        """Starts an attempt at a segment, which so many of the run's `shots` have come to."""
        self._shots = math.inf if self.options.shots is None else shots or self.options.shots
        # The operations on inputs that have no value at some points.
        self.may_fault: list[Value] = []
        if not self.options.feedback:
            # A replay must take the same steps as the attempt that it repeats.
            self.repeats.clear()
        self._measured_at = 0, 0
        self.lessons = lessons
        self.cuts = cuts
        self.resumed = resumed_at is not None
        self.call_site = resumed_at or self.main
        self.wires = Wires(live_wires)
        self.known = Knowledge(self.options.feedback)
        self.known.lowering.diagrams.patience = self._nodes_worth_making
        self.doubling = Doubling()
        self.tape.rewind(BLANK)
        self.work.begin(allowance)

    def save(self) -> Checkpoint:
        work = self.work
        return Checkpoint(
            self.tape.mark(), self.wires.snapshot(), self.known.path, self.call_site, work.steps, work.surplus
        )

    def restore(self, checkpoint: Checkpoint, keep_tape: bool = False) -> None:
        """Goes back to try something else, or with `keep_tape` to stage another way on from the same point."""
        self.known.path, self.call_site = checkpoint.path, checkpoint.call_site
        if keep_tape:
            self.wires.restore(checkpoint.wires)
        else:
            self.wires.rewind(checkpoint.wires)
            self.tape.rewind(checkpoint.tape)
            self.work.write_off(checkpoint.steps, checkpoint.surplus)

    def finish(self, frame: Frame, chain: Region | None = None) -> Value:
        """Makes a call and every tail call after it. `chain` is the innermost region that they are tail calls of."""
        work, watch = self.work, None
        due = work.steps + WATCH_EVERY
        while True:
            code = frame[0]
            work.steps += code.cost
            # A branch holds its condition, which is a new `Expr` each time, and would hide a repeated state.
            if work.steps > due and not code.is_branch:
                work.charge(0)
                due, watch = work.steps + WATCH_EVERY, watch or Watch(self.keys)
                watch.look(call := suspended(frame), self.known.path.newest)
                if not self.scope.enclosed and self.is_dearer_than_shots():
                    raise Frontier(call, self.call_site)
            result: Progress = code.enter(self, frame, chain) if code.special else code.run(frame)
            if type(result) is not list:
                if work.steps > work.check_at:
                    work.charge(0)
                return result  # type: ignore[return-value]
            frame = result

    def complete(self, progress: Progress, chain: Region | None = None) -> Value:
        """The value of what may still be a call."""
        return self.finish(progress, chain) if isinstance(progress, list) else progress

    @property
    def effort(self) -> int:
        return self.work.steps + self.work.wasted + _STEPS_PER_NODE * self.known.lowering.diagrams.work

    def is_dearer_than_shots(self) -> bool:
        """Whether feeding the outcomes back, and evaluating each different shot by itself, would have been quicker."""
        if not self.options.feedback or self.scope.in_primitive or not self.tape.bits:
            return False
        plain, ops = self.work.plain, self.tape.ops
        effort_since, plain_since = self.effort - self._measured_at[0], max(plain - self._measured_at[1], 0)
        one_by_one = self._shots * (_STEPS_A_FRONTIER + plain_since / _PLAIN_SPEED)
        if effort_since - plain_since > one_by_one and self.wires.live <= _FEW_WIRES:
            if ops and type(last := ops[-1]) is Measure:
                learnt = self.lessons.last_measurements
                learnt[last.span] = max(self._shots, learnt.get(last.span, 0))
            return True
        different = min(self.options.shots or math.inf, 1 << min(self.tape.bits, _BITS_THAT_COUNT))
        return self.effort > _FREE_EFFORT + different * plain

    def _nodes_worth_making(self) -> float:
        can_wait = self.options.feedback and not self.scope.in_primitive and self.wires.live <= _FEW_WIRES
        return _FEWEST_NODES + self._shots * _STEPS_A_FRONTIER / _STEPS_PER_NODE if can_wait else math.inf

    def should_wait_for(self, measurement: Span) -> bool:
        """Whether working on this outcome as an unknown has cost more than it was worth before, and written no gate."""
        most_shots = self.lessons.last_measurements.get(self.place(measurement), 0)
        return self._shots <= most_shots and self.wires.live <= _FEW_WIRES and not self.scope.enclosed

    def take_wire(self, span: Span) -> tuple[int, bool]:
        """A free wire, and whether it holds |0> already."""
        if not self.wires.free and self.wires.size >= self.limits.qubits:
            raise self.over_limit(span, f"more than {self.limits.qubits:,} qubits would be alive (--max-qubits)")
        return self.wires.take()

    def zeroed_wire(self, span: Span) -> int:
        wire, clean = self.take_wire(span)
        if not clean:
            self.tape.ops.append(Reset(wire, self.place(span)))
        return wire

    def new_qubit(self, span: Span) -> Qubit:
        if self.scope.gates_only:
            raise self._not_a_gate(span, "allocate")
        return Qubit(self.zeroed_wire(span))

    def measure(self, wire: int, span: Span, release: bool = True) -> Expr:
        if self.scope.gates_only:
            raise self._not_a_gate(span, "measure")
        self.work.steps += _STEPS_PER_MEASUREMENT
        self._measured_at = self.effort, self.work.plain
        self.tape.ops.append(Measure(wire, self.tape.bits, self.place(span)))
        if release:
            self.wires.release(1 << wire)
        return self.tape.new_bit()

    @contextmanager
    def isolated(self, form: str, span: Span, enumerable: bool = False) -> Iterator[None]:
        if self.scope.enclosed > _MOST_ENCLOSED:
            title = f"`{form}` is nested more than {_MOST_ENCLOSED:,} deep"
            raise self.fault(span, title, "look for endless recursion")
        mark = self.tape.mark()
        try:
            with self.scope.primitive(Isolation(form, self.place(span), enumerable)):
                yield
        except (Halt, Error):
            # Half of a block that was to be inverted or controlled may name wires that do not exist yet.
            self.tape.drop_ops(mark)
            raise

    def condition(self, truth: Truth, span: Span) -> Truth:
        """The bit in the form that a circuit can test."""
        return self.or_needs_outcomes(lambda: self.known.lowering.condition(truth), span, "condition")

    def or_needs_outcomes(self, work: Callable[[], _T], span: Span, subject: str) -> _T:
        try:
            return work()
        except TooWide:
            reason = f"this {subject} depends on too many measured bits to become part of a circuit"
            raise NeedsOutcomes(self.place(span), reason) from None

    def stop_when(self, condition: Truth, stop: Stop) -> None:
        """Ends the shots on which the condition holds."""
        known = self.known.decide(condition)
        if known:
            raise stop.error or Halt(stop)
        if known is None:
            self.tape.stops.append((conjunction(self.known.path.reached, condition), stop))
            self.known.learn(negation(condition))

    def fault_when(self, condition: Truth, error: Error) -> None:
        """A fault that depends on outcomes is raised by the shots that meet it, if there are any."""
        self.stop_when(condition, Stop("fault", error.title, error))

    def refuse_when(self, condition: Truth, error: Error) -> None:
        """As `fault_when`, but a fault that some outcomes surely lead to is raised at once."""
        if self.known.decide(condition) is not False and self.surely_reached(condition):
            raise error
        self.fault_when(condition, error)

    def surely_reached(self, condition: Truth = 1) -> bool:
        """Whether some values of the bits lead here with the condition true. It is false where that is not known."""
        reached, loops = conjunction(self.known.path.reached, condition), self.tape.loops
        if not isinstance(reached, Expr):
            return bool(reached)
        # What a loop's exit excludes is forgotten when arms join.
        if loops and any(index in bits for index in bits_read([reached]) for bits in loops):
            return False
        if not self.known.surely_possible(reached):
            return False
        for stopped, _ in self.tape.stops:
            reached = conjunction(reached, negation(stopped))
        return self.known.surely_possible(reached)

    def place(self, span: Span) -> Span:
        """The nearest place in the user's own code."""
        return self.call_site if span.source.library else span

    def fault(self, span: Span, title: str, help: str = "") -> Error:
        if span.source.library and span.source.text:
            surfaces = [Label(span, "the fault surfaces here")]
            return Error(title, self.call_site, "in this call", also=surfaces, help=help)
        is_callee = not span.source.library and self.call_site not in (self.main, span)
        return Error(title, self.place(span), also=[Label(self.call_site, "in this call")] * is_callee, help=help)

    def over_limit(self, span: Span, message: str) -> Exception:
        """An error if every run gets here, and otherwise the end of the shots that do."""
        if self.scope.forks or self.resumed:
            return Halt(Stop("limit", message))
        return self.fault(span, message, "check the size asked for, or raise the limit with that flag")

    def _not_a_gate(self, span: Span, verb: str) -> Exception:
        isolation = self.scope.isolation
        if isolation is None:
            return NotWorthIt()
        return self.fault(
            span,
            f"the function given to `{isolation.form}` may not {verb} a qubit",
            f"{verb} outside the `{isolation.form}` at {isolation.span!r}: only gates can be undone or controlled",
        )
